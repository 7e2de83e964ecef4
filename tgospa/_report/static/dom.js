// Elements and canvases. Text only ever enters the page as text nodes and attribute values.

/** Build an element. An attribute named `on...` is a listener; null and false are left out. */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, value);
  }
  for (const child of children.flat()) {
    if (child != null && child !== false) node.append(child);
  }
  return node;
}

/** The value of one of the style sheet's variables, such as a colour. */
export function styleValue(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** Clear a canvas, and return its context, in CSS pixels and sharp on any screen. */
export function blank(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const ratio = window.devicePixelRatio;
  const size = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = `11px ${styleValue("font")}`;
  context.textBaseline = "middle";
  context.textAlign = "left";
  return context;
}

/** A small square that stands for a part of the metric, by colour and by shape. */
export function swatch(part) {
  return element("span", { class: `swatch ${part}`, "aria-hidden": "true" });
}
