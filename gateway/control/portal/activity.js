// An options venue's activity view: each MPID's counters against its limits, and the form that changes those.

import { route, send } from "./api.js";
import { blocksPanel, reenableButton } from "./blocks.js";
import { openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { count, NONE, typedNumber } from "./format.js";
import { isOptions, rightsOver, state } from "./state.js";
import { actions, badge, button, input, meter, note, panel, select, sideBySide, table } from "./widgets.js";

const MECHANISMS = ["transactions", "volume", "percentage"];
const EACH_CLASS = "Each class";

const activityOf = (mpid) => state.activity.find((each) => each.mpid === mpid);
const sameScope = (one, other) => one.root === other.root && one.applies_to === other.applies_to;

async function save(mpid, changes) {
  const { limits, trigger } = activityOf(mpid);
  await send("PUT", route`/activity/${mpid}`, { limits, trigger, ...changes });
  return `Saved the activity limits of ${mpid}.`;
}

function editLimits(mpid, first) {
  const scopeOf = (values) => ({
    root: (values.root ?? first.root) || null,
    applies_to: values.applies_to ?? first.applies_to,
  });
  function fields(values) {
    const set = activityOf(mpid).limits.filter((limit) => sameScope(limit, scopeOf(values)));
    const threshold = (mechanism) => set.find((limit) => limit.mechanism === mechanism)?.threshold;
    return [
      sideBySide(
        select("Class", "root", first.root ?? "", [["", EACH_CLASS], ...state.venue.symbols]),
        select("Applies to", "applies_to", first.applies_to, ["orders", "quotes"]),
      ),
      sideBySide(
        MECHANISMS.map((name) => input(name, name, threshold(name), { placeholder: "none", inputmode: "numeric" })),
      ),
      note("A limit trips when its count reaches the threshold within the window. A blank deletes that limit."),
    ];
  }
  function submit(values) {
    const scope = scopeOf(values);
    const typed = MECHANISMS.map((mechanism) => ({
      ...scope,
      mechanism,
      threshold: typedNumber(mechanism, values[mechanism]),
    }));
    const others = activityOf(mpid).limits.filter((limit) => !sameScope(limit, scope));
    return save(mpid, { limits: [...others, ...typed.filter((limit) => limit.threshold !== null)] });
  }
  openDialog({ title: `Activity limits of ${mpid}`, fields, verb: "Save", submit });
}

function editTrigger({ mpid, trigger }) {
  openDialog({
    title: `Trigger limit of ${mpid}`,
    fields: () => [
      sideBySide(
        input("Trips", "threshold", trigger?.threshold, { placeholder: "no limit" }),
        input("Window, ms", "window_ms", trigger?.window_ms ?? 60000, { required: true }),
      ),
      note("This many trips in the window, over all classes, block the MPID until the operator re-enables it."),
    ],
    verb: "Save",
    submit(values) {
      const threshold = typedNumber("Trips", values.threshold);
      return save(mpid, {
        trigger: threshold === null ? null : { threshold, window_ms: typedNumber("Window", values.window_ms) },
      });
    },
  });
}

// A limit has no counter until its class has traded.
function rowsOf({ limits, counters }) {
  const rows = [...counters];
  for (const { root, applies_to, mechanism, threshold } of limits) {
    if (!rows.some((row) => sameScope(row, { root, applies_to }))) rows.push({ root, applies_to, thresholds: {} });
    const row = rows.find((each) => sameScope(each, { root, applies_to }));
    row.thresholds[mechanism] = threshold;
  }
  return rows.sort((one, other) =>
    `${one.root ?? ""} ${one.applies_to}`.localeCompare(`${other.root ?? ""} ${other.applies_to}`),
  );
}

function counterRow(mpid, counter, disabled) {
  const cells = MECHANISMS.map((mechanism) => {
    const [now, threshold] = [counter[mechanism] ?? 0, counter.thresholds[mechanism]];
    const bar =
      counter.root &&
      meter(`${counter.root} ${mechanism}`, threshold ? (100 * now) / threshold : null, [], now >= threshold);
    const figures = counter.root ? `${count(now)} of ${count(threshold ?? 0)}` : count(threshold ?? 0);
    return [h("td.num.starts", threshold ? figures : NONE), h("td.wide", bar)];
  });
  return h(
    "tr",
    { key: `${counter.root} ${counter.applies_to}` },
    h("th", { scope: "row" }, h("b", counter.root ?? EACH_CLASS)),
    h("td", counter.applies_to),
    h("td", counter.tripped ? badge("bad", "Tripped") : h("span.faint", "Trading")),
    cells,
    actions(button("Limits", () => editLimits(mpid, counter), { disabled })),
  );
}

function mpidPanel(activity) {
  const { mpid, trigger, trips, blocked, window_ms } = activity;
  const disabled = !rightsOver(mpid).may_set_limits;
  const triggerText = trigger
    ? `${trips} of ${trigger.threshold} trips in ${count(trigger.window_ms)} ms`
    : "no trigger limit";
  const tools = [
    h("span.faint", `Window ${count(window_ms)} ms; ${triggerText}`),
    blocked && [badge("bad", "Blocked"), reenableButton(mpid)],
    button("Trigger\u2026", () => editTrigger(activity), { disabled }),
    button("Add a limit\u2026", () => editLimits(mpid, { root: null, applies_to: "orders" }), { disabled }),
  ];
  const headings = ["Class", "Counts", "State", ">Transactions", "", ">Volume", "", ">Percentage", "", ""];
  return panel(
    mpid,
    tools,
    table(
      headings,
      rowsOf(activity).map((row) => counterRow(mpid, row, disabled)),
      "No activity limits.",
    ),
  );
}

export const activityView = {
  name: "Activity",
  offered: isOptions,
  load: async () => null,
  render: () => [blocksPanel(), state.activity.map(mpidPanel)],
};
