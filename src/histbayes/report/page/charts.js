"use strict";
// Frames, spectra and the posterior, as SVG. Text from files only ever becomes text nodes.

const RED = "#d7191c", MARK = "#e7298a", SHADE = "#ffd92f";
const COMPONENTS = ["#3f90da", "#ffa90e", "#94a4a2", "#832db6", "#a96b59", "#92dadd", "#b9ac70", "#717581"];

function shape(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  parent.append(node);
  return node;
}

const canvasOf = (parent, width, height, kind) =>
  shape(parent, "svg", { width, height, viewBox: `0 0 ${width} ${height}`, class: kind, role: "img", "aria-label": kind });
const numbers = (text) => text.split(" ").map((word) => Number(word.replace("inf", "Infinity")));
const seriesOf = (packed) => ({ values: numbers(packed.values), below: numbers(packed.below), above: numbers(packed.above) });

function brief(value) {
  const rounded = Number(value.toPrecision(7)), size = Math.abs(rounded);
  return size && (size >= 1e6 || size < 1e-4) ? rounded.toExponential().replace("+", "") : String(rounded);
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return low <= high ? [low, high] : [0, 1];
}

// A function from values to pixels, which knows its own ticks.
function scale(low, high, from, to, log = false) {
  if (low === high) [low, high] = [low - (Math.abs(low) || 1) / 2, high + (Math.abs(high) || 1) / 2];
  const warp = log ? (value) => Math.log10(Math.max(value, low / 10)) : (value) => value;
  const place = (value) => from + (to - from) * Math.min(Math.max((warp(value) - warp(low)) / (warp(high) - warp(low)), 0), 1);
  const [first, last] = extent([warp(low), warp(high)]);
  const rough = (last - first) / Math.max(Math.abs(to - from) / 55, 4), power = 10 ** Math.floor(Math.log10(rough));
  const step = log ? Math.ceil(rough) : power * [1, 2, 5, 10].find((each) => each * power >= rough * 0.999);
  const ticks = [];
  for (let n = Math.ceil(first / step - 1e-9); n * step <= last + step * 1e-9 && ticks.length < 30; n++) {
    const value = log ? 10 ** (n * step) : n * step;
    ticks.push([value, brief(value)]);
  }
  return Object.assign(place, { ticks, from, to });
}

// The scale of a histogram's axis: categories are named, and flow bins have no ticks.
function binScale(axis, from, to) {
  const edges = numbers(axis.edges), place = scale(edges[0], edges.at(-1), from, to);
  const inner = edges.slice(Number(axis.underflow), edges.length - axis.overflow), [low, high] = extent(inner);
  place.ticks = place.ticks.filter(([value]) => value >= low && value <= high);
  if (axis.labels) {
    const every = Math.ceil(axis.labels.length / (Math.abs(to - from) / 16));
    place.ticks = axis.labels.map((label, bin) => [bin + 0.5, label.slice(0, 14)]).filter((_, bin) => bin % every === 0);
  }
  const flows = [];
  if (axis.underflow) flows.push(["underflow", inner[0], edges[0]]);
  if (axis.overflow) flows.push(["overflow", inner.at(-1), edges.at(-1)]);
  return Object.assign(place, { pixels: edges.map(place), edges, flows, slanted: Boolean(axis.labels), title: axis.title });
}

function frame(svg, x, y, xTitle, yTitle) {
  const line = (x1, y1, x2, y2, more) => shape(svg, "line", { x1, y1, x2, y2, stroke: "#333", ...more });
  const text = (at, up, words, anchor, turn = 0, more = {}) =>
    shape(svg, "text", { "text-anchor": anchor, transform: `translate(${at} ${up}) rotate(${turn})`, ...more }, words);
  shape(svg, "rect", { x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to, fill: "none", stroke: "#333" });
  for (const [value, words] of x.ticks) {
    line(x(value), y.from, x(value), y.from - 5);
    if (xTitle !== null) text(x(value), y.from + 14, words, x.slanted ? "end" : "middle", x.slanted ? -22 : 0);
  }
  for (const [value, words] of y.ticks) {
    line(x.from, y(value), x.from + 5, y(value));
    text(x.from - 4, y(value) + 4, words, "end");
  }
  const dotted = { "stroke-dasharray": "2 3" }, faint = { fill: "#666", "font-size": 10 };
  for (const [name, inside, outside] of x.flows ?? []) {
    line(x(inside), y.from, x(inside), y.to, dotted);
    if (y.from - y.to > 150) text((x(inside) + x(outside)) / 2 + 3, y.to + 8, name, "end", -90, faint);
  }
  for (const [name, inside, outside] of y.flows ?? []) {
    line(x.from, y(inside), x.to, y(inside), dotted);
    text((x.from + x.to) / 2, (y(inside) + y(outside)) / 2 + 3, name, "middle", 0, faint);
  }
  if (xTitle) text(x.to, y.from + 33, xTitle, "end");
  if (yTitle) text(12, (y.from + y.to) / 2, yTitle, "middle", -90);
}

function drawBars(svg, x, y, lows, highs, attributes) {
  const bar = (low, bin) => Number.isFinite(low + highs[bin])
    ? `M${x.pixels[bin]} ${y(low)}V${y(highs[bin])}H${x.pixels[bin + 1]}V${y(low)}Z` : "";
  shape(svg, "path", { d: lows.map(bar).join(""), ...attributes });
}

function drawStep(svg, x, y, { values, below, above }) {
  drawBars(svg, x, y, values.map((v, bin) => v - below[bin]), values.map((v, bin) => v + above[bin]), { fill: RED, opacity: 0.2 });
  const step = (value, bin) => Number.isFinite(value)
    ? `${Number.isFinite(values[bin - 1]) ? "L" : "M"}${x.pixels[bin]} ${y(value)}H${x.pixels[bin + 1]}` : "";
  shape(svg, "path", { d: values.map(step).join(""), fill: "none", stroke: RED, "stroke-width": 1.3 });
}

// Values beyond `limits` become arrows.
function drawPoints(svg, x, y, { values, below, above }, limits = [-Infinity, Infinity]) {
  values.forEach((value, bin) => {
    if (Number.isNaN(value)) return;
    const at = (x.pixels[bin] + x.pixels[bin + 1]) / 2, inward = value > limits[1] ? 8 : value < limits[0] ? -8 : 0;
    if (Number.isFinite(value + below[bin])) {
      shape(svg, "line", { x1: at, x2: at, y1: y(value - below[bin]), y2: y(value + above[bin]), stroke: "#000", "stroke-width": 0.8 });
    }
    if (inward) shape(svg, "path", { d: `M${at} ${y(value)}l-3.5 ${inward}h7Z`, class: "arrow" });
    else shape(svg, "circle", { cx: at, cy: y(value), r: values.length > 60 ? 1.7 : 2.8 });
  });
}

// `only` is "a" or "b" for a histogram that has no partner.
function drawSpectrum(parent, panel, valueTitle, log, only) {
  const svg = canvasOf(parent, 600, only ? 330 : 430, "spectrum"), x = binScale(panel.axes[0], 72, 590);
  const a = seriesOf(panel.a), b = seriesOf(panel.b ?? panel.a), ratio = panel.isYield;
  const shown = { ...a, values: a.values.map((v, bin) => (ratio && !v && (log || !b.values[bin]) ? NaN : v)) };
  let [low, high] = extent([a, b].flatMap((s) => s.values.flatMap((v, bin) => [v - s.below[bin], v + s.above[bin]])));
  const room = 0.06 * (high - low), positive = [...a.values, ...b.values].filter((v) => v > 0);
  log &&= positive.length > 0;
  if (log) [low, high] = [extent(positive)[0] / 3, high * 2];
  else [low, high] = [ratio && a.values.concat(b.values).every((v) => v >= 0) ? 0 : low - room, high + room];
  const y = scale(low, high, 280, 10, log), lower = scale(...panel.lowerRange, 385, 290);

  for (const [[start, stop]] of panel.boxes) {
    const [left, right] = extent([x.pixels[start], x.pixels[stop]]);
    shape(svg, "rect", { x: left, y: 10, width: Math.max(right - left, 2), height: 375, fill: SHADE, opacity: 0.35, class: "finding" });
  }
  let floor = b.values.map(() => 0);
  for (const [index, [, packed]] of [...panel.components.entries()].reverse()) {
    const ceiling = numbers(packed).map((value, bin) => value + floor[bin]);
    drawBars(svg, x, y, floor, ceiling, { fill: COMPONENTS[index % COMPONENTS.length], class: "component" });
    floor = ceiling;
  }
  if (only !== "a") drawStep(svg, x, y, b);
  if (only !== "b") drawPoints(svg, x, y, shown);
  frame(svg, x, y, only ? x.title : null, valueTitle);

  if (!only) {
    const unit = b.values.map((value) => (!ratio ? 1 : value ? 1 / value : NaN));
    const relative = (s) => ({
      values: s.values.map((v, bin) => (!ratio ? v - b.values[bin] : s === a && v > 0 && !unit[bin] ? Infinity : v * unit[bin])),
      below: s.below.map((error, bin) => error * Math.abs(unit[bin])),
      above: s.above.map((error, bin) => error * Math.abs(unit[bin])),
    });
    drawStep(svg, x, lower, relative(b));
    drawPoints(svg, x, lower, relative(a), panel.lowerRange);
    for (const bin of panel.marked) {
      shape(svg, "path", { d: `M${x.pixels[bin]} 292H${x.pixels[bin + 1]}`, stroke: MARK, "stroke-width": 5, class: "mark" });
    }
    frame(svg, x, lower, x.title, ratio ? "a / b" : "a − b");
  }
  a.values.forEach((value, bin) => {
    const [left, right] = extent([x.pixels[bin], x.pixels[bin + 1]]);
    const target = shape(svg, "rect", { x: left, y: 10, width: right - left, height: 270, fill: "transparent" });
    const flow = x.flows.find(([, , outside]) => outside === x.edges[bin] || outside === x.edges[bin + 1]);
    const place = flow?.[0] ?? panel.axes[0].labels?.[bin - panel.axes[0].underflow] ?? `${brief(x.edges[bin])} to ${brief(x.edges[bin + 1])}`;
    shape(target, "title", {}, `${place}: ${only ? value : `a = ${value}, b = ${b.values[bin]}`}`);
  });
}

function drawPosterior(parent, posterior) {
  const pi = numbers(posterior.pi), density = numbers(posterior.density), svg = canvasOf(parent, 280, 220, "posterior");
  const zoomed = pi.at(-1) - pi[0] < 0.5; // where it would be a mere line
  const x = scale(...(zoomed ? [pi[0], pi.at(-1)] : [0, 1]), 58, 255), y = scale(0, 1.08 * extent(density)[1], 180, 10);
  const points = pi.map((value, index) => `${x(value)},${y(density[index])}`);
  if (zoomed) x.ticks = x.ticks.filter((_, index) => (x.ticks.length - index) % 2);
  const upper = points.filter((_, index) => pi[index] >= 0.5);
  shape(svg, "polygon", { points: `${x(0.5)},180 ${upper.join(" ")} ${x(1)},180`, fill: RED, opacity: 0.35 });
  shape(svg, "polyline", { points: points.join(" "), fill: "none", stroke: RED, "stroke-width": 1.6 });
  frame(svg, x, y, "π, the share of bins with one source", "p(π|m,n)");
}
