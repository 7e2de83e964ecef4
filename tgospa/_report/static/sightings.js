// What there is to see at one step, and the words for it.

import { number } from "report/format.js";
import { shape } from "report/shapes.js";

/** The order of drawing, so that errors lie on top. */
const LAYERS = ["truth", "estimate", "missed", "false", "switch"];

/** How many steps a switch stays marked, as one step passes too quickly to see. */
const linger = (scene) => Math.min(Math.floor(scene.steps / 30), 12);

/** List each mark at a step: its `kind`, `shape` and `strength`, and its `states` and `row`. */
export function sightings(scene, step, lens) {
  const found = [];
  for (const states of [scene.truth, scene.estimate]) {
    for (const row of states.at(step)) {
      const place = { states, row, shape: shape(scene, states, row, lens) };
      const unmatched = states.unmatched[row];
      const error = states === scene.truth ? "missed" : "false";
      if (unmatched < 1) found.push({ ...place, kind: states.side, strength: 1 });
      if (unmatched > 0) found.push({ ...place, kind: error, strength: 0.3 + 0.7 * unmatched });
      const change = states === scene.truth && scene.switchAt(row, linger(scene));
      if (!change) continue;
      const age = (step - change.step) / (linger(scene) + 1);
      found.push({ ...place, kind: "switch", strength: age ? 0.7 * (1 - age) : 1, change });
    }
  }
  return found.sort((a, b) => LAYERS.indexOf(a.kind) - LAYERS.indexOf(b.kind));
}

/** "12 matched, 2 missed, 1 false, 0 switching". */
export function tally(scene, step) {
  const sum = (states) => states.at(step).reduce((total, row) => total + states.unmatched[row], 0);
  const [truths, missed] = [scene.truth.at(step), sum(scene.truth)];
  const counts = {
    matched: truths.length - missed,
    missed,
    false: sum(scene.estimate),
    switching: truths.filter((row) => scene.switchAt(row)).length,
  };
  return Object.entries(counts)
    .map(([name, count]) => `${Number(count.toFixed(2))} ${name}`)
    .join(", ");
}

/** Everything about a state, in a sentence. */
export function description(scene, { states, row }) {
  const [other, partner] = scene.partner(states, row);
  const weighted = (weight) => (weight < 0.995 ? ` with weight ${number(weight, 2)}` : "");
  const facts = [];
  if (partner >= 0) {
    const { weight, distance } = scene.matches;
    const match = states.match[row];
    const apart = `at distance ${number(distance[match], 3)}`;
    facts.push(`matched to ${other.side} ${other.id(partner)}${weighted(weight[match])}, ${apart}`);
  }
  if (states.unmatched[row]) {
    facts.push(`${states === scene.truth ? "missed" : "false"}${weighted(states.unmatched[row])}`);
  }
  return `${states.side} ${states.id(row)}: ${facts.join("; ")}`;
}
