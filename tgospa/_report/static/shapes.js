// Where each kind of state lies, and its outline on the screen.

import { maskPaths } from "report/masks.js";

export const inImage = (scene) => scene.kind === "boxes" || scene.kind === "masks";

export const isPoint = (scene) => scene.kind === "points" || scene.kind === "geographic";

/** Whether the states have one coordinate, which is drawn against the step. */
export const isLine = (scene) => scene.axes.length === 1;

/** A state's centre, and its half width and half height, in the scene's units. */
export function extent(scene, states, row) {
  const [x, y, width, height] = states.coordinates;
  if (isLine(scene)) return [states.step[row], x[row], 0, 0];
  if (isPoint(scene)) return [x[row], y[row], 0, 0];
  if (inImage(scene)) {
    return [x[row] + width[row] / 2, y[row] + height[row] / 2, width[row] / 2, height[row] / 2];
  }
  const yaw = states.coordinates[4][row];
  const [cos, sin] = [Math.abs(Math.cos(yaw)) / 2, Math.abs(Math.sin(yaw)) / 2];
  const [along, across] = [width[row], height[row]];
  return [x[row], y[row], along * cos + across * sin, along * sin + across * cos];
}

export const noBounds = () => ({
  left: Infinity,
  right: -Infinity,
  low: Infinity,
  high: -Infinity,
});

/** Widen `bounds` to hold an extent. */
export function include(bounds, [x, y, halfWidth, halfHeight]) {
  bounds.left = Math.min(bounds.left, x - halfWidth);
  bounds.right = Math.max(bounds.right, x + halfWidth);
  bounds.low = Math.min(bounds.low, y - halfHeight);
  bounds.high = Math.max(bounds.high, y + halfHeight);
}

const POINT_RADIUS = 6;

/**
 * A state on the screen: its centre `x`, `y`, its half sizes `dx`, `dy`, and unless it is a point,
 * the paths of its `area`, its `edge` and the `cross` that strikes it out.
 */
export function shape(scene, states, row, lens) {
  const [x, y, halfWidth, halfHeight] = extent(scene, states, row);
  const centre = { x: lens.x(x), y: lens.y(y) };
  if (isPoint(scene)) return { ...centre, dx: POINT_RADIUS, dy: POINT_RADIUS };
  const [dx, dy] = [halfWidth * lens.scaleX, halfHeight * Math.abs(lens.scaleY)];
  if (scene.kind === "boxes3d") return { ...centre, dx, dy, ...footprint(states, row, lens) };
  const box = rectangle(centre.x, centre.y, dx, dy);
  return scene.kind === "masks" ? { ...box, ...maskPaths(states.masks, row, lens) } : box;
}

export function rectangle(x, y, dx, dy) {
  const corners = CORNERS.map(([right, down]) => [x + right * dx, y + down * dy]);
  return { x, y, dx, dy, ...quadrilateral(corners) };
}

const CORNERS = [
  [1, 1],
  [1, -1],
  [-1, -1],
  [-1, 1],
];

function quadrilateral(corners) {
  const [area, cross] = [new Path2D(), new Path2D()];
  for (const corner of corners) area.lineTo(...corner);
  area.closePath();
  for (const k of [0, 1]) {
    cross.moveTo(...corners[k]);
    cross.lineTo(...corners[k + 2]);
  }
  return { area, edge: area, cross };
}

/** A 3-D box from above, with a line from its centre to its front. */
function footprint(states, row, lens) {
  const [x, y, length, width, yaw] = states.coordinates.map((values) => values[row]);
  const place = ([forward, left]) => {
    const [along, across] = [(forward * length) / 2, (left * width) / 2];
    return [
      lens.x(x + along * Math.cos(yaw) - across * Math.sin(yaw)),
      lens.y(y + along * Math.sin(yaw) + across * Math.cos(yaw)),
    ];
  };
  const paths = quadrilateral(CORNERS.map(place));
  const edge = new Path2D(paths.area);
  edge.moveTo(...place([0.3, 0]));
  edge.lineTo(...place([1, 0]));
  return { ...paths, edge };
}
