// The operator's view: the clock, the day, the reset, and the trades that can be busted.

import { get, route, send } from "./api.js";
import { act, openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { count, NONE, preciseClock, price, typedNumber } from "./format.js";
import { isOperator, state } from "./state.js";
import { actions, button, input, note, panel, table } from "./widgets.js";

const STEPS_MS = { "+100 ms": 100, "+1 s": 1000, "+1 min": 60_000, "+1 h": 3_600_000 };

const confirm = (title, text, submit) => () =>
  openDialog({ title, fields: () => note(text), verb: title, danger: true, submit });

async function advance(advance_ms) {
  const { time } = await send("POST", "/clock", { advance_ms });
  return `The time is ${preciseClock(time)}.`;
}

function advanceBy() {
  openDialog({
    title: "Advance the clock",
    fields: () => input("Milliseconds", "ms", null, { required: true, inputmode: "numeric" }),
    verb: "Advance",
    submit: (values) => advance(typedNumber("Milliseconds", values.ms)),
  });
}

const nextDay = confirm(
  "Start the next day",
  "Day orders expire, exposure and counters go to zero, and breaches, trips and lockouts are lifted. Limits stay.",
  async () => `The trading day is ${(await send("POST", "/day")).trading_day}.`,
);

const reset = confirm(
  "Reset the venue",
  "Every client is logged out. Orders, exposure, limits and sequence numbers go back to the config's state.",
  async () => `${(await send("POST", "/reset")).comp_id} is back to its config.`,
);

function venuePanel() {
  const { clock, time, trading_day } = state.venue;
  const steps = Object.entries(STEPS_MS).map(([text, ms]) =>
    button(
      text,
      act(() => advance(ms)),
    ),
  );
  const line = (name, value, ...tools) => h("li", h("span.faint", name), h("b", value), h("div.tools", tools));
  const clockTools =
    clock === "manual" ? [steps, button("Advance\u2026", advanceBy)] : h("span.faint", "the wall clock");
  return panel(
    "Venue",
    null,
    h(
      "ul.settings",
      line("Time", preciseClock(time), clockTools),
      line("Day", trading_day, button("Next day\u2026", nextDay)),
      line("State", "", button("Reset\u2026", reset)),
    ),
    h(
      "p.empty",
      "Halts and away quotes are under Books, faults under Ports, fills under Orders, and re-enabling under Risk.",
    ),
  );
}

function tradeRow({ time, exec_id, symbol, quantity, buyer, seller, ...trade }) {
  const terms = `${count(quantity)} ${symbol} at ${price(trade.price)}`;
  const bust = confirm("Bust the trade", `${terms}. Both sides are told, and get their exposure back.`, async () => {
    await send("POST", route`/trades/${exec_id}/bust`);
    return `Busted ${terms}.`;
  });
  return h(
    "tr",
    { key: exec_id },
    h("td.faint", preciseClock(time)),
    h("td.num.faint", exec_id),
    h("td", h("b", symbol)),
    h("td.num", count(quantity)),
    h("td.num", price(trade.price)),
    h("td", buyer ?? NONE),
    h("td", seller ?? NONE),
    actions(button("Bust", bust)),
  );
}

export const operatorView = {
  name: "Operator",
  offered: isOperator,
  load: () => get("/trades", { limit: 50 }),
  render(trades) {
    const headings = ["Time", ">Execution", "Symbol", ">Quantity", ">Price", "Buyer", "Seller", ""];
    return [venuePanel(), panel("Latest trades", null, table(headings, trades?.map(tradeRow) ?? [], "No trades yet."))];
  },
};
