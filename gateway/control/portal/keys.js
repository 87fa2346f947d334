// The keyboard's shortcuts.

import { editLimits } from "./limits.js";
import { purge } from "./purge.js";

const STEPS = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" };

export function onKey(event, views) {
  // A form that has just closed holds the focus until it is removed, and a checkbox takes no letters.
  const field = event.target.closest("input:not([type=checkbox]), select") && !event.target.closest("dialog");
  const typing = field || document.querySelector("dialog[open]");
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  const row = event.target.closest("tr.choosable");
  if (row && event.key in STEPS) {
    const next = row[STEPS[event.key]]?.querySelector(".choose");
    next?.focus();
    next?.click();
  } else if (/^[1-9]$/.test(event.key) && views[event.key - 1]) location.hash = views[event.key - 1].name.toLowerCase();
  else if (event.key.toLowerCase() === "p") purge({});
  else if (event.key.toLowerCase() === "l") editLimits({});
  else return;
  event.preventDefault();
}
