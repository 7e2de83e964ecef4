// What the cost chart and the timeline share: one axis of steps, and a cursor on it.

import { element } from "report/dom.js";
import { clamp } from "report/format.js";

/** The pixels left of the axis, for labels. */
export const GUTTER = 64;

export class Strip {
  constructor(player) {
    this.player = player;
    this.canvas = element("canvas");
    this.cursor = element("div", { class: "cursor" });
    this.canvas.addEventListener("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.seek(event);
    });
    this.canvas.addEventListener("pointermove", (event) => {
      if (this.canvas.hasPointerCapture(event.pointerId)) this.seek(event);
    });
  }

  /** The pixel at which a step begins. */
  x(step) {
    return GUTTER + (step * (this.width - GUTTER)) / Math.max(this.player.steps, 1);
  }

  seek({ offsetX }) {
    if (offsetX < GUTTER) return;
    const share = clamp((offsetX - GUTTER) / (this.width - GUTTER), 0, 1);
    this.player.seek(Math.floor(share * this.player.steps));
  }

  /** Move the cursor, and paint the rest only if the size or one of `inputs` has changed. */
  draw(...inputs) {
    this.width = this.canvas.clientWidth;
    const now = [this.width, this.canvas.clientHeight, this.player.theme.matches, ...inputs];
    if (now.some((input, k) => input !== this.painted?.[k])) this.paint();
    this.painted = now;
    this.cursor.style.transform = `translateX(${this.x(this.player.step + 0.5) - 1}px)`;
  }
}
