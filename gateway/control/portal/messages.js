// One port's message record: the latest, those before them, or those of one order.

import { download, get, query, route } from "./api.js";
import { act } from "./dialog.js";
import { h } from "./dom.js";
import { count, preciseClock } from "./format.js";
import { choose } from "./state.js";
import { badge, button, checkbox, empty, input, panel } from "./widgets.js";

const PAGE = 40;
const ENVELOPE = /^(BeginString|BodyLength|SenderCompID|TargetCompID|SendingTime|CheckSum)\b/;
// A line has room for few fields, so these go first: which order it is, what became of it, and why.
const TELLING = ["ClOrdID", "OrigClOrdID", "ExecType", "Text", "LastShares", "LastQty", "LastPx"];
// `searches` counts the presses of Find: a search reads the whole record, so it is not repeated unasked.
const chosen = { port: null, order: "", searches: 0, cursors: [], paused: false };
let latest = null;

export async function loadMessages(port) {
  if (chosen.port !== port.name) Object.assign(chosen, { port: port.name, cursors: [] });
  const filters = { order: chosen.order || null, cursor: chosen.cursors.at(-1), limit: PAGE + 1 };
  const asked = JSON.stringify([port.name, filters, chosen.searches]);
  if (latest?.asked !== asked || !(chosen.paused || chosen.order)) {
    const found = await get(route`/ports/${port.name}/messages`, filters);
    latest = { asked, order: filters.order, messages: found.slice(-PAGE), hasEarlier: found.length > PAGE };
  }
  return latest;
}

const rank = ([name, value]) => (TELLING.includes(name) && value !== "0" ? TELLING.indexOf(name) : TELLING.length);

function item({ time, direction, fields, cursor, garbled }) {
  const [[, kind], ...rest] = fields;
  const gist = rest
    .filter(([name]) => !ENVELOPE.test(name))
    .map(([name, value]) => [name.replace(/ \(\d+\)$/, ""), value])
    .sort((one, other) => rank(one) - rank(other))
    .map(([name, value]) => [h("span.faint", `${name} `), `${value}  `]);
  const way = h(
    "span",
    { class: direction === "in" ? "inbound" : "outbound" },
    direction === "in" ? "\u2192 in" : "\u2190 out",
  );
  const name = h("b", { class: garbled && "warn" }, kind);
  return h(
    "details",
    { key: cursor },
    h("summary", h("time.faint", { title: time }, preciseClock(time)), way, name, h("span.gist.code", gist)),
    h(
      "dl.code",
      fields.map(([name, value]) => h("div", h("dt.faint", name), h("dd", value))),
    ),
  );
}

function search() {
  const find = (order) => choose(chosen, { order: order.trim(), searches: chosen.searches + 1, cursors: [] })();
  const onsubmit = (event) => {
    event.preventDefault();
    find(event.target.elements.order.value);
  };
  const oninput = ({ target }) => target.value || find("");
  const field = input("Order", "order", chosen.order, { type: "search", placeholder: "any of its IDs", oninput });
  return h("form.tools", { role: "search", onsubmit }, field, h("button", { type: "submit" }, "Find"));
}

export function messagesPanel(port, { order, messages, hasEarlier }, otherTools) {
  const { cursors } = chosen;
  const save = act(() => download(query(route`/ports/${port.name}/messages.pcap`, { order }), `${port.name}.pcap`));
  const onchange = (event) => choose(chosen, { paused: event.target.checked })();
  const tools = [
    port.record_lost_bytes > 0 && badge("warn", `${count(port.record_lost_bytes)} bytes could not be recorded`),
    search(),
    button("Earlier", choose(chosen, { cursors: [...cursors, messages[0]?.cursor] }), { disabled: !hasEarlier }),
    button("Later", choose(chosen, { cursors: cursors.slice(0, -1) }), { disabled: !cursors.length }),
    button("Download", save, { title: "As a capture for Wireshark" }),
    otherTools,
    h("span", { onchange }, checkbox("Pause", "pause", chosen.paused)),
  ];
  const why = port.record_messages ? "No messages yet." : "This port has record_messages = false.";
  const nothing = empty(order ? `No message is about the order ${order}.` : why);
  const which = order ? `messages about ${order}` : cursors.length ? "earlier messages" : "latest messages";
  const list = messages.length ? h("div.messages", messages.map(item).reverse()) : nothing;
  return panel(`${port.name}: ${which}`, tools, list);
}
