// How each kind of mark looks on the stage. Each has a shape of its own as well as a colour.

import { blank, element } from "report/dom.js";
import { rectangle } from "report/shapes.js";

export const STAGE = "#14181f";

/** After Okabe and Ito's palette, lightened for a dark ground. */
export const INK = {
  truth: "#aab3c0",
  estimate: "#56b4e9",
  missed: "#ff7a33",
  false: "#f0e442",
  switch: "#ffffff",
};

const NAMES = {
  truth: "matched truth",
  estimate: "its estimate",
  missed: "missed",
  false: "false",
  switch: "switch",
};

let stripes = null;

function hatching(context) {
  if (!stripes) {
    const tile = element("canvas", { width: 8, height: 8 });
    const pen = tile.getContext("2d");
    pen.strokeStyle = INK.missed;
    pen.stroke(new Path2D("M-1 9L9-1M-1 1L1-1M7 9L9 7"));
    stripes = context.createPattern(tile, "repeat");
  }
  return stripes;
}

function fill(context, path, style, opacity = 1) {
  const before = context.globalAlpha;
  context.globalAlpha *= opacity;
  context.fillStyle = style;
  context.fill(path);
  context.globalAlpha = before;
}

/** Draw a line on a darker one, so that it shows on any image. */
function stroke(context, path, style, width) {
  context.strokeStyle = "#0009";
  context.lineWidth = width + 1.5;
  context.stroke(path);
  context.strokeStyle = style;
  context.lineWidth = width;
  context.stroke(path);
}

function circle(x, y, radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

const diamond = (x, y, r) => new Path2D(`M${x} ${y - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`);

const POINTS = {
  truth: (context, { x, y }) => stroke(context, circle(x, y, 5.5), INK.truth, 1.5),
  estimate: (context, { x, y }) => fill(context, circle(x, y, 3), INK.estimate),
  missed: (context, { x, y }) => fill(context, new Path2D(`M${x} ${y - 8}l7 13h-14z`), INK.missed),
  false(context, { x, y }) {
    stroke(context, new Path2D(`M${x - 5} ${y - 5}l10 10m0-10l-10 10`), INK.false, 2.5);
  },
  switch: (context, { x, y }) => stroke(context, diamond(x, y, 12), INK.switch, 2.5),
};

const AREAS = {
  truth: (context, { area }) => fill(context, area, INK.truth, 0.25),
  estimate: (context, { edge }) => stroke(context, edge, INK.estimate, 1.5),
  missed(context, { area, edge }) {
    fill(context, area, hatching(context), 0.85);
    stroke(context, edge, INK.missed, 2);
  },
  false(context, { edge, cross }) {
    stroke(context, cross, INK.false, 1);
    stroke(context, edge, INK.false, 2);
  },
  switch(context, { x, y, dx, dy, edge }) {
    stroke(context, edge, INK.switch, 3);
    const badge = diamond(x, y, Math.min(Math.max(Math.min(dx, dy) / 2, 4), 9));
    stroke(context, badge, INK.switch, 1);
    fill(context, badge, INK.switch);
  },
};

export function drawMark(context, kind, shape, opacity = 1) {
  context.globalAlpha = opacity;
  context.lineCap = "round";
  (shape.area ? AREAS : POINTS)[kind](context, shape);
  context.globalAlpha = 1;
}

/** The key to the marks, drawn as the stage draws them. */
export function legend(ofPoints) {
  const keys = Object.entries(NAMES).map(([kind, name]) => {
    const canvas = element("canvas", { "aria-hidden": "true" });
    const sample = ofPoints ? { x: 14, y: 14 } : rectangle(14, 14, 9, 8);
    drawMark(blank(canvas, 28, 28), kind, sample);
    return element("span", {}, canvas, name);
  });
  const ids = element("span", { class: "ids" }, "T is a truth’s id, E an estimate’s");
  return element("div", { class: "legend" }, keys, ids);
}
