// Making elements. Text only ever enters the page as text nodes, so a name is never markup.

const byId = (id) => document.getElementById(id);

/** `onclick` is a listener. Attributes and children that are null or false are left out. */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") element.addEventListener("click", value);
    else if (isGiven(value)) element.setAttribute(name, value);
  }
  return setChildren(element, children);
}

function setChildren(element, children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity).filter(isGiven)) element.append(child);
  return element;
}

function isGiven(value) {
  return value !== null && value !== undefined && value !== false;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);
}

/** A planner's name, kept apart so that right-to-left text does not reorder its neighbours. */
function named(name) {
  return html("bdi", {}, name);
}

function joined(items, separator) {
  return items.flatMap((item, at) => (at ? [separator, item] : [item]));
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function swatch(ring) {
  return html("span", { class: `swatch colour-${ring.colour} ${ring.isOld ? "old" : ""}` });
}
