// The buttons beneath the stage.

import { SPEEDS } from "report/clock.js";
import { help, ZOOM } from "report/commands.js";
import { element } from "report/dom.js";

/** Outlines in a square of 16. */
const ICONS = {
  play: "M4 2v12l10-6z",
  pause: "M3 2h3.5v12H3zM9.5 2H13v12H9.5z",
  back: "M13 3v10L6 8zM3 3h2v10H3z",
  forward: "M3 3v10l7-5zM11 3h2v10h-2z",
  plus: "M7 3h2v4h4v2H9v4H7V9H3V7h4z",
  minus: "M3 7h10v2H3z",
};

const clip = (name) => `path("${ICONS[name]}")`;

function iconButton(name, label, onclick) {
  const icon = element("span", { class: "icon", style: `clip-path:${clip(name)}` });
  return element("button", { class: name, "aria-label": label, title: label, onclick }, icon);
}

export class Transport {
  constructor(player) {
    const { clock } = player;
    const { stepNoun } = player.scenes[0];
    this.player = player;
    this.play = iconButton("play", "Play", () => clock.toggle());
    this.time = element("output", { class: "time" });
    this.ids = element("button", { onclick: () => player.toggleLabels() }, "Ids");
    const speeds = SPEEDS.map((value) => {
      const text = `${value} ${stepNoun}${value > 1 ? "s" : ""}/s`;
      return element("option", { value, selected: value === clock.speed }, text);
    });
    const onchange = (event) => {
      clock.speed = Number(event.target.value);
    };
    this.node = element(
      "div",
      { class: "transport" },
      iconButton("back", "Step back", () => player.stepBy(-1)),
      this.play,
      iconButton("forward", "Step forward", () => player.stepBy(1)),
      this.time,
      element("select", { "aria-label": "Speed", onchange }, speeds),
      iconButton("minus", "Zoom out", () => player.zoomBy(1 / ZOOM)),
      iconButton("plus", "Zoom in", () => player.zoomBy(ZOOM)),
      element("button", { onclick: () => player.fit() }, "Fit"),
      this.ids,
      element("button", { popovertarget: "help" }, "Keys"),
      help(),
    );
  }

  draw() {
    const { clock, scenes, step, steps, showsLabels } = this.player;
    this.play.ariaLabel = this.play.title = clock.isPlaying ? "Pause" : "Play";
    this.play.firstChild.style.clipPath = clip(clock.isPlaying ? "pause" : "play");
    this.time.ariaLive = clock.isPlaying ? "off" : "polite";
    this.time.textContent = steps ? scenes[0].timeName(step) : "";
    this.ids.ariaPressed = showsLabels;
  }
}
