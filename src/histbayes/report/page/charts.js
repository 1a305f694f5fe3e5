"use strict";
// Frames, spectra and the posterior, as SVG. What is drawn, in which colours and ranges, comes from
// histbayes.view: this only maps numbers to pixels. Text from files only ever becomes text nodes.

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

function seriesOf({ unit, values, below, more = "" }) {
  const [middles, downs, extras] = [values, below, more].map((text) => numbers(text).map((each) => each * unit));
  return { values: middles, lows: middles.map((v, bin) => v - downs[bin]), highs: middles.map((v, bin) => v + downs[bin] + (extras[bin] ?? 0)) };
}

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
  if (log && ticks.length < 2) ticks.splice(0, 1, ...scale(low, high, from, to).ticks); // too few powers of ten
  return Object.assign(place, { ticks, from, to, holds: (value) => value >= low && value <= high });
}

// The scale of a panel or a map: logarithmic if that is asked for and it has limits for it.
const valueScale = ({ limits, log_limits }, from, to, log) =>
  log && log_limits ? scale(...log_limits, from, to, true) : scale(...(limits ?? [0, 1]), from, to);

// The scale of a histogram's axis: categories are named, and flow bins have no ticks.
function binScale(axis, from, to) {
  const edges = numbers(axis.edges), place = scale(edges[0], edges.at(-1), from, to, axis.log), pixels = edges.map(place);
  const [low, high] = axis.closed.map((index) => edges[index]);
  place.ticks = place.ticks.filter(([value]) => value >= low && value <= high && (!axis.whole_numbers || Number.isInteger(value)));
  if (axis.categories) {
    const every = Math.ceil(axis.categories.length / (Math.abs(to - from) / (to > from ? 26 : 16)));
    place.ticks = axis.categories.map((name, bin) => [bin + 0.5, name.length > 16 ? `${name.slice(0, 15)}…` : name]).filter((_, bin) => bin % every === 0);
  }
  const middle = (bin) => (pixels[bin] + pixels[bin + 1]) / 2;
  return Object.assign(place, { pixels, edges, middle, flows: axis.open_bins, slanted: Boolean(axis.categories), title: axis.title });
}

function frame(svg, x, y, xTitle, yTitle) {
  const line = (x1, y1, x2, y2, more) => shape(svg, "line", { x1, y1, x2, y2, class: "frame", ...more });
  const text = (at, up, words, anchor, turn = 0, more = {}) =>
    shape(svg, "text", { "text-anchor": anchor, transform: `translate(${at} ${up}) rotate(${turn})`, ...more }, words);
  shape(svg, "rect", { x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to, class: "frame" });
  for (const [value, words] of x.ticks) {
    line(x(value), y.from, x(value), y.from - 5);
    if (xTitle !== null) text(x(value), y.from + 14, words, x.slanted ? "end" : "middle", x.slanted ? -30 : 0);
  }
  for (const [value, words] of y.ticks) {
    line(x.from, y(value), x.from + 5, y(value));
    text(x.from - 4, y(value) + 4, words, "end");
  }
  const dotted = { class: "frame flow" }, faint = { class: "flow-name" };
  for (const [name, inside, outside] of x.flows ?? []) {
    line(x(inside), y.from, x(inside), y.to, dotted);
    if (y.from - y.to > 150) text((x(inside) + x(outside)) / 2 + 3, y.to + 8, name, "end", -90, faint);
  }
  for (const [name, inside, outside] of y.flows ?? []) {
    line(x.from, y(inside), x.to, y(inside), dotted);
    text((x.from + x.to) / 2, (y(inside) + y(outside)) / 2 + 3, name, "middle", 0, faint);
  }
  if (xTitle) text(x.to, y.from + (x.slanted ? 76 : 33), xTitle, "end");
  if (yTitle) text(12, (y.from + y.to) / 2, yTitle, "middle", -90);
}

function drawBars(svg, x, y, lows, highs, attributes) {
  const bar = (low, bin) => Number.isFinite(low + highs[bin])
    ? `M${x.pixels[bin]} ${y(low)}V${y(highs[bin])}H${x.pixels[bin + 1]}V${y(low)}Z` : "";
  shape(svg, "path", { d: lows.map(bar).join(""), ...attributes });
}

let hatches = 0; // each pattern needs an id that is unique in the page

// How each kind of layer in histbayes.view.layers is drawn.
const LAYERS = {
  Points(svg, x, y, { series, colour, hollow }) {
    const { values, lows, highs } = seriesOf(series), r = values.length < 60 ? 2.8 : 1.7;
    values.forEach((value, bin) => {
      if (!Number.isFinite(value)) return;
      const at = x.middle(bin);
      if (Number.isFinite(lows[bin] + highs[bin])) shape(svg, "path", { d: `M${at} ${y(lows[bin])}V${y(highs[bin])}`, stroke: colour, "stroke-width": 0.8, class: hollow ? "" : "dot" });
      if (!y.holds(value)) return;
      if (hollow) shape(svg, "rect", { x: at - r, y: y(value) - r, width: 2 * r, height: 2 * r, fill: "none", stroke: colour });
      else shape(svg, "circle", { cx: at, cy: y(value), r, fill: colour, class: "dot" });
    });
  },
  Band(svg, x, y, { series, colour, opacity }) {
    const { lows, highs } = seriesOf(series);
    drawBars(svg, x, y, lows, highs, { fill: colour, opacity });
  },
  Hatch(svg, x, y, { series, colour }) {
    const { lows, highs } = seriesOf(series), id = `hatch-${hatches++}`;
    const pattern = shape(svg, "pattern", { id, width: 4, height: 4, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" });
    shape(pattern, "rect", { width: 0.9, height: 4, fill: colour });
    drawBars(svg, x, y, lows, highs, { fill: `url(#${id})`, class: "hatch" });
  },
  Step(svg, x, y, layer) {
    LAYERS.Band(svg, x, y, layer);
    const { values } = seriesOf(layer.series);
    const step = (value, bin) => Number.isFinite(value)
      ? `${Number.isFinite(values[bin - 1]) ? "L" : "M"}${x.pixels[bin]} ${y(value)}H${x.pixels[bin + 1]}` : "";
    shape(svg, "path", { d: values.map(step).join(""), fill: "none", stroke: layer.colour, "stroke-width": 1.3 });
  },
  Stack(svg, x, y, { components }) {
    for (const { base, top, colour } of components) drawBars(svg, x, y, numbers(base), numbers(top), { fill: colour, class: "component" });
  },
  Level(svg, x, y, { value, colour }) {
    shape(svg, "path", { d: `M${x.from} ${y(value)}H${x.to}`, stroke: colour, "stroke-width": 1.2 });
  },
  Arrows(svg, x, y, { up, down, colour }) {
    for (const [bins, tip, inward] of [[up, y.to, 8], [down, y.from, -8]]) {
      for (const bin of bins) shape(svg, "path", { d: `M${x.middle(bin)} ${tip}l-3.5 ${inward}h7Z`, fill: colour, class: "arrow" });
    }
  },
  Shade(svg, x, y, { spans, colour, opacity }) {
    for (const [start, stop] of spans) {
      const width = Math.max(x.pixels[stop] - x.pixels[start], 2);
      shape(svg, "rect", { x: x.pixels[start], y: y.to, width, height: y.from - y.to, fill: colour, opacity, class: "finding" });
    }
  },
  Marks(svg, x, y, { bins, colour }) {
    for (const bin of bins) shape(svg, "path", { d: `M${x.pixels[bin]} ${y.to + 2}H${x.pixels[bin + 1]}`, stroke: colour, "stroke-width": 5, class: "mark" });
  },
};

function drawPanel(svg, x, y, panel, xTitle) {
  for (const layer of panel.layers) LAYERS[layer.kind](svg, x, y, layer);
  // As in the figures, stacks lie behind everything but shades, and dots in front.
  for (const behind of [".component", ".finding"]) svg.prepend(...svg.querySelectorAll(behind));
  svg.append(...svg.querySelectorAll(".dot"));
  frame(svg, x, y, xTitle, panel.title);
}

function drawSpectrum(parent, { axis, main, lower }, log) {
  const svg = canvasOf(parent, 600, (lower ? 430 : 330) + (axis.categories ? 40 : 0), "spectrum"), x = binScale(axis, 72, 578), y = valueScale(main, 280, 10, log);
  drawPanel(svg, x, y, main, lower ? null : x.title);
  if (lower) drawPanel(svg, x, valueScale(lower, 385, 290, log), lower, x.title);

  // Pointing at a bin tells where it is and what is drawn in it.
  const drawn = main.layers.filter((layer) => ["Points", "Step"].includes(layer.kind)).map((layer) => [layer.name, seriesOf(layer.series).values]);
  for (let bin = 0; bin + 1 < x.edges.length; bin++) {
    const target = shape(svg, "rect", { x: x.pixels[bin], y: y.to, width: x.pixels[bin + 1] - x.pixels[bin], height: y.from - y.to, class: "hover" });
    const flow = x.flows.find(([, inside, outside]) => (x(inside) - x.middle(bin)) * (x(outside) - x.middle(bin)) < 0);
    const place = flow?.[0] ?? axis.categories?.[bin - axis.closed[0]] ?? `${brief(x.edges[bin])} to ${brief(x.edges[bin + 1])}`;
    const contents = drawn.map(([name, values]) => `${name} = ${Number.isNaN(values[bin]) ? "empty" : values[bin]}`);
    shape(target, "title", {}, `${place}: ${contents.join(", ")}`);
  }
}

const [SMALL_WIDTH, SMALL_HEIGHT] = [320, 230];

// For the grid: no titles beside the panels, and every other tick if they are many.
function drawSmallSpectrum(parent, width, { axis, main, lower }, log) {
  const svg = canvasOf(parent, width, SMALL_HEIGHT, "spectrum"), x = binScale(axis, 44, width - 16);
  const panels = lower ? [[main, 142, 6], [lower, 194, 147]] : [[main, 194, 6]];
  for (const [panel, from, to] of panels) {
    const y = valueScale(panel, from, to, log);
    if (panel === lower && y.ticks.length > 2) y.ticks = y.ticks.filter((_, index) => index % 2 === (y.ticks.length > 3 ? 1 : 0));
    drawPanel(svg, x, y, { ...panel, title: "" }, panel === (lower ?? main) ? x.title : null);
  }
}

function drawPosterior(parent, curve) {
  const pi = numbers(curve.pi), density = numbers(curve.density), svg = canvasOf(parent, 280, 220, "posterior");
  const x = scale(...curve.x_limits, 58, 255), y = scale(...curve.y_limits, 180, 10);
  if (curve.zoomed) x.ticks = x.ticks.filter((_, index) => (x.ticks.length - index) % 2); // long numbers need room
  const points = pi.map((value, index) => `${x(value)},${y(density[index])}`);
  const filled = points.filter((_, index) => pi[index] >= curve.filled_from);
  shape(svg, "polygon", { points: `${x(curve.filled_from)},${y.from} ${filled.join(" ")} ${x.to},${y.from}`, fill: curve.colour, opacity: curve.opacity });
  shape(svg, "polyline", { points: points.join(" "), fill: "none", stroke: curve.colour, "stroke-width": 1.6 });
  frame(svg, x, y, curve.x_title, curve.y_title);
}
