// The cost over time, stacked by part. It is also the slider.

import { blank, element, styleValue, swatch } from "report/dom.js";
import { number, roundStep } from "report/format.js";
import { GUTTER, Strip } from "report/strip.js";

/** A longer sequence is averaged over blocks of steps. */
const MAX_BARS = 400;

/** A switch may cost as much as dozens of misses, so its bar is cut at this many times the rest. */
const TALLEST_SWITCH = 3;

const AXIS_HEIGHT = 18;

/** Each bar's steps, and the mean cost of each part in them. */
function bars(scene) {
  const length = Math.ceil(scene.steps / MAX_BARS);
  return Array.from({ length: Math.ceil(scene.steps / length) || 0 }, (_, k) => {
    const [start, stop] = [k * length, Math.min((k + 1) * length, scene.steps)];
    const mean = (costs) => costs.subarray(start, stop).reduce((a, b) => a + b) / (stop - start);
    return { start, stop, means: Object.values(scene.costs).map(mean) };
  });
}

/** The top of the axis, which trackers side by side share, and whether it cuts a switch's bar. */
function scale(scenes) {
  const sum = (means) => means.reduce((a, b) => a + b);
  const all = scenes.flatMap(bars).map(({ means }) => means);
  const switches = Object.keys(scenes[0].costs).indexOf("switch");
  const highest = Math.max(0, ...all.map(sum));
  const limit = TALLEST_SWITCH * Math.max(0, ...all.map((means) => sum(means) - means[switches]));
  return limit > 0 && limit < highest ? [limit, true] : [highest, false];
}

export class CostChart extends Strip {
  constructor(scene, player) {
    super(player);
    this.scene = scene;
    this.bars = bars(scene);
    [this.top, this.isCut] = scale(player.scenes);
    const width = `min-width:${Math.max(number(this.top, 2).length + 1, 5)}ch`;
    this.amounts = Object.keys(scene.costs).map(() =>
      element("output", { "aria-live": "off", style: width }),
    );
    const keys = Object.keys(scene.costs).map((part, k) =>
      element("span", {}, swatch(part), part, this.amounts[k]),
    );
    const range = { "aria-valuemin": 0, "aria-valuemax": Math.max(scene.steps - 1, 0) };
    this.slider = element(
      "div",
      { class: "strip costs", role: "slider", tabindex: 0, "aria-label": "Time", ...range },
      this.canvas,
      this.cursor,
    );
    const title = element("h3", {}, `Cost per ${scene.stepNoun}`);
    const header = element("header", {}, title, element("div", { class: "keys" }, keys));
    this.node = element("section", { class: "cost" }, header, this.slider);
  }

  draw() {
    const { step, episode } = this.player;
    super.draw(episode);
    if (!this.scene.steps) return;
    this.slider.ariaValueNow = step;
    this.slider.ariaValueText = this.scene.timeName(step);
    Object.values(this.scene.costs).forEach((costs, k) => {
      this.amounts[k].textContent = number(costs[step], 2);
    });
  }

  paint() {
    const context = blank(this.canvas);
    const floor = this.canvas.clientHeight - AXIS_HEIGHT;
    const { episode } = this.player;
    if (this.scene.episodes.includes(episode)) {
      const left = this.x(episode.first);
      context.fillStyle = styleValue("chosen");
      context.fillRect(left, 0, this.x(episode.last + 1) - left, floor + AXIS_HEIGHT);
    }
    const colours = Object.keys(this.scene.costs).map(styleValue);
    for (const { start, stop, means } of this.bars) {
      const [left, right] = [Math.round(this.x(start)), Math.round(this.x(stop))];
      let y = floor;
      means.forEach((mean, k) => {
        const height = Math.min((mean / (this.top || 1)) * (floor - 6), y - 6);
        y -= height;
        context.fillStyle = colours[k];
        context.fillRect(left, y, right - left - (right - left > 8), height);
      });
    }
    this.paintAxes(context, floor);
  }

  paintAxes(context, floor) {
    const { times } = this.scene;
    context.fillStyle = styleValue("muted");
    context.fillRect(GUTTER, floor, this.width - GUTTER, 0.5);
    if (!times.length) return;
    const room = context.measureText(times.at(-1)).width + 40;
    const every = roundStep(Math.max((room * times.length) / (this.width - GUTTER), 1));
    // Where times count up in ones, as frames do, the labels fall on round numbers.
    const first = Number.isInteger(Number(times[0])) ? (every - (times[0] % every)) % every : 0;
    for (let step = first; step < times.length; step += every) {
      const x = this.x(step + 0.5);
      const half = context.measureText(times[step]).width / 2;
      if (x + half > this.width) break;
      context.fillRect(x, floor, 0.5, 3);
      context.fillText(times[step], x - half, floor + 11);
    }
    context.textAlign = "right";
    context.fillText(number(this.top, 2) + (this.isCut ? "+" : ""), GUTTER - 8, 8);
    context.fillText("0", GUTTER - 8, floor - 3);
  }
}
