// The axes behind a scene that is not an image.

import { roundStep, shortened } from "report/format.js";
import { isLine } from "report/shapes.js";

const SPACING = 64;

function ticks(from, to, pixels, least = 0) {
  const [low, high] = [Math.min(from, to), Math.max(from, to)];
  const step = roundStep(Math.max(((high - low) * SPACING) / pixels, least));
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count || 0 }, (_, k) => Number(((first + k) * step).toPrecision(13)));
}

function axisNames(scene) {
  if (isLine(scene)) return ["time", scene.axes[0]];
  return scene.kind === "geographic" ? ["longitude", "latitude"] : scene.axes;
}

function tickTexts(scene) {
  if (isLine(scene)) return [(step) => scene.times[step] ?? "", String];
  if (scene.kind !== "geographic") return [String, String];
  const east = (x) => Number((x - 360 * Math.round(x / 360)).toFixed(9));
  return [(x) => `${east(x)}°`, (y) => (Math.abs(y) > 90 ? "" : `${y}°`)];
}

export function drawGrid(context, scene, lens) {
  const { width, height } = lens;
  const [[left, top], [right, bottom]] = [lens.place(0, 0), lens.place(width, height)];
  const [textX, textY] = tickTexts(scene);
  const [nameX, nameY] = axisNames(scene).map((name) => shortened(name, 30));
  const rule = (x, y, across, down) => {
    context.fillStyle = "#222833";
    context.fillRect(Math.round(x), Math.round(y), across, down);
    context.fillStyle = "#8791a1";
  };
  const room = width - context.measureText(nameX).width - 30;
  let free = 0;
  for (const value of ticks(left, right, width, isLine(scene) ? 1 : 0)) {
    const [x, text] = [lens.x(value), textX(value)];
    const end = x + 4 + context.measureText(text).width;
    rule(x, 0, 1, height);
    if (x < free || end > room) continue;
    context.fillText(text, x + 4, height - 10);
    free = end;
  }
  for (const value of ticks(top, bottom, height)) {
    const y = lens.y(value);
    rule(0, y, width, 1);
    if (y > 40 && y < height - 20) context.fillText(textY(value), 8, y - 8);
  }
  context.fillStyle = "#c3cad5";
  context.fillText(`↑ ${nameY}`, 8, 14);
  context.fillText(`${nameX} →`, room + 8, height - 10);
}
