// Which estimate holds each truth: a row for each, of which only those in view are painted.

import { blank, element, styleValue, swatch } from "report/dom.js";
import { Focus } from "report/focus.js";
import { shortened } from "report/format.js";
import { GUTTER, Strip } from "report/strip.js";

const ROW = 18;
const BAR = 14;

/** Estimates differ in lightness, which needs no colour vision. Each shade has its ink. */
const SHADES = [
  ["#56b4e9", "#10161d"],
  ["#b4dcf5", "#10161d"],
  ["#0072b2", "#ffffff"],
];

/** Cut a truth's life into stretches in which the same estimates hold it with the same weights. */
function stretches(scene, track) {
  const { truth, estimate, matches, firstMatch } = scene;
  const found = [];
  for (let row = truth.firstOfTrack[track]; row < truth.firstOfTrack[track + 1]; row++) {
    const holders = [];
    for (let match = firstMatch[row]; match < firstMatch[row + 1]; match++) {
      holders.push([estimate.track[matches.estimate[match]], matches.weight[match]]);
    }
    const [step, last, key] = [truth.step[row], found.at(-1), holders.join()];
    if (last?.stop === step && last.key === key) last.stop++;
    else found.push({ start: step, stop: step + 1, holders, key, missed: truth.unmatched[row] });
  }
  return found;
}

export class Timeline extends Strip {
  constructor(scene, player) {
    super(player);
    this.scene = scene;
    // Side by side, both timelines list the truths in the first one's order.
    const [first] = player.scenes;
    const isSameTruth = first.truth.ids.length === scene.truth.ids.length;
    this.order = (isSameTruth ? first : scene).worstTruths;
    const all = element("div", { style: `height:${this.order.length * ROW}px` });
    this.scroller = element(
      "div",
      { class: "strip rows", tabindex: 0, role: "group", "aria-label": "Timeline of the truths" },
      element("div", { class: "window" }, this.canvas, this.cursor),
      all,
    );
    this.scroller.style.maxHeight = all.style.height;
    this.scroller.addEventListener("scroll", () => player.scrollTimelines(this.scroller.scrollTop));
    this.canvas.addEventListener("click", ({ offsetY }) => {
      const track = this.order[Math.floor((offsetY + this.scroller.scrollTop) / ROW)];
      if (track != null) player.focusOn(new Focus({ truth: [scene.truth.ids[track]] }));
    });
    const keys = [
      element("span", {}, swatch("held"), "held, by the estimate named"),
      element("span", {}, swatch("gap"), "missed"),
      element("span", {}, swatch("switch"), "switch"),
    ];
    const title = element("h3", {}, "Who holds each truth");
    const header = element("header", {}, title, element("div", { class: "keys" }, keys));
    this.node = element("section", { class: "timeline" }, header, this.scroller);
  }

  draw() {
    const { scroller, player } = this;
    this.canvas.style.height = this.cursor.style.height = `${scroller.clientHeight}px`;
    if (player.focus !== this.focus) this.reveal(player.focus);
    this.focus = player.focus;
    super.draw(player.focus, scroller.scrollTop);
  }

  /** Scroll to the first truth in focus, if it is out of sight. */
  reveal(focus) {
    const { scroller, scene } = this;
    const top = ROW * this.order.findIndex((track) => focus.truth.includes(scene.truth.ids[track]));
    const isHidden =
      top < scroller.scrollTop || top + ROW > scroller.scrollTop + scroller.clientHeight;
    if (top >= 0 && isHidden) scroller.scrollTop = top - ROW;
  }

  paint() {
    const context = blank(this.canvas);
    const { scrollTop, clientHeight } = this.scroller;
    const first = Math.floor(scrollTop / ROW);
    this.order.slice(first, first + clientHeight / ROW + 2).forEach((track, k) => {
      this.paintRow(context, track, (first + k) * ROW - scrollTop);
    });
  }

  paintRow(context, track, top) {
    const id = this.scene.truth.ids[track];
    const isInFocus = this.player.focus.truth.includes(id);
    context.fillStyle = styleValue("line");
    if (isInFocus) context.fillRect(0, top, this.width, ROW);
    context.fillStyle = styleValue(isInFocus ? "text" : "muted");
    context.textAlign = "right";
    context.fillText(`T ${shortened(id, 7)}`, GUTTER - 8, top + ROW / 2 + 0.5);
    context.textAlign = "center";
    this.paintStretches(context, stretches(this.scene, track), top + (ROW - BAR) / 2);
    context.fillStyle = styleValue("switch");
    context.strokeStyle = styleValue("card");
    for (const change of this.scene.switchesOf[track]) {
      const x = this.x(change.step + (change.new < 0));
      const diamond = new Path2D(`M${x} ${top + ROW / 2 - 5}l5 5l-5 5l-5-5z`);
      context.fill(diamond);
      context.stroke(diamond);
    }
  }

  paintStretches(context, found, top) {
    const shades = new Map();
    const missedColour = styleValue("missed");
    let previous = -1;
    for (const { start, stop, holders, missed } of found) {
      const left = this.x(start);
      const width = Math.max(this.x(stop) - left, 1);
      context.fillStyle = missedColour;
      if (missed) context.fillRect(left, top + BAR / 2 - 3, width, 6);
      let y = top;
      for (const [estimate, weight] of holders) {
        // An estimate keeps its shade, unless the one before it has the same.
        let shade = shades.get(estimate) ?? shades.size % SHADES.length;
        if (estimate !== previous && shade === shades.get(previous)) {
          shade = (shade + 1) % SHADES.length;
        }
        shades.set(estimate, shade);
        previous = estimate;
        context.fillStyle = SHADES[shade][0];
        context.fillRect(left, y, width, BAR * weight);
        y += BAR * weight;
        const text = `E ${shortened(this.scene.estimate.ids[estimate])}`;
        if (weight < 0.75 || width < 20 || context.measureText(text).width + 12 > width) continue;
        context.fillStyle = SHADES[shade][1];
        context.fillText(text, left + width / 2, y - (BAR * weight) / 2 + 0.5);
      }
    }
  }
}
