// Makes elements. Text only ever goes in as text, so a name can hold anything.

const $ = (id) => document.getElementById(id);
const DATA = JSON.parse($("data").textContent);
const TRAIN_COLOURS = [
  "#6cc4ff", "#ffb454", "#d2a6ff", "#f5f1e6", "#ff9ac1", "#5fe3d0", "#d9e36a", "#a9b6ff",
];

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
