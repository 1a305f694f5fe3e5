// A report's entries as a grid of pictures or as a list, with search, filters, a tree and links.

const BATCH = { grid: 48, list: 200 }; // entries that are laid out at a time
const { entries } = data, list = document.getElementById("entries"), more = document.getElementById("more");
const allLog = document.getElementById("log"), filter = { statuses: new Set(), folder: "" };
let layout = "grid", matching = [], current = null;

const drawingsOf = (entry) => Promise.all(entry.drawings.map(unpack));

// A card's picture is drawn once it comes near the screen.
const waiting = new Map(), approaching = new IntersectionObserver((changes) => {
  for (const { target } of changes.filter((change) => change.isIntersecting)) {
    approaching.unobserve(target);
    drawingsOf(waiting.get(target)).then((drawings) => {
      const width = SMALL_WIDTH / drawings.length;
      target.replaceChildren();
      for (const { spectra, maps, x, y, glance } of drawings) {
        if (maps) drawSmallMaps(target, width, x, y, glance.map((index) => maps[index]), data.palettes, allLog.checked);
        else drawSmallSpectrum(target, width, spectra[0], allLog.checked);
      }
    });
  }
}, { rootMargin: "300px" });

// Cards and rows are made when first shown and then kept, so that an open row stays open.
function cardOf(entry) {
  if (entry.card) return entry.card;
  const card = (entry.card = element(null, "a", "card")), picture = element(card, "div", entry.drawings.length ? "picture" : "");
  Object.assign(card, { href: `#${encodeURIComponent(entry.path)}`, title: `${entry.path}\n${entry.reason}` });
  card.onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    open(entry);
  };
  addSummary(card, entry);
  waiting.set(picture, entry);
  approaching.observe(picture);
  return card;
}

function rowOf(entry) {
  if (entry.row) return entry.row;
  const row = (entry.row = element(null, "details", "entry")), summary = element(row, "summary", "summary");
  addSummary(summary, entry);
  const link = Object.assign(element(null, "a", "", "#"), { href: `#${encodeURIComponent(entry.path)}`, title: "Link to this entry" });
  summary.querySelector(".reason").after(link);
  summary.onclick = () => { current = entry; };
  row.addEventListener("toggle", async () => addBody(row, entry, await drawingsOf(entry)), { once: true });
  return row;
}

function showUpTo(count) {
  for (const entry of matching.slice(list.children.length, count)) list.append(layout === "grid" ? cardOf(entry) : rowOf(entry));
  more.hidden = matching.length <= list.children.length;
}

function refresh() {
  matching = entries.filter((entry) =>
    (!filter.statuses.size || filter.statuses.has(entry.status)) && entry.path.startsWith(filter.folder) &&
    matchesSearch(`${entry.path} ${entry.reason} ${entry.warnings}`));
  for (const button of document.querySelectorAll("[data-status]")) button.ariaPressed = filter.statuses.has(button.dataset.status);
  for (const button of document.querySelectorAll("[data-folder]")) button.ariaPressed = filter.folder === button.dataset.folder;
  for (const button of document.querySelectorAll("[data-layout]")) button.ariaPressed = layout === button.dataset.layout;
  document.getElementById("shown").textContent = `${matching.length.toLocaleString("en")} of ${entries.length.toLocaleString("en")} entries`;
  list.className = layout;
  list.replaceChildren();
  showUpTo(BATCH[layout]);
}

// In the list an entry unfolds in its place, and over the grid it comes in the viewer.
async function open(entry) {
  const index = matching.indexOf((current = entry));
  showUpTo(index + BATCH[layout]);
  if (layout === "list") {
    entry.row.open = true;
    return entry.row.scrollIntoView();
  }
  entry.card.scrollIntoView({ block: "nearest" });
  const sheet = view(`${index + 1} of ${matching.length}`, encodeURIComponent(entry.path));
  addSummary(element(sheet, "div", "summary"), entry);
  addBody(sheet, entry, await drawingsOf(entry));
}

function step(by) {
  const index = matching.indexOf(current), next = matching[index < 0 ? 0 : index + by];
  if (!next) return;
  if (current?.row) current.row.open = false;
  open(next);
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
  open(entry);
}

for (const button of document.querySelectorAll("[data-status]")) {
  button.onclick = () => {
    if (!filter.statuses.delete(button.dataset.status)) filter.statuses.add(button.dataset.status);
    refresh();
  };
}
for (const button of document.querySelectorAll("[data-layout]")) {
  button.onclick = () => {
    layout = button.dataset.layout;
    refresh();
  };
}
allLog.onchange = () => {
  preferred.log = allLog.checked;
  for (const picture of waiting.keys()) approaching.observe(picture);
};
search.oninput = refresh;
more.onclick = () => showUpTo(list.children.length + 5 * BATCH[layout]);
new IntersectionObserver((changes) => changes.at(-1).isIntersecting && layout === "grid" && more.onclick(), { rootMargin: "600px" }).observe(more);
viewer.addEventListener("close", () => current.card.focus());
window.onhashchange = followLink;
listenToKeys({ ArrowLeft: () => step(-1), ArrowRight: () => step(1) });
addFolder(document.getElementById("tree"), "all", [], entries);
refresh();
followLink();
