// Which part of the scene is in view. Trackers side by side share one camera.

import { clamp } from "report/format.js";
import { extent, include, inImage, isLine, noBounds } from "report/shapes.js";

const MAX_ZOOM = 1e6;

/** The pixels left free around a scene that has axes. */
const MARGIN = 36;

/** The share of boxes that may reach beyond each side of the scene. */
const OVERHANGING = 0.002;

/** How many of a set's boxes are looked at to find those sides. */
const SAMPLE = 20000;

export class Camera {
  constructor(scenes) {
    const [scene] = scenes;
    const bounds = sceneBounds(scenes);
    this.bounds = bounds;
    this.reach = scene.reach;
    this.isImage = inImage(scene) || scene.images.length > 0;
    // How much longer a unit of y is than one of x, or null if they are unrelated.
    this.aspect = isLine(scene) ? null : 1;
    if (scene.kind === "geographic") {
      this.aspect = 1 / Math.max(Math.cos(((bounds.low + bounds.high) * Math.PI) / 360), 0.1);
    }
    this.reset();
    const [height, width] = (scene.truth.masks ?? scene.estimate.masks)?.size ?? [];
    if (width) this.frame(width, height);
  }

  /** Take the first image that is known for the whole scene. */
  frame(width, height) {
    if (!this.isFramed) this.bounds = { left: 0, right: width, low: 0, high: height };
    this.isFramed = true;
  }

  reset() {
    this.zoom = 1;
    this.centre = null;
  }

  /** The map from the scene to a stage of this size, and back. */
  lens(width, height) {
    const { left, right, low, high } = this.bounds;
    const margin = this.isImage ? 0 : 2 * MARGIN;
    // A side of no length sets no limit, unless nothing else does.
    const least = this.aspect && (right > left || high > low) ? 0 : this.reach;
    let scaleX = Math.max(width - margin, 1) / (right - left || least);
    let scaleY = Math.max(height - margin, 1) / (high - low || least);
    if (this.aspect) {
      scaleX = Math.min(scaleX, scaleY / this.aspect);
      scaleY = scaleX * this.aspect;
    }
    scaleX *= this.zoom;
    scaleY *= this.isImage ? this.zoom : -this.zoom;
    const centre = this.centre ?? [(left + right) / 2, (low + high) / 2];
    return {
      width,
      height,
      scaleX,
      scaleY,
      x: (x) => width / 2 + (x - centre[0]) * scaleX,
      y: (y) => height / 2 + (y - centre[1]) * scaleY,
      place: (x, y) => [
        centre[0] + (x - width / 2) / scaleX,
        centre[1] + (y - height / 2) / scaleY,
      ],
    };
  }

  /** Move the picture by some pixels. */
  pan(lens, right, down) {
    this.centre = lens.place(lens.width / 2 - right, lens.height / 2 - down);
  }

  /** Zoom about a pixel, which stays where it is. */
  zoomBy(lens, factor, x = lens.width / 2, y = lens.height / 2) {
    const zoom = clamp(this.zoom * factor, 0.5, MAX_ZOOM);
    const share = 1 - this.zoom / zoom;
    this.pan(lens, (lens.width / 2 - x) * share, (lens.height / 2 - y) * share);
    this.zoom = zoom;
  }

  /** Come close enough to see what is in `bounds`, with its surroundings. */
  approach({ width, height }, bounds) {
    this.reset();
    const whole = this.lens(width, height);
    const room = (size) => Math.max(3 * size, (this.isImage ? 16 : 30) * this.reach);
    const across = width / whole.scaleX / room(bounds.right - bounds.left);
    const down = height / Math.abs(whole.scaleY) / room(bounds.high - bounds.low);
    const zoom = Math.min(across, down, this.isImage ? 3 : MAX_ZOOM);
    if (zoom < 1.5 || !this.aspect) return;
    this.zoom = zoom;
    this.centreOn(this.lens(width, height), bounds);
  }

  /** Keep what is in `bounds` in view. */
  follow(lens, bounds) {
    const x = lens.x((bounds.left + bounds.right) / 2) / lens.width;
    const y = lens.y((bounds.low + bounds.high) / 2) / lens.height;
    const isAstray = Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) > 0.42;
    if (this.zoom > 1 && isAstray) this.centreOn(lens, bounds);
  }

  /** Centre on `bounds`, but show nothing beyond an image's edge if that can be helped. */
  centreOn(lens, bounds) {
    const within = (value, low, high, half) => {
      if (!this.isImage || value < low || value > high) return value;
      return high - low < 2 * half ? (low + high) / 2 : clamp(value, low + half, high - half);
    };
    const { left, right, low, high } = this.bounds;
    this.centre = [
      within((bounds.left + bounds.right) / 2, left, right, lens.width / lens.scaleX / 2),
      within((bounds.low + bounds.high) / 2, low, high, lens.height / lens.scaleY / 2),
    ];
  }
}

/** What holds all the states. Boxes hang far over an image's edge, so a few may be cut. */
function sceneBounds(scenes) {
  const bounds = noBounds();
  const sets = scenes.flatMap((scene) => [scene.truth, scene.estimate]);
  const [scene] = scenes;
  const edges = [[], [], [], []];
  for (const states of sets) {
    for (let row = 0; row < states.count; row++) {
      const [x, y, dx, dy] = extent(scene, states, row);
      include(bounds, inImage(scene) ? [x, y, 0, 0] : [x, y, dx, dy]);
      if (!inImage(scene) || row % Math.ceil(states.count / SAMPLE)) continue;
      for (const [k, edge] of [x - dx, y - dy, x + dx, y + dy].entries()) edges[k].push(edge);
    }
  }
  const cut = Math.floor(edges[0].length * OVERHANGING);
  const [left, low, right, high] = edges.map((values) => Float64Array.from(values).sort());
  if (left.length) {
    include(bounds, [left[cut], low[cut], 0, 0]);
    include(bounds, [right.at(-1 - cut), high.at(-1 - cut), 0, 0]);
  }
  if (bounds.left > bounds.right) include(bounds, [0, 0, 1, 1]);
  return bounds;
}
