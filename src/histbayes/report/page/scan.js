// A scan's map of histograms against runs. A cell opens its comparison, and a path its trend.

const { runs, rows, shades } = data, sheet = document.getElementById("sheet"), cells = document.getElementById("cells");
const TREND = -1; // the column before the first run
const unpacked = new WeakMap();
let shown = [], current = null;

function contentsOf(row) {
  if (!unpacked.has(row)) unpacked.set(row, unpack(row.packed));
  return unpacked.get(row);
}

const shadeAt = (row, column) => shades[row.shades.charCodeAt(column) - data.first_letter];

function drawTrend(parent, { axis, panels }, row, column) {
  const [HEIGHT, GAP] = [125, 8], svg = canvasOf(parent, 1100, panels.length * (HEIGHT + GAP) + 75, "trend"), x = binScale(axis, 100, 1090);
  addToKey(parent.insertBefore(element(null, "p", "key"), svg), panels.flatMap((panel) => panel.layers));
  panels.forEach((panel, index) => {
    const top = GAP + index * (HEIGHT + GAP);
    drawPanel(svg, x, valueScale(panel, top + HEIGHT, top), panel, index === panels.length - 1 ? "" : null);
  });
  runs.forEach((run, each) => {
    const place = { x: x.pixels[each], y: GAP, width: x.pixels[each + 1] - x.pixels[each], height: panels.length * (HEIGHT + GAP) - GAP };
    const target = shape(svg, "rect", { ...place, class: each === column ? "hover run chosen" : "hover run" });
    shape(target, "title", {}, `${run.name}: ${shadeAt(row, each).name}`);
    target.onclick = () => open(row, each);
  });
}

async function open(row, column) {
  current = { row, column };
  const run = runs[column], page = view(run ? `run ${column + 1} of ${runs.length}` : "over all runs", `${column + 1}/${encodeURIComponent(row.path)}`);
  const { entries, trend } = await contentsOf(row), entry = entries[column];
  const summary = element(page, "div", "summary");
  if (entry) addSummary(summary, { ...entry, path: `${row.path} in ${run.name}` });
  else element(summary, "span", "path", run ? `${row.path} in ${run.name}` : row.path);
  if (entry) addBody(page, entry, entry.drawings);
  else if (run) element(element(page, "div", "body"), "p", run.error ? "warning" : "", run.error ? `unreadable: ${run.error}` : "It is not in this run.");
  for (const note of run?.notes ?? []) element(page.lastChild, "p", "facts", `on this run: ${note}`);
  if (trend) drawTrend(element(element(page, "div", "body"), "div", "figures"), trend, row, column);
}

function move(down, across) {
  if (!viewer.open) return down || !shown.length ? false : open(current?.row ?? shown[0], current?.column ?? 0);
  const row = shown[shown.indexOf(current.row) + down], column = current.column + across;
  if (row && column >= TREND && column < runs.length) open(row, column);
}

// One unit is one cell. Cells of one colour share a path, which keeps a large map to a few elements.
function drawCells() {
  const svg = shape(cells, "svg", { viewBox: `0 0 ${runs.length} ${shown.length}`, preserveAspectRatio: "none" });
  const paths = new Map(), add = (colour, outline) => paths.set(colour, (paths.get(colour) ?? "") + outline);
  shown.forEach((row, down) => {
    for (const { 0: same, index } of row.shades.matchAll(/(.)\1*/g)) add(shadeAt(row, index).colour, `M${index} ${down}h${same.length}v1H${index}Z`);
  });
  shown.forEach((row, down) => row.warned.forEach((column) => add(data.warned.colour, `M${column + 0.5} ${down + 0.25}l.25 .5h-.5Z`)));
  for (const [fill, d] of paths) shape(svg, "path", { d, fill });
  for (const at of data.changes.runs) shape(svg, "path", { d: `M${at} 0V${shown.length}`, stroke: data.changes.colour, class: "change" });
}

function cellAt({ clientX, clientY }) {
  const { left, top, width, height } = cells.getBoundingClientRect();
  const index = (share, count) => Math.min(Math.max(Math.floor(share * count), 0), count - 1);
  return [shown[index((clientY - top) / height, shown.length)], index((clientX - left) / width, runs.length)];
}

function refresh() {
  const paths = document.getElementById("paths");
  shown = rows.filter((row) => matchesSearch(row.path));
  paths.replaceChildren();
  for (const row of shown) {
    const button = Object.assign(element(paths, "button", ""), { title: row.path, onclick: () => open(row, TREND) });
    element(element(button, "span", "path"), "bdi", "", row.path);
    element(button, "span", "bad", row.failures || "");
  }
  cells.replaceChildren();
  if (shown.length) drawCells();
}

// Columns narrow until all runs fit, and then only some have room for their names.
function layOut() {
  const names = document.getElementById("runs"), room = sheet.clientWidth - document.getElementById("paths").offsetWidth - 24;
  const width = Math.min(Math.max(Math.floor(room / runs.length), 5), 28), every = Math.ceil(14 / width);
  sheet.style.setProperty("--column", `${width}px`);
  cells.style.width = `${width * runs.length}px`;
  names.replaceChildren();
  runs.forEach((run, column) => {
    Object.assign(element(element(names, "div", run.failed ? "bad" : ""), "span", "", column % every ? "" : run.label), { title: run.name });
  });
}

function followLink() {
  const [, number, path] = location.hash.match(/^#(\d+)\/(.*)/) ?? [];
  const row = rows.find((each) => [each.path, encodeURIComponent(each.path)].includes(path));
  if (row && number <= runs.length) open(row, number - 1);
}

cells.onclick = (event) => open(...cellAt(event));
cells.onmousemove = (event) => {
  const [row, column] = cellAt(event);
  document.getElementById("pointed").textContent = `${row.path} in ${runs[column].name}: ${shadeAt(row, column).name}`;
};
search.oninput = refresh;
window.onresize = layOut;
window.onhashchange = followLink;
listenToKeys({ ArrowLeft: () => move(0, -1), ArrowRight: () => move(0, 1), ArrowUp: () => move(-1, 0), ArrowDown: () => move(1, 0) });
addToKey(document.getElementById("key"), data.key);
refresh();
layOut();
followLink();
