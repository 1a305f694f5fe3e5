// The list of entries, with its search, status filter, directory tree and links.

const PAGE = 200;
const { entries, palettes } = JSON.parse(document.getElementById("data").textContent);
const list = document.getElementById("entries"), search = document.getElementById("search"), more = document.getElementById("more");
const filter = { statuses: new Set(), folder: "" };
let matching = [];

function element(parent, tag, className, text) {
  const node = Object.assign(document.createElement(tag), { className, textContent: text ?? "" });
  parent.append(node);
  return node;
}

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// The key lists whatever is drawn and has a name.
function fillKey(key, { spectra = [], maps = [], merged }) {
  const [first] = spectra;
  key.replaceChildren();
  const layers = [first?.main, first?.lower].flatMap((panel) => panel?.layers ?? []);
  const drawn = [...layers.flatMap((layer) => layer.components ?? layer), ...maps.flatMap((map) => [map.outlines, map.dots])];
  for (const { name, colour, kind, opacity } of drawn.filter((each) => each?.name)) {
    const item = element(key, "span", "");
    const background = kind === "Hatch" ? `repeating-linear-gradient(135deg, ${colour} 0 1px, transparent 1px 3px)` : colour;
    Object.assign(element(item, "i", kind ?? "").style, { background, opacity: kind === "Step" ? 1 : opacity ?? 1 });
    item.append(name);
  }
  if (spectra.length > 1) element(key, "span", "", "projected on each axis");
  if (merged) element(key, "span", "", "bins merged for display");
}

function addSwitch(parent, words) {
  const choice = element(parent, "label", ""), box = Object.assign(element(choice, "input", ""), { type: "checkbox" });
  choice.append(` ${words} `);
  return box;
}

async function fill(entry, row) {
  const body = element(row, "div", "body");
  for (const line of entry.details) element(body, "p", line.startsWith("note: ") ? "facts" : "", line);
  const facts = element(body, "p", "facts", entry.facts);
  // Two histograms that cannot be compared come as two drawings.
  for (const [index, packed] of entry.drawings.entries()) {
    const drawing = await unpack(packed);
    if (drawing.title && !index) facts.prepend(`${drawing.title} · `);
    const controls = element(body, "p", "key"), key = element(controls, "small", ""), figures = element(body, "div", "figures");
    const log = addSwitch(controls, "log scale"), fitted = drawing.fitted && addSwitch(controls, "post-fit");
    controls.onchange = () => {
      const shown = fitted?.checked ? { ...drawing, ...drawing.fitted } : drawing;
      fillKey(key, shown);
      figures.replaceChildren();
      for (const spectrum of shown.spectra ?? []) drawSpectrum(figures, spectrum, log.checked);
      for (const map of shown.maps ?? []) drawMap(figures, shown.x, shown.y, map, palettes[map.palette], log.checked);
      if (drawing.posterior) drawPosterior(figures, drawing.posterior);
    };
    controls.onchange();
  }
}

// Rows are made when first shown and then kept, so that an open one stays open.
function rowOf(entry) {
  if (entry.row) return entry.row;
  const row = (entry.row = element(list, "details", "entry")), summary = element(row, "summary", "");
  element(summary, "span", `badge ${entry.status}`, entry.status);
  for (const part of ["path", "size", "reason"]) element(summary, "span", part, entry[part]);
  Object.assign(element(summary, "a", "", "#"), { href: `#${encodeURIComponent(entry.path)}`, title: "Link to this entry" });
  for (const warning of entry.warnings) element(summary, "span", "warning", warning);
  row.addEventListener("toggle", () => fill(entry, row), { once: true });
  return row;
}

function show(count) {
  list.replaceChildren(...matching.slice(0, count).map(rowOf));
  more.hidden = matching.length <= count;
}

function refresh() {
  const words = search.value.toLowerCase().split(/\s+/);
  matching = entries.filter((entry) =>
    (!filter.statuses.size || filter.statuses.has(entry.status)) && entry.path.startsWith(filter.folder) &&
    words.every((word) => `${entry.path} ${entry.reason} ${entry.warnings}`.toLowerCase().includes(word)));
  for (const button of document.querySelectorAll("[data-status]")) button.ariaPressed = filter.statuses.has(button.dataset.status);
  for (const button of document.querySelectorAll("[data-folder]")) button.ariaPressed = filter.folder === button.dataset.folder;
  document.getElementById("shown").textContent = `${matching.length.toLocaleString("en")} of ${entries.length.toLocaleString("en")} entries`;
  show(PAGE);
}

// A folder's subfolders unfold when it is chosen; those of the top level are always there.
function addFolder(parent, name, folders, inside) {
  const branch = element(parent, "div", ""), button = element(branch, "button", "");
  const bad = inside.filter((entry) => entry.bad).length;
  button.dataset.folder = folders.map((each) => `${each}/`).join("");
  element(button, "span", "name", name);
  element(button, "span", "bad", bad || "");
  element(button, "span", "all", inside.length);
  const unfold = () => {
    const groups = new Map();
    for (const entry of inside) {
      const next = entry.folders[folders.length];
      if (next !== undefined) groups.set(next, groups.get(next) ?? []).get(next).push(entry);
    }
    for (const next of [...groups.keys()].sort()) addFolder(branch, `${next}/`, [...folders, next], groups.get(next));
  };
  button.onclick = () => {
    if (branch.children.length === 1) unfold();
    filter.folder = button.dataset.folder;
    refresh();
  };
  if (!folders.length) unfold();
}

function followLink() {
  const entry = entries.find((each) => location.hash && [each.path, encodeURIComponent(each.path)].includes(location.hash.slice(1)));
  if (!entry) return;
  if (!matching.includes(entry)) {
    [search.value, filter.folder] = ["", ""];
    filter.statuses.clear();
    refresh();
  }
  show(Math.max(list.children.length, matching.indexOf(entry) + 20));
  entry.row.open = true;
  entry.row.scrollIntoView();
}

for (const button of document.querySelectorAll("[data-status]")) {
  button.onclick = () => {
    if (!filter.statuses.delete(button.dataset.status)) filter.statuses.add(button.dataset.status);
    refresh();
  };
}
search.oninput = refresh;
more.onclick = () => show(list.children.length + 5 * PAGE);
window.onhashchange = followLink;
addFolder(document.getElementById("tree"), "all", [], entries);
refresh();
followLink();
