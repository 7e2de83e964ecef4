// The ids beside the marks.

import { clamp, shortened } from "report/format.js";
import { INK, STAGE } from "report/marks.js";

/** With more truths at a step than this, on average and in view, only errors get a label. */
const CROWD = 15;

const HEIGHT = 16;
const MAX_LABELS = 40;

/** Label a stage's marks, the most telling first. A label that finds no free place is left out. */
export function drawLabels(context, { scene, player, marks, lens }, anyInFocus) {
  const isCrowded = scene.truth.count / scene.steps / player.camera.zoom ** 2 > CROWD;
  const isWanted = (mark) => (anyInFocus ? mark.inFocus : !isCrowded || mark.kind !== "truth");
  const wanted = marks.filter((mark) => mark.kind !== "estimate" && isWanted(mark)).reverse();
  const taken = [];
  const labelled = new Set();
  for (const mark of wanted.slice(0, MAX_LABELS)) {
    const state = `${mark.states.side} ${mark.row}`;
    if (labelled.has(state)) continue;
    const text = label(scene, mark);
    const free = places(mark.shape, context.measureText(text).width / 2 + 4, lens).filter((place) =>
      taken.every((other) => !overlap(place, other)),
    );
    const hidesNothing = (place) => marks.every((other) => !hides(place, other, mark));
    const place = free.find(hidesNothing) ?? ((mark.change || mark.inFocus) && free[0]);
    if (!place) continue;
    taken.push(place);
    labelled.add(state);
    const isNews = mark.change && mark.strength === 1;
    context.fillStyle = isNews ? INK.switch : `${STAGE}d0`;
    context.beginPath();
    context.roundRect(place.x - place.dx, place.y - place.dy, 2 * place.dx, HEIGHT, 3);
    context.fill();
    context.fillStyle = isNews ? STAGE : INK[mark.kind];
    context.fillText(text, place.x - place.dx + 4, place.y + 0.5);
  }
}

/** The short label of a mark. A matched estimate is named in its truth's. */
function label(scene, { kind, states, row, change }) {
  const estimate = (track) => (track < 0 ? "none" : `E ${shortened(scene.estimate.ids[track])}`);
  if (states === scene.estimate) return estimate(states.track[row]);
  const truth = `T ${shortened(states.id(row))}`;
  if (change) return `${truth}: ${estimate(change.old)} → ${estimate(change.new)}`;
  if (kind === "missed") return truth;
  return `${truth} · ${estimate(scene.estimate.track[scene.partner(states, row)[1]])}`;
}

/** Where a label of half width `dx` may go: above a shape, below it, and beside a point. */
function places(shape, dx, lens) {
  const dy = HEIGHT / 2;
  const gap = shape.area ? 3 : 7;
  const [across, down] = [shape.dx + gap + dx, shape.dy + gap + dy];
  const offsets = [
    [0, -down],
    [0, down],
  ];
  if (!shape.area) offsets.push([across, 0], [-across, 0]);
  return offsets.map(([right, below]) => {
    const x = clamp(shape.x + right, dx, lens.width - dx);
    return { x, y: clamp(shape.y + below, dy, lens.height - dy), dx, dy };
  });
}

function overlap(a, b) {
  return Math.abs(a.x - b.x) < a.dx + b.dx && Math.abs(a.y - b.y) < a.dy + b.dy;
}

/** Whether a mark's label would hide a small mark, or a matched truth's would lie on an error. */
function hides(place, other, mark) {
  const isError = other.kind !== "truth" && other.kind !== "estimate";
  const matters = other.shape.dy < HEIGHT / 2 || (isError && mark.kind === "truth");
  return matters && overlap(place, other.shape);
}
