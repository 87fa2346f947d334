// What surrounds every view: the venue's name and time, the tabs, the events; and the way in.

import { blocks } from "./blocks.js";
import { h } from "./dom.js";
import { eventList } from "./events.js";
import { clock } from "./format.js";
import { purge } from "./purge.js";
import { refresh, state } from "./state.js";
import { button, input, note } from "./widgets.js";

const THEME = "seawall.theme";
const brand = () => h("h1", h("img", { src: "portal/icon.svg", alt: "" }), "Seawall");

function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  localStorage.setItem(THEME, theme);
  refresh();
}

document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? "";

function themeButton() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const other = (document.documentElement.dataset.theme || system) === "dark" ? "light" : "dark";
  return button(other === "dark" ? "Dark" : "Light", () => setTheme(other === system ? "" : other), { class: "quiet" });
}

function tab(view, index, current) {
  const props = { href: `#${view.name.toLowerCase()}`, "aria-current": view === current && "page" };
  return h("a", { ...props, "aria-keyshortcuts": index + 1 }, view.name);
}

export function shell(views, view, { data, problem }, signOut) {
  const { venue } = state;
  const blocked = blocks().length;
  const live = state.streaming && !state.problem;
  document.title = `${blocked ? `(${blocked}) ` : ""}${venue.comp_id} \u00b7 Seawall`;
  return h(
    "div.shell",
    { key: "shell", class: state.problem && "stale" },
    h(
      "header.top",
      brand(),
      h("span.venue", h("b", venue.comp_id), ` ${venue.market}`),
      venue.standing && h("span.venue", `${venue.standing.role}, lag ${venue.standing.lag_batches}`),
      h(
        "nav",
        views.map((each, index) => tab(each, index, view)),
      ),
      h("span.time", `${venue.trading_day} `, h("b", clock(venue.time)), " ET", venue.clock === "manual" && ", manual"),
      h("span.dot", { class: live ? "good" : "bad" }, live ? "Live" : "Not live"),
      button("Purge\u2026", () => purge({}), { class: "danger", "aria-keyshortcuts": "p" }),
      h("span.who", venue.member ?? "Operator"),
      themeButton(),
      button("Sign out", signOut, { class: "quiet" }),
    ),
    state.problem && h("p.banner", { role: "alert" }, `${state.problem} These figures are not current.`),
    h("main", { key: view.name }, data !== undefined && view.render(data), problem && h("p.refusal", problem)),
    h(
      "aside",
      { "aria-label": "Events" },
      eventList(),
      h("footer", h("kbd", `1\u2013${views.length}`), "views", h("kbd", "L"), "limit", h("kbd", "P"), "purge"),
    ),
  );
}

export function signInForm(signIn) {
  function onsubmit(event) {
    event.preventDefault();
    signIn(event.target.elements.token.value.trim());
  }
  return h(
    "form.sign-in",
    { key: "sign-in", onsubmit },
    brand(),
    note(
      "Open the link that the venue printed, or give a token from its config or from tokens.json in its data directory.",
    ),
    input("Token", "token", null, { type: "password", required: true, autofocus: true, pattern: "\\s*[!-~]+\\s*" }),
    state.problem && h("p.refusal", { role: "alert" }, state.problem),
    h("button.primary", "Sign in"),
  );
}
