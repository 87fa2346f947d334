// Entry controls: those in force, and the form that sets them.

import { route, send } from "./api.js";
import { openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { count, dollars, plural, scopeName, typedAmount, typedList, typedNumber, used } from "./format.js";
import { limitableMpids, rightsOver, state } from "./state.js";
import { actions, button, checkbox, input, meter, note, panel, select, sideBySide, table } from "./widgets.js";

const NAMES_SHOWN = 3;

const percent = (amount) => `${Number(amount)}%`;
const names = (list) => (list.length > NAMES_SHOWN ? plural(list.length, "name") : list.join(", ") || "nothing");
const typedPercent = (label, text) => typedAmount(label, text.replace(/%\s*$/, ""));

function typedNames(_label, text) {
  if (!text.trim()) return null;
  return text.trim() === "-" ? [] : typedList(text.toUpperCase());
}

// By key: its label in the form, the reader of what is typed, and its words in a summary. Two share a line.
const FIELDS = {
  max_quantity: ["Largest size", typedNumber, (value) => `size ${count(value)}`],
  max_notional: ["Largest value, $", typedAmount, (value) => `value ${dollars(value)}`],
  aggregate_gross_limit: ["Gross, with open orders, $", typedAmount, (value) => `gross ${dollars(value)}`],
  aggregate_net_limit: ["Net, with open orders, $", typedAmount, (value) => `net ${dollars(value)}`],
  max_through_dollars: ["Through the NBBO, $", typedAmount, (value) => `${dollars(value)} through`],
  max_through_percent: ["Through the NBBO, %", typedPercent, (value) => `${percent(value)} through`],
  max_duplicates: ["Like orders in a row", typedNumber, (value) => `${count(value)} alike in a row`],
  max_adv_percent: ["Share of daily volume, %", typedPercent, (value) => `${percent(value)} of daily volume`],
  restricted: ["Restricted", typedNames, (value) => `restricted: ${names(value)}`],
  easy_to_borrow: ["Easy to borrow", typedNames, (value) => `easy to borrow: ${names(value)}`],
};
const PERMISSIONS = { allow_market: "market orders", allow_sweep: "sweeps", allow_short: "short sales" };

export function controlsText(controls) {
  const set = Object.entries(FIELDS).filter(([key]) => controls?.[key] != null);
  const barred = Object.entries(PERMISSIONS).filter(([key]) => controls?.[key] === false);
  const parts = [...set.map(([key, [, , words]]) => words(controls[key])), ...barred.map(([, kind]) => `no ${kind}`)];
  return parts.join("; ") || "no controls";
}

const asTyped = (value) => (Array.isArray(value) ? value.join(" ") || "-" : value?.toString().replace(/\.00$/, ""));

/** `inForce` is every set that the user can see. With no MPID given, the form asks for one, and for a group. */
export function editControls(given, inForce) {
  const allowed = limitableMpids();
  const named = (values) => ({
    mpid: given.mpid ?? values.mpid,
    group: String((given.mpid ? given.risk_group : values.group) ?? ""),
  });

  function fields(values) {
    if (!given.mpid && !allowed.length) return note("You may not set any MPID's controls.");
    const { mpid, group } = named(values);
    const now = inForce.find((each) => each.mpid === mpid && each.risk_group === (Number(group) || null));
    const inputs = Object.entries(FIELDS).map(([key, [label]]) =>
      input(label, key, asTyped(now?.[key]), { placeholder: "off" }),
    );
    return [
      !given.mpid &&
        sideBySide(
          select("MPID", "mpid", allowed[0], allowed),
          input("Risk group", "group", null, { placeholder: "the whole MPID" }),
        ),
      inputs.filter((_, index) => index % 2 === 0).map((first, line) => sideBySide(first, inputs[2 * line + 1])),
      Object.entries(PERMISSIONS).map(([key, kind]) => checkbox(`Allow ${kind}`, key, now?.[key] ?? true)),
      note("They reject new orders, and cancel none. For an easy list with nothing on it, type a hyphen."),
    ];
  }

  async function submit(values) {
    const { mpid, group } = named(values);
    const risk_group = typedNumber("Risk group", group);
    const controls = Object.fromEntries([
      ...Object.entries(FIELDS).map(([key, [label, read]]) => [key, read(label, values[key])]),
      ...Object.keys(PERMISSIONS).map((key) => [key, key in values]),
    ]);
    const path = route`/controls/${mpid}` + (risk_group === null ? "" : `/groups/${risk_group}`);
    const allOff = Object.values(controls).every((value) => value === null || value === true);
    await (allOff ? send("DELETE", path) : send("PUT", path, controls));
    return `${allOff ? "Removed" : "Saved"} the entry controls of ${scopeName({ mpid, risk_group })}.`;
  }

  const verb = () => (given.mpid || allowed.length ? "Save" : null);
  openDialog({ title: given.mpid ? `Entry controls of ${scopeName(given)}` : "Set entry controls", fields, verb, submit });
}

function aggregate(controls, kind) {
  const amount = controls[`aggregate_${kind}`];
  const share = used(amount, controls[`aggregate_${kind}_limit`]);
  const label = `${scopeName(controls)} aggregate ${kind}`;
  return [h("td.num.starts", dollars(amount)), h("td.wide", meter(label, share, state.venue.alert_percents, share > 100))];
}

export function controlsPanel(inForce) {
  const row = (controls) =>
    h(
      "tr",
      { key: scopeName(controls) },
      h("th", { scope: "row" }, scopeName(controls)),
      h("td.wraps", controlsText(controls)),
      ["gross", "net"].map((kind) => aggregate(controls, kind)),
      actions(
        button("Edit", () => editControls(controls, inForce), {
          disabled: !rightsOver(controls.mpid)?.may_set_limits,
          "aria-label": `Entry controls of ${scopeName(controls)}`,
        }),
      ),
    );
  const headings = ["MPID", "Controls", ">Gross with open", "Used", ">Net with open", "Used", ""];
  return panel(
    "Entry controls",
    button("Set controls\u2026", () => editControls({}, inForce)),
    table(headings, inForce.map(row), "None. Entry controls stop an order before it trades."),
  );
}
