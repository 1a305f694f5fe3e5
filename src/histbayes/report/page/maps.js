// The maps of two-dimensional entries, as histbayes.view.maps describes them.

// The colour at `share`, from 0 to 1, along a palette's even steps.
function colourAt(stops, share) {
  const at = share * (stops.length - 1), index = Math.min(Math.floor(at), stops.length - 2);
  const [from, to] = [stops[index], stops[index + 1]].map((hex) => hex.match(/\w\w/g).map((pair) => parseInt(pair, 16)));
  return `rgb(${from.map((value, channel) => Math.round(value + (to[channel] - value) * (at - index)))})`;
}

function drawMap(parent, xAxis, yAxis, map, stops, log) {
  const svg = canvasOf(parent, 455, 330, "map"), share = valueScale(map, 0, 1, log);
  const x = binScale(xAxis, 66, 362), y = binScale(yAxis, 285, 24), rows = y.pixels.length - 1;
  const box = (left, right, bottom, top) => `M${x.pixels[left]} ${y.pixels[bottom]}H${x.pixels[right]}V${y.pixels[top]}H${x.pixels[left]}Z`;
  // Cells of one colour share a path, which keeps a large map to a few dozen elements.
  const paths = new Map();
  numbers(map.values).forEach((value, cell) => {
    if (!Number.isFinite(value) || (log && map.log_limits && value <= 0)) return;
    const column = Math.floor(cell / rows), row = cell % rows, shade = Math.round(share(value) * 64) / 64;
    paths.set(shade, (paths.get(shade) ?? "") + box(column, column + 1, row, row + 1));
  });
  for (const [shade, d] of paths) shape(svg, "path", { d, fill: colourAt(stops, shade), "shape-rendering": "crispEdges" });
  frame(svg, x, y, x.title, y.title);
  shape(svg, "text", { x: 66, y: 15, "font-weight": 600 }, map.title);

  for (let step = 0; step < 29; step++) {
    shape(svg, "rect", { x: 368, y: 276 - 9 * step, width: 12, height: 9.5, fill: colourAt(stops, step / 28) });
  }
  const bar = valueScale(map, 285, 24, log);
  for (const [value, words] of bar.ticks) shape(svg, "text", { x: 384, y: bar(value) + 4 }, words);
  shape(svg, "text", { "text-anchor": "middle", transform: "translate(450 155) rotate(-90)" }, map.meaning);

  const { dots, outlines } = map;
  dots?.columns.forEach((column, index) =>
    shape(svg, "circle", { cx: x.middle(column), cy: y.middle(dots.rows[index]), r: 2, fill: dots.colour, stroke: dots.rim, "stroke-width": 0.7, class: "mark" }));
  for (const [across, up] of outlines?.boxes ?? []) {
    shape(svg, "path", { d: box(...across, ...up), fill: "none", stroke: outlines.colour, "stroke-width": 2, class: "finding" });
  }
}
