// One tracker's sequence, as `scenes.py` wrote it, indexed for drawing.

import { column, openBlock } from "report/data.js";

/** Weights are rounded to thousandths, so less unmatched weight than this is none. */
const ROUNDING = 0.005;

/** Open the scenes of some rows. One without states is shown as the same kind as the others. */
export async function openScenes(rows) {
  const scenes = await Promise.all(rows.map(openScene));
  const { kind, axes, reach, stepNoun } = scenes.find((scene) => !scene.isEmpty) ?? {};
  for (const scene of scenes) {
    if (scene.isEmpty && kind) Object.assign(scene, { kind, axes, reach, stepNoun });
  }
  return scenes;
}

async function openScene(row) {
  const names = ["clock", "truth", "estimate", "errors"];
  const [clock, truth, estimate, errors] = await Promise.all(
    names.map((name) => openBlock(row.blocks[name])),
  );
  return new Scene(row, clock, truth, estimate, errors);
}

/** For sorted `keys` from 0 to `count` - 1, where each one's rows start, and then their end. */
function starts(keys, count) {
  const first = new Int32Array(count + 1);
  for (const key of keys) first[key + 1]++;
  for (let k = 0; k < count; k++) first[k + 1] += first[k];
  return first;
}

/** A set of trajectories. Its rows are sorted by track and then by step. */
class States {
  constructor(side, data, steps) {
    this.side = side;
    this.ids = data.ids;
    this.masks = data.masks;
    this.track = Int32Array.from(column(data.track));
    this.step = Int32Array.from(column(data.step));
    this.coordinates = data.coordinates.map(column);
    this.count = this.track.length;
    this.firstOfTrack = starts(this.track, this.ids.length);
    this.firstOfStep = starts(this.step, steps);
    this.byStep = new Int32Array(this.count);
    const next = this.firstOfStep.slice();
    for (let row = 0; row < this.count; row++) this.byStep[next[this.step[row]]++] = row;
    // The weight that is missed or false, and the heaviest match, of each row.
    this.unmatched = new Float32Array(this.count).fill(1);
    this.match = new Int32Array(this.count).fill(-1);
  }

  at(step) {
    return this.byStep.subarray(this.firstOfStep[step], this.firstOfStep[step + 1]);
  }

  id(row) {
    return this.ids[this.track[row]];
  }

  /** Take note of the matches, in which this set's rows are `rows`. */
  account(rows, weights) {
    rows.forEach((row, match) => {
      this.unmatched[row] -= weights[match];
      if (this.unmatched[row] < ROUNDING) this.unmatched[row] = 0;
      if (this.match[row] < 0 || weights[match] > weights[this.match[row]]) this.match[row] = match;
    });
  }
}

class Scene {
  constructor(row, clock, truth, estimate, errors) {
    Object.assign(this, clock, errors);
    this.row = row;
    this.steps = this.times.length;
    this.truth = new States("truth", truth, this.steps);
    this.estimate = new States("estimate", estimate, this.steps);
    this.isEmpty = !this.truth.count && !this.estimate.count;
    this.matches = opened(errors.matches);
    this.costs = opened(errors.costs);
    this.truth.account(this.matches.truth, this.matches.weight);
    this.estimate.account(this.matches.estimate, this.matches.weight);
    this.firstMatch = starts(this.matches.truth, this.truth.count);
    this.switchesOf = this.truth.ids.map(() => []);
    for (const change of this.switches) this.switchesOf[change.truth].push(change);
  }

  /** The other set, and the row in it that a row is most matched to, or -1. */
  partner(states, row) {
    const other = states === this.truth ? this.estimate : this.truth;
    const match = states.match[row];
    return [other, match < 0 ? -1 : this.matches[other.side][match]];
  }

  /** The switch that a truth's row shows: one at its step, or at most `linger` steps before. */
  switchAt(row, linger = 0) {
    const step = this.truth.step[row];
    const changes = this.switchesOf[this.truth.track[row]];
    return changes.findLast((change) => change.step <= step && step <= change.step + linger);
  }

  /** "frame 355" or "time 12.5". */
  timeName(step) {
    return `${this.stepNoun === "frame" ? "frame" : "time"} ${this.times[step]}`;
  }
}

function opened(columns) {
  return Object.fromEntries(Object.entries(columns).map(([name, data]) => [name, column(data)]));
}
