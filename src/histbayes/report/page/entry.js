// One entry in full, and the viewer that shows it over either page.

const data = JSON.parse(document.getElementById("data").textContent);
const viewer = document.getElementById("viewer"), search = document.getElementById("search");
const preferred = { log: false }; // kept from one entry to the next

function element(parent, tag, className, text) {
  const node = Object.assign(document.createElement(tag), { className, textContent: text ?? "" });
  parent?.append(node);
  return node;
}

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function matchesSearch(text) {
  return search.value.toLowerCase().split(/\s+/).every((word) => text.toLowerCase().includes(word));
}

// A key lists whatever has a name, once.
function addToKey(key, drawn) {
  for (const { name, colour, kind, opacity } of new Map(drawn.filter((each) => each?.name).map((each) => [each.name, each])).values()) {
    const item = element(key, "span", "");
    const background = kind === "Hatch" ? `repeating-linear-gradient(135deg, ${colour} 0 1px, transparent 1px 3px)` : colour;
    Object.assign(element(item, "i", kind ?? "").style, { background, opacity: kind === "Step" ? 1 : opacity ?? 1 });
    item.append(name);
  }
}

function fillKey(key, { spectra = [], maps = [], merged }) {
  const layers = [spectra[0]?.main, spectra[0]?.lower].flatMap((panel) => panel?.layers ?? []);
  key.replaceChildren();
  addToKey(key, [...layers.flatMap((layer) => layer.components ?? layer), ...maps.flatMap((map) => [map.outlines, map.dots, map.veil])]);
  if (spectra.length > 1) element(key, "span", "", "projected on each axis");
  if (merged) element(key, "span", "", "bins merged for display");
}

function addSwitch(parent, words, checked = false) {
  const choice = element(parent, "label", ""), box = Object.assign(element(choice, "input", ""), { type: "checkbox", checked });
  choice.append(` ${words} `);
  return box;
}

function addSummary(parent, entry) {
  element(parent, "span", `badge ${entry.status}`, entry.status);
  for (const part of ["path", "size", "reason"]) element(parent, "span", part, entry[part]);
  for (const warning of entry.warnings) element(parent, "span", "warning", warning);
}

// Two histograms that cannot be compared come as two drawings.
function addBody(parent, entry, drawings) {
  const body = element(parent, "div", "body");
  for (const line of entry.details) element(body, "p", line.startsWith("note: ") ? "facts" : "", line);
  element(body, "p", "facts", [drawings[0]?.title, entry.facts].filter(Boolean).join(" · "));
  for (const drawing of drawings) {
    const part = element(body, "div", drawings.length > 1 ? "half" : ""), controls = element(part, "p", "key");
    const key = element(controls, "small", ""), figures = element(part, "div", "figures");
    const log = addSwitch(controls, "log scale", preferred.log), fitted = drawing.fitted && addSwitch(controls, "post-fit");
    controls.onchange = () => {
      const shown = fitted?.checked ? { ...drawing, ...drawing.fitted } : drawing;
      preferred.log = log.checked;
      fillKey(key, shown);
      figures.replaceChildren();
      for (const spectrum of shown.spectra ?? []) drawSpectrum(figures, spectrum, log.checked);
      for (const map of shown.maps ?? []) drawMap(figures, shown.x, shown.y, map, data.palettes[map.palette], log.checked);
      if (drawing.posterior) drawPosterior(figures, drawing.posterior);
    };
    controls.onchange();
  }
}

// Each call gets a new sheet to fill, so that a slow drawing never lands among a later entry's.
function view(position, link) {
  const sheet = element(null, "div", "");
  document.getElementById("viewed").replaceChildren(sheet);
  document.getElementById("position").textContent = position;
  history.replaceState(null, "", `#${link}`);
  if (!viewer.open) viewer.showModal();
  return sheet;
}

// `actions` says what each arrow key does. The viewer's buttons, and j and k, stand for those keys.
function listenToKeys(actions) {
  const aliases = { j: "ArrowRight", k: "ArrowLeft" };
  document.onkeydown = (event) => {
    const action = actions[aliases[event.key] ?? event.key];
    if (!action || event.target === search || event.altKey || event.ctrlKey || event.metaKey) return;
    if (action() !== false) event.preventDefault();
  };
  for (const button of viewer.querySelectorAll("[data-key]")) button.onclick = actions[button.dataset.key];
}

viewer.onclick = (event) => { if (event.target === viewer || event.target.id === "close") viewer.close(); };
viewer.addEventListener("close", () => viewer.open || history.replaceState(null, "", location.href.split("#")[0]));
