// The maps of two-dimensional entries, as histbayes.view.maps describes them.

// The colour at `share`, from 0 to 1, along a palette's even steps.
function colourAt(stops, share) {
  const at = share * (stops.length - 1), index = Math.min(Math.floor(at), stops.length - 2);
  const [from, to] = [stops[index], stops[index + 1]].map((hex) => hex.match(/\w\w/g).map((pair) => parseInt(pair, 16)));
  return `rgb(${from.map((value, channel) => Math.round(value + (to[channel] - value) * (at - index)))})`;
}

function drawCellsOfMap(svg, x, y, map, stops, log) {
  const share = valueScale(map, 0, 1, log), rows = y.pixels.length - 1;
  const box = (left, right, bottom, top) => `M${x.pixels[left]} ${y.pixels[bottom]}H${x.pixels[right]}V${y.pixels[top]}H${x.pixels[left]}Z`;
  // Cells of one colour share a path, which keeps a large map to a few dozen elements.
  const paths = new Map();
  numbers(map.values).forEach((value, cell) => {
    if (!Number.isFinite(value) || (log && map.log_limits && value <= 0)) return;
    const column = Math.floor(cell / rows), row = cell % rows, shade = Math.round(share(value) * 64) / 64;
    paths.set(shade, (paths.get(shade) ?? "") + box(column, column + 1, row, row + 1));
  });
  for (const [shade, d] of paths) shape(svg, "path", { d, fill: colourAt(stops, shade), "shape-rendering": "crispEdges" });

  const { dots, outlines, veil } = map;
  for (const [across, up] of veil?.boxes ?? []) shape(svg, "path", { d: box(...across, ...up), fill: veil.colour, class: "veil" });
  dots?.columns.forEach((column, index) =>
    shape(svg, "circle", { cx: x.middle(column), cy: y.middle(dots.rows[index]), r: 2, fill: dots.colour, stroke: dots.rim, "stroke-width": 0.7, class: "mark" }));
  for (const [across, up] of outlines?.boxes ?? []) {
    shape(svg, "path", { d: box(...across, ...up), fill: "none", stroke: outlines.colour, "stroke-width": 2, class: "finding" });
  }
}

function drawMap(parent, xAxis, yAxis, map, stops, log) {
  const svg = canvasOf(parent, 455, 330, "map"), x = binScale(xAxis, 66, 362), y = binScale(yAxis, 285, 24);
  drawCellsOfMap(svg, x, y, map, stops, log);
  frame(svg, x, y, x.title, y.title);
  shape(svg, "text", { x: 66, y: 15, "font-weight": 600 }, map.title);

  for (let step = 0; step < 29; step++) {
    shape(svg, "rect", { x: 368, y: 276 - 9 * step, width: 12, height: 9.5, fill: colourAt(stops, step / 28) });
  }
  const bar = valueScale(map, 285, 24, log);
  for (const [value, words] of bar.ticks) shape(svg, "text", { x: 384, y: bar(value) + 4 }, words);
  shape(svg, "text", { "text-anchor": "middle", transform: "translate(450 155) rotate(-90)" }, map.meaning);
}

// For the grid: side by side, or the last of three large and the others beside it.
const SMALL_MAPS = {
  1: [[6, 314, 224, 18]],
  2: [[6, 156, 200, 40], [164, 314, 200, 40]],
  3: [[6, 112, 112, 18], [6, 112, 224, 130], [120, 314, 224, 18]],
};

function drawSmallMaps(parent, width, xAxis, yAxis, maps, palettes, log) {
  const svg = canvasOf(parent, width, SMALL_HEIGHT, "map");
  maps.forEach((map, index) => {
    const [left, right, bottom, top] = SMALL_MAPS[maps.length][index], shrink = width / SMALL_WIDTH;
    const x = binScale(xAxis, left * shrink, right * shrink), y = binScale(yAxis, bottom, top);
    drawCellsOfMap(svg, x, y, map, palettes[map.palette], log);
    shape(svg, "rect", { x: x.from, y: y.to, width: x.to - x.from, height: y.from - y.to, class: "frame" });
    const size = Math.min(11, (x.to - x.from) / (0.56 * map.title.length)); // so that the title fits
    shape(svg, "text", { x: x.from, y: top - 4, "font-size": size }, map.title);
  });
}
