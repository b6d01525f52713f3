// Charts as SVG, redrawn to the width that they are given. Series differ in dash and marker as well
// as in colour, and the colours are Okabe and Ito's, for colour-blind readers.

import { figure, fill, h, svg } from "./dom.js";

export const STYLES = [
  { colour: "#0072b2", dash: "", marker: "circle" },
  { colour: "#d55e00", dash: "7 3", marker: "square" },
  { colour: "#009e73", dash: "2 3", marker: "triangle" },
  { colour: "#cc79a7", dash: "9 3 2 3", marker: "diamond" },
];
export const GUIDE = { colour: "#52606d", dash: "5 4", width: 1 };
export const LIMIT = { colour: "#1c2833", dash: "1 3", width: 1.5 };
const HEIGHT = 200;

function ticks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const gap = power * [1, 2, 5, 10].find(step => step * power * most >= high - low);
  const first = Math.ceil(low / gap - 1e-9), last = Math.floor(high / gap + 1e-9);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * gap);
}

function range(values) {
  const known = values.filter(Number.isFinite);
  const low = Math.min(0, ...known), high = Math.max(0, ...known);
  return high > low ? [1.06 * low, 1.06 * high] : [0, 1];
}

function marker(shape, x, y, size, colour) {
  if (shape === "circle" || !shape) return svg("circle", { cx: x, cy: y, r: size, fill: colour });
  const corners = {
    square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
    triangle: [[0, -1.3], [1.2, 1], [-1.2, 1]],
    diamond: [[0, -1.4], [1.4, 0], [0, 1.4], [-1.4, 0]],
  }[shape];
  return svg("polygon", { points: corners.map(([a, b]) => [x + a * size, y + b * size]).join(" "), fill: colour });
}

const stroke = one => ({ fill: "none", stroke: one.colour, "stroke-width": one.width ?? 2, "stroke-dasharray": one.dash || null });

// A series has x and y, or x, low and high for a band, or one level. A null leaves a gap.
function shapes(one, X, Y, [left, right]) {
  if (one.level != null) return [svg("path", { d: `M${X(left)} ${Y(one.level)}H${X(right)}`, ...stroke(one) })];
  if (one.low) {
    const edge = values => values.map((value, i) => `${X(one.x[i])},${Y(value ?? 1e30)}`);
    return [svg("polygon", { points: [...edge(one.low), ...edge(one.high).reverse()].join(" "), fill: one.colour, opacity: one.opacity ?? 0.15 })];
  }
  const known = i => one.y[i] != null && one.x[i] != null;
  const path = one.y.map((y, i) => known(i) ? `${i && known(i - 1) ? "L" : "M"}${X(one.x[i])} ${Y(y)}` : "").join("");
  const marked = one.y.map((_, i) => i).filter(i => known(i) && (one.dots || (one.end && i === one.y.length - 1)));
  return [svg("path", { d: path, ...stroke(one) }), ...marked.map(i => marker(one.marker, X(one.x[i]), Y(one.y[i]), one.end ? 5.5 : 2.5, one.colour))];
}

let clips = 0;

function drawing(spec, width) {
  const { series, xFormat = figure, yFormat = figure } = spec;
  const xs = spec.x ?? range(series.flatMap(one => one.x ?? []));
  const ys = spec.y ?? range(series.filter(one => !one.clipped).flatMap(one => [...one.y ?? [], ...one.high ?? [], one.level]));
  const yTicks = ticks(...ys, 5), bottom = HEIGHT - 38, top = 8;
  const left = 12 + 7 * Math.max(...yTicks.map(one => yFormat(one).length)), right = width - 20;
  const X = x => +(left + (x - xs[0]) / (xs[1] - xs[0]) * (right - left)).toFixed(1);
  const Y = y => +Math.max(bottom - (y - ys[0]) / (ys[1] - ys[0]) * (bottom - top), -1e4).toFixed(1);
  const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor, fill: "#52606d" }, words);
  const clip = `clip-${clips++}`;
  return svg("svg", { width, height: HEIGHT, role: "img", "aria-label": `Chart: ${spec.title}` },
    svg("clipPath", { id: clip }, svg("rect", { x: left - 7, y: top - 1, width: right - left + 14, height: bottom - top + 8 })),
    yTicks.map(y => [svg("path", { d: `M${left} ${Y(y)}H${right}`, stroke: y ? "#e6ebef" : "#8794a1" }), text(left - 8, Y(y) + 4, "end", yFormat(y))]),
    ticks(...xs, Math.max(3, Math.floor(width / 70))).map(x => text(X(x), bottom + 17, "middle", xFormat(x))),
    text((left + right) / 2, HEIGHT - 4, "middle", spec.xLabel ?? "Year"),
    svg("g", { "clip-path": `url(#${clip})` }, series.map(one => shapes(one, X, Y, xs))));
}

export function legend(series) {
  const key = one => svg("svg", { width: 28, height: 14, "aria-hidden": "true" },
    one.low ? svg("rect", { width: 28, height: 14, fill: one.colour, opacity: 0.25 })
      : [svg("path", { d: "M0 7H28", ...stroke(one) }), one.end && marker(one.marker, 14, 7, 4, one.colour)]);
  return h("div", { class: "legend" }, series.filter(one => one.label).map(one => h("span", {}, key(one), one.label)));
}

export function chart(spec) {
  const plot = h("div", { class: "plot" });
  plot.style.height = `${HEIGHT}px`;
  const sizes = new ResizeObserver(([{ contentRect: { width } }]) =>
    plot.isConnected ? width && fill(plot, drawing(spec, width)) : sizes.disconnect());
  sizes.observe(plot);
  return h("figure", {}, h("figcaption", {}, spec.title, spec.about && h("span", { class: "quiet" }, spec.about)), plot, legend(spec.series));
}

// The middle 90% of a comparison's futures, and their median.
export function fan(paths, style, label, shift = 0) {
  const x = paths.year.map(year => year + shift);
  return [{ x, low: paths.q05, high: paths.q95, colour: style.colour }, { x, y: paths.q50, ...style, label }];
}

export const stockLevels = limit => [
  { level: 1, ...GUIDE, label: "most productive level" },
  { level: limit, ...LIMIT, label: "dangerously low" },
];
