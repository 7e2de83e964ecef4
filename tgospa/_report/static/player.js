// The player's state, which all its panels draw and act on.

import { addressOf } from "report/address.js";
import { Camera } from "report/camera.js";
import { Clock } from "report/clock.js";
import { CostChart } from "report/costs.js";
import { EpisodeList } from "report/episodes.js";
import { Focus } from "report/focus.js";
import { clamp } from "report/format.js";
import { addGestures } from "report/gestures.js";
import { Stage } from "report/stage.js";
import { Timeline } from "report/timeline.js";
import { Transport } from "report/transport.js";

/** The least time between changes of the address, in ms. Browsers refuse a higher rate. */
const ADDRESS_INTERVAL = 350;

export class Player extends EventTarget {
  /** Show one scene, or two side by side, at the place in `address`. */
  constructor(scenes, address) {
    super();
    this.scenes = scenes;
    this.steps = scenes[0].steps;
    this.showsLabels = true;
    this.written = { hash: location.hash, time: -Infinity };
    this.theme = matchMedia("(prefers-color-scheme: dark)");
    this.camera = new Camera(scenes);
    this.clock = new Clock(this);
    this.restore(address);
    this.stages = scenes.map((scene) => new Stage(scene, this));
    this.charts = scenes.map((scene) => new CostChart(scene, this));
    this.timelines = scenes.map((scene) => new Timeline(scene, this));
    this.transport = new Transport(this);
    this.episodes = new EpisodeList(this);
    this.resizes = new ResizeObserver(() => this.changed());
    for (const stage of this.stages) {
      addGestures(stage);
      this.resizes.observe(stage.node);
    }
    this.theme.onchange = () => this.changed();
  }

  restore(address) {
    const owner =
      this.scenes.find(({ row }) => row.tracker === address.get("of")) ?? this.scenes[0];
    const [truth, estimate] = [address.getAll("truth"), address.getAll("estimate")];
    this.step = Math.max(owner.times.indexOf(address.get("time")), 0);
    this.focus = new Focus({ tracker: owner.row.tracker, truth, estimate });
    this.episode = owner.episodes[address.get("episode") - 1];
    const [zoom, ...centre] = (address.get("view") ?? "").split("_").map(Number);
    if (zoom > 0 && centre.length === 2 && [zoom, ...centre].every(Number.isFinite)) {
      Object.assign(this.camera, { zoom, centre });
    }
  }

  get address() {
    const { scenes, focus, camera } = this;
    const owner = scenes.find(({ row }) => row.tracker === focus.tracker) ?? scenes[0];
    const view = camera.centre && [camera.zoom, ...camera.centre];
    return addressOf(scenes[0].row, {
      versus: scenes[1]?.row.tracker,
      time: owner.times[this.step],
      truth: focus.truth,
      estimate: focus.estimate,
      of: owner === scenes[0] ? null : focus.tracker,
      episode: owner.episodes.indexOf(this.episode) + 1 || null,
      view: view?.map((value) => Number(value.toPrecision(9))).join("_"),
    });
  }

  /** Have everything drawn again soon. */
  changed() {
    if (!this.isClosed) this.request ??= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.request);
    this.request = null;
    const panels = [this.timelines, this.charts, this.stages, this.transport, this.episodes];
    for (const panel of panels.flat()) panel.draw();
  }

  /** Draw a new place, and keep it in the address. */
  moved() {
    this.changed();
    const wait = Math.max(this.written.time + ADDRESS_INTERVAL - performance.now(), 0);
    this.timer ??= setTimeout(() => this.writeAddress(), wait);
  }

  writeAddress() {
    this.timer = null;
    if (location.hash !== this.written.hash) return; // Another view is about to be shown.
    history.replaceState(null, "", this.address);
    this.written = { hash: location.hash, time: performance.now() };
  }

  close() {
    this.isClosed = true;
    this.clock.pause();
    this.resizes.disconnect();
    cancelAnimationFrame(this.request);
    clearTimeout(this.timer);
  }

  seek(step) {
    this.step = clamp(step, 0, Math.max(this.steps - 1, 0));
    const bounds = this.focus.bounds(this.scenes, this.step);
    if (bounds) this.camera.follow(this.stages[0].lens, bounds);
    this.dispatchEvent(new Event("step"));
    this.moved();
  }

  stepBy(steps) {
    this.clock.pause();
    this.seek(this.step + steps);
    this.prepare(this.step);
  }

  /** Load the images from a step on, and tell whether that step can be shown. */
  prepare(step) {
    return this.stages.map(({ frames }) => frames.prepare(step)).every(Boolean);
  }

  focusOn(focus, episode) {
    this.focus = focus;
    this.episode = episode;
    this.moved();
  }

  /** Go to where an episode is best seen. */
  visit(scene, episode) {
    const truth = episode.truths.map((track) => scene.truth.ids[track]);
    const estimate = episode.estimates.map((track) => scene.estimate.ids[track]);
    this.focusOn(new Focus({ tracker: scene.row.tracker, truth, estimate }), episode);
    this.stepBy(episode.step - this.step);
    const bounds = this.focus.bounds(this.scenes, this.step);
    if (bounds) this.camera.approach(this.stages[0].lens, bounds);
    // In a narrow window the list of episodes is far below the stage.
    this.stages[0].node.closest(".screen").scrollIntoView({ block: "nearest" });
  }

  zoomBy(factor, x, y) {
    this.camera.zoomBy(this.stages[0].lens, factor, x, y);
    this.moved();
  }

  pan(right, down) {
    this.camera.pan(this.stages[0].lens, right, down);
    this.moved();
  }

  fit() {
    this.camera.reset();
    this.moved();
  }

  toggleLabels() {
    this.showsLabels = !this.showsLabels;
    this.changed();
  }

  scrollTimelines(top) {
    for (const { scroller } of this.timelines) scroller.scrollTop = top;
    this.changed();
  }
}
