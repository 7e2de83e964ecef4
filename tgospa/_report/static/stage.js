// The picture of one tracker at one step.

import { blank, element } from "report/dom.js";
import { Frames } from "report/frames.js";
import { drawGrid } from "report/grid.js";
import { drawLabels } from "report/labels.js";
import { drawMark, INK } from "report/marks.js";
import { extent, inImage, isPoint } from "report/shapes.js";
import { sightings, tally } from "report/sightings.js";

const TRAIL_STATES = 12;

/** The opacity of what is not in focus. */
const DIMMED = 0.4;

export class Stage {
  constructor(scene, player) {
    this.scene = scene;
    this.player = player;
    this.marks = [];
    this.canvas = element("canvas", { role: "img" });
    this.frames = new Frames(scene.images, player);
    this.caption = element("span", { class: "caption" });
    this.tally = element("span", { class: "tally" });
    this.node = element("div", { class: "stage" }, this.frames.node, this.canvas, this.caption);
  }

  get lens() {
    return this.player.camera.lens(this.canvas.clientWidth, this.canvas.clientHeight);
  }

  draw() {
    const { scene, player, lens } = this;
    const context = blank(this.canvas);
    const caption = this.frames.draw(lens);
    this.caption.textContent = scene.isEmpty ? "Neither side has a state." : caption;
    if (!scene.steps) return;
    if (!player.camera.isImage) drawGrid(context, scene, lens);
    const all = sightings(scene, player.step, lens);
    for (const mark of all) mark.inFocus = player.focus.holds(scene, mark.states, mark.row);
    const anyInFocus = all.some((mark) => mark.inFocus);
    const opacity = (mark) => (mark.inFocus || !anyInFocus ? 1 : DIMMED);
    this.marks = all.filter(({ shape }) => isInView(shape, lens));
    if (!inImage(scene)) this.drawTrails(context, lens, opacity);
    for (const mark of this.marks.toSorted((a, b) => a.inFocus - b.inFocus)) {
      drawMark(context, mark.kind, mark.shape, mark.strength * opacity(mark));
    }
    if (player.showsLabels) drawLabels(context, this, anyInFocus);
    this.tally.textContent = tally(scene, player.step);
    this.canvas.ariaLabel = `${scene.timeName(player.step)}: ${this.tally.textContent}`;
  }

  /** Draw where each state has just been, and tie each point to its match. */
  drawTrails(context, lens, opacity) {
    const { scene } = this;
    const lineTo = (states, row) => {
      const [x, y] = extent(scene, states, row);
      context.lineTo(lens.x(x), lens.y(y));
    };
    context.lineJoin = "round";
    for (const mark of this.marks.filter(({ change }) => !change)) {
      const { states, row, kind } = mark;
      const first = Math.max(states.firstOfTrack[states.track[row]], row - TRAIL_STATES);
      context.beginPath();
      for (let earlier = first; earlier <= row; earlier++) lineTo(states, earlier);
      if (kind === "estimate" && isPoint(scene)) lineTo(...scene.partner(states, row));
      context.globalAlpha = (kind === "truth" ? 0.25 : 0.6) * opacity(mark);
      context.strokeStyle = INK[kind];
      context.lineWidth = kind === "truth" ? 4 : 1.25;
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  /** The smallest mark under a pixel. */
  markAt(x, y) {
    const under = this.marks.filter(
      ({ shape }) => Math.abs(x - shape.x) <= shape.dx + 3 && Math.abs(y - shape.y) <= shape.dy + 3,
    );
    const size = ({ shape }) => shape.dx + shape.dy + Math.hypot(x - shape.x, y - shape.y);
    return under.sort((a, b) => size(a) - size(b))[0];
  }
}

function isInView({ x, y, dx, dy }, { width, height }) {
  return x + dx > 0 && x - dx < width && y + dy > 0 && y - dy < height;
}
