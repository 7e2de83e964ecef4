// The tracks that are picked out, by their ids. Estimates belong to one tracker; truths to all.

import { extent, include, noBounds } from "report/shapes.js";

export class Focus {
  constructor({ tracker = null, truth = [], estimate = [] } = {}) {
    Object.assign(this, { tracker, truth, estimate });
  }

  names(scene, states, row) {
    const applies = states === scene.truth || scene.row.tracker === this.tracker;
    return applies && row >= 0 && this[states.side].includes(states.id(row));
  }

  /** Whether a state is of one of these tracks, or is matched to one. */
  holds(scene, states, row) {
    return this.names(scene, states, row) || this.names(scene, ...scene.partner(states, row));
  }

  /** The bounds of these tracks at a step, or null if none of them has a state there. */
  bounds(scenes, step) {
    const bounds = noBounds();
    for (const scene of scenes) {
      for (const states of [scene.truth, scene.estimate]) {
        const rows = states.at(step).filter((row) => this.names(scene, states, row));
        for (const row of rows) include(bounds, extent(scene, states, row));
      }
    }
    return bounds.left <= bounds.right ? bounds : null;
  }
}
