// Makes elements. Text only ever goes in as text, so a name can hold anything.

const $ = (id) => document.getElementById(id);
const DATA = JSON.parse($("data").textContent);
const TINTS = {
  blue: "#6cc4ff", orange: "#ffb454", purple: "#d2a6ff", white: "#f5f1e6", pink: "#ff9ac1",
  teal: "#5fe3d0", yellow: "#e6e66a", indigo: "#9aa8ff", green: "#9be58f", red: "#ff8f80",
};

// A train called "green" is drawn green. The others take the tints that are left.
function trainColours(trains) {
  const free = new Set(Object.keys(TINTS));
  const named = trains.map(({ name }) => name.toLowerCase().split(/[^a-z]+/).find((word) => free.delete(word)));
  const rest = [...free];
  return named.map((tint) => TINTS[tint ?? rest.shift()]);
}

// Speeds travel in mm/s. A layout with a scale shows them as the real train's.
const SPEED_UNIT = DATA.scale?.unit ?? "mm/s";
const shownSpeed = (mmPerS) => String(Math.round(mmPerS * (DATA.scale?.factor ?? 1)));

function filled(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (value !== null && value !== false) node.setAttribute(key, value);
  }
  node.append(...children.flat().filter((child) => child !== null && child !== false));
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// Writing an unchanged value still makes the browser lay out, and a screen reader speak.
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function setAttribute(node, key, value) {
  if (node.getAttribute(key) !== String(value)) node.setAttribute(key, value);
}

function shortened(text, letters) {
  const all = [...text];
  return all.length > letters ? all.slice(0, letters - 1).join("") + "…" : text;
}
