// Every change is made in a modal form, or with one click. Either way the venue's own answer is shown.

import { h, patch } from "./dom.js";
import { refresh } from "./state.js";
import { button } from "./widgets.js";

const TOAST_MS = 5000;
let toastTimer;

function toast(text, tone) {
  patch(document.getElementById("toast"), [h("p", { class: tone }, text)]);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => patch(document.getElementById("toast"), []), TOAST_MS);
}

/** A handler for a change that needs no form. `change` returns what to say of it. */
export const act = (change) => async () => {
  try {
    toast(await change());
  } catch (error) {
    toast(error.message, "bad");
  }
  refresh();
};

/**
 * `fields(values)` is drawn again after each edit, and `submit(values)` returns what to say of the change.
 * `verb` is the button's text, or a function for it that returns null while there is nothing to confirm.
 */
export function openDialog({ title, fields, verb, danger, submit, onEdit }) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  const values = () => Object.fromEntries(new FormData(dialog.querySelector("form") ?? undefined));
  let refusal = null;
  let busy = false;

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    try {
      toast(await submit(values()));
      dialog.close();
    } catch (error) {
      refusal = error.message;
      draw();
    }
    busy = false;
    refresh();
  }

  function oninput() {
    refusal = null;
    draw();
    onEdit?.();
  }

  function draw() {
    const text = typeof verb === "function" ? verb(values()) : verb;
    const confirm = h("button", { class: danger ? "danger" : "primary", disabled: !text }, text ?? title);
    const footer = h(
      "footer",
      button("Close", () => dialog.close()),
      confirm,
    );
    const refused = refusal && h("p.refusal", { role: "alert" }, refusal);
    patch(dialog, [h("form", { onsubmit, oninput }, h("h2", title), fields(values()), refused, footer)]);
  }

  dialog.setAttribute("aria-label", title);
  dialog.onclose = () => dialog.remove();
  draw();
  draw(); // Now with the fields' first values.
  dialog.showModal();
  dialog.querySelector("input[autofocus]")?.select();
  return { element: dialog, values, draw };
}
