// Two-dimensional entries: both maps and the signed evidence.

const SEQUENTIAL = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const DIVERGING = [[33, 102, 172], [146, 197, 222], [244, 244, 244], [244, 165, 130], [178, 24, 43]];

function colour(stops, share) {
  const at = share * (stops.length - 1), index = Math.min(Math.floor(at), stops.length - 2);
  return `rgb(${stops[index].map((value, channel) => Math.round(value + (stops[index + 1][channel] - value) * (at - index)))})`;
}

function drawMap(parent, panel, values, title, stops, [low, high], log) {
  const svg = canvasOf(parent, 440, 330, "map"), share = scale(low, high, 0, 1, log);
  const x = binScale(panel.axes[0], 66, 362), y = binScale(panel.axes[1], 285, 24), rows = y.pixels.length - 1;
  // Cells of one colour share a path, which keeps a large map to a few dozen elements.
  const paths = new Map();
  values.forEach((value, cell) => {
    if (!Number.isFinite(value) || (log && value <= 0)) return;
    const column = Math.floor(cell / rows), row = cell % rows, shade = Math.round(share(value) * 64) / 64;
    const box = `M${x.pixels[column]} ${y.pixels[row]}H${x.pixels[column + 1]}V${y.pixels[row + 1]}H${x.pixels[column]}Z`;
    paths.set(shade, (paths.get(shade) ?? "") + box);
  });
  for (const [shade, d] of paths) shape(svg, "path", { d, fill: colour(stops, shade), "shape-rendering": "crispEdges" });
  frame(svg, x, y, x.title, y.title);
  shape(svg, "text", { x: 66, y: 15, "font-weight": 600 }, title);
  for (let step = 0; step < 29; step++) {
    shape(svg, "rect", { x: 368, y: 276 - 9 * step, width: 12, height: 9.5, fill: colour(stops, step / 28) });
  }
  const bar = scale(low, high, 285, 24, log);
  for (const [value, words] of bar.ticks) shape(svg, "text", { x: 384, y: bar(value) + 4 }, words);
  return { svg, x, y, rows };
}

function drawMaps(parent, panel, valueTitle, log, only) {
  const a = numbers(panel.a), b = numbers(panel.b);
  const sorted = a.concat(b).filter((v) => Number.isFinite(v) && (!log || v > 0)).sort((one, two) => one - two);
  // Fits that failed should not take the whole scale from those that did not.
  const trim = panel.isYield ? 0 : Math.floor(sorted.length / 100);
  const range = extent(sorted.slice(trim, sorted.length - trim));
  log &&= range[0] > 0 && range[1] > range[0];
  if (panel.isYield && !log) range[0] = Math.min(range[0], 0);
  if (only !== "b") drawMap(parent, panel, a, `a: ${valueTitle}`, SEQUENTIAL, range, log);
  if (only !== "a") drawMap(parent, panel, b, `b: ${valueTitle}`, SEQUENTIAL, range, log);
  if (only) return;
  const evidence = numbers(panel.evidence).map((value, cell) => (Number.isNaN(a[cell]) && Number.isNaN(b[cell]) ? NaN : value));
  const limit = Math.min(Math.max(extent(evidence.map(Math.abs))[1], 5), 20);
  const title = "ln(two sources / one); red: b higher";
  const { svg, x, y, rows } = drawMap(parent, panel, evidence, title, DIVERGING, [-limit, limit], false);
  const middle = (pixels, bin) => (pixels[bin] + pixels[bin + 1]) / 2;
  for (const cell of panel.marked) {
    shape(svg, "circle", { cx: middle(x.pixels, Math.floor(cell / rows)), cy: middle(y.pixels, cell % rows), r: 2, stroke: "#fff", "stroke-width": 0.7, class: "mark" });
  }
  for (const [[left, right], [bottom, top]] of panel.boxes) {
    const d = `M${x.pixels[left]} ${y.pixels[bottom]}H${x.pixels[right]}V${y.pixels[top]}H${x.pixels[left]}Z`;
    shape(svg, "path", { d, fill: "none", stroke: "#e6a700", "stroke-width": 2, class: "finding" });
  }
}
