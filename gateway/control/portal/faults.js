// The operator's faults: what is in force on a port or a feed, and the form that adds one.

import { route, send } from "./api.js";
import { act, openDialog } from "./dialog.js";
import { count, typedNumber } from "./format.js";
import { badge, button, input, note, select, sideBySide } from "./widgets.js";

// Each setting's label and first value. One that starts as text stays text.
const SETTINGS = {
  delay_ms: ["Delay, ms", 500],
  count: ["How many", 1],
  next_in: ["Next in", null],
  next_out: ["Next out", null],
  reason: ["Reason code", "A"],
  text: ["Text", ""],
};

const PORT_FAULTS = {
  delay: ["Delay replies", "Everything that this port sends is late, and still in order.", ["delay_ms"]],
  withhold: ["Withhold reports", "The client sees a gap, and can ask for a resend.", ["count"]],
  duplicate: ["Duplicate reports", "Each is sent twice, with the same sequence number.", ["count"]],
  garble: ["Garble reports", "Each arrives damaged. A resend has the good copy.", ["count"]],
  disconnect: ["Drop the connection", "There is no logout, and cancel on disconnect applies.", []],
  silence: ["Go silent", "The port still takes messages, and sends nothing, not even heartbeats.", []],
  sequence: ["Set sequence numbers", "A number left blank stays as it is.", ["next_in", "next_out"]],
};

const ORDER_PORT_FAULTS = {
  ...PORT_FAULTS,
  reject: [
    "Reject orders",
    "The next new orders are rejected, with this one-letter reason.",
    ["count", "reason", "text"],
  ],
  fill_before_cancel: ["Fill before a cancel", "The order fills first, and the cancel is too late.", ["count"]],
};

const FEED_FAULTS = {
  withhold: ["Withhold packets", "A listener sees a gap, and can ask the gap request proxy.", ["count"]],
  duplicate: ["Duplicate packets", "Each is sent twice.", ["count"]],
  reorder: ["Reorder packets", "Each is sent after its unit's next packet or heartbeat.", ["count"]],
};

function addFault(target, path, faults) {
  const [usual] = Object.keys(faults);
  const setting = (name) => ({ name, label: SETTINGS[name][0], first: SETTINGS[name][1] });
  openDialog({
    title: `A fault on ${target}`,
    fields: ({ fault = usual }) => [
      select(
        "Fault",
        "fault",
        usual,
        Object.entries(faults).map(([name, [text]]) => [name, text]),
      ),
      sideBySide(
        faults[fault][2].map(setting).map(({ name, label, first }) => input(label, name, first, { key: name })),
      ),
      note(faults[fault][1]),
    ],
    verb: "Apply",
    async submit(values) {
      const given = faults[values.fault][2].map(setting).filter(({ name }) => values[name].trim());
      const read = ({ name, label, first }) => [
        name,
        typeof first === "string" ? values[name] : typedNumber(label, values[name]),
      ];
      await send("POST", path, {
        fault: values.fault,
        ...Object.fromEntries(given.map(read)),
      });
      return `${target}: ${faults[values.fault][0].toLowerCase()}.`;
    },
  });
}

function tools(target, path, faults, { delay_ms, silent, ...counts }) {
  const inForce = [
    delay_ms && `delay ${count(delay_ms)} ms`,
    silent && "silent",
    ...Object.entries(counts).map(([name, left]) => left && `${name.replaceAll("_", " ")} ${count(left)}`),
  ].filter(Boolean);
  const clear = act(async () => {
    await send("DELETE", path);
    return `${target} has no faults.`;
  });
  return [
    inForce.map((text) => badge("warn", text)),
    inForce.length > 0 && button("Clear faults", clear),
    button("Add a fault\u2026", () => addFault(target, path, faults)),
  ];
}

export const faultTools = ({ name, kind }, inForce) =>
  tools(name, route`/ports/${name}/faults`, kind === "order" ? ORDER_PORT_FAULTS : PORT_FAULTS, inForce);
export const feedFaultTools = (name, inForce) => tools(name, route`/feeds/${name}/faults`, FEED_FAULTS, inForce);
