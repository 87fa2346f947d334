// One scope's gross and net exposure over the day, against its limits.

import { h } from "./dom.js";
import { clock, roughDollars, scopeName } from "./format.js";

const TIME_MARKS = [0, 25, 50, 75, 100];
// A limit further off than this many times the exposure would flatten the lines.
const FURTHEST_LIMIT = 20;

function levels(low, high) {
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function limitsInView(scope, peak) {
  const limits = ["gross", "net"]
    .filter((kind) => scope[`${kind}_limit`] !== null)
    .map((kind) => {
      const side = Number(scope[kind]) < 0 ? -1 : 1;
      return { kind, value: side * scope[`${kind}_limit`] };
    });
  return limits.filter(({ value }) => !peak || Math.abs(value) <= peak * FURTHEST_LIMIT);
}

export function plot(scope, points) {
  const figures = points.flatMap((point) => [Number(point.gross), Number(point.net)]);
  const limits = limitsInView(scope, Math.max(...figures));
  const all = [...figures, ...limits.map((limit) => limit.value)];
  const marks = levels(Math.min(0, ...all) * 1.04, Math.max(1, ...all) * 1.04);
  const y = (value) => (100 * (marks.at(-1) - value)) / (marks.at(-1) - marks[0]);

  const times = points.map((point) => Date.parse(point.time));
  const span = times.at(-1) - times[0];
  // While a manual clock stands still, the samples are spread evenly.
  const x = (index) =>
    span ? (100 * (times[index] - times[0])) / span : (100 * index) / Math.max(points.length - 1, 1);
  const steps = (kind) =>
    points.map((point, index) => `${index ? `H${x(index)}V` : "M0 "}${y(point[kind])}`).join("") + "H100";
  const rule = (value) => h("line", { x1: 0, x2: "100%", y1: `${y(value)}%`, y2: `${y(value)}%` });
  const label = (text, props) => h("text", props, text);

  const grid = marks.map((value) =>
    h(
      "g.grid",
      { class: value === 0 && "zero" },
      rule(value),
      label(roughDollars(value), { x: -8, y: `${y(value)}%`, dy: 4, "text-anchor": "end" }),
    ),
  );
  const axis = (span ? TIME_MARKS : [0]).map((at) =>
    label(clock(times[0] + (span * at) / 100) + (span ? "" : ", and the clock has not moved"), {
      x: `${at}%`,
      y: "100%",
      dy: 18,
      "text-anchor": { 0: "start", 100: "end" }[at] ?? "middle",
    }),
  );
  const limitLines = limits.map(({ kind, value }, index) =>
    h(
      "g.limit",
      { class: kind },
      rule(value),
      label(`${kind} limit`, { x: 6 + index * 80, y: `${y(value)}%`, dy: -5 }),
    ),
  );
  const lines = h(
    "svg",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    h("path.area", { d: `${steps("gross")}V${y(0)}H0Z` }),
    h("path.net", { d: steps("net") }),
    h("path.gross", { d: steps("gross") }),
  );
  const name = `Gross and net exposure of ${scopeName(scope)} over the day`;
  return h("div.plot", h("svg", { role: "img", "aria-label": name }, grid, axis, lines, limitLines));
}
