// Write a plan as weights on the graphs' nodes, links and tails.
#include "chains.h"
#include "cost.h"

namespace {

// The runs of one truth.
struct OwnRuns {
    const Runs& runs;
    Int begin, end;

    // Whether a run has the same pair as the one before it, and continues it.
    bool continues(Int run) const {
        return run > begin && run < end && runs.estimate[run - 1] == runs.estimate[run] &&
               runs.stop[run - 1] == runs.start[run];
    }

    // The least weight from a run to a step, or 0 if the pair's runs break off before it.
    double least_until(Int run, Int step) const {
        double least = runs.weight[run];
        while (step < runs.start[run]) {
            if (!continues(run--)) return 0;
            least = min(least, runs.weight[run]);
        }
        while (step >= runs.stop[run]) {
            if (!continues(++run)) return 0;
            least = min(least, runs.weight[run]);
        }
        return least;
    }
};

}  // namespace

// Fill in the `flow`, which arrives as 0, of truths `first` to `last`.
// `cursor` (n,) arrives as -1, and is scratch for a `RunFinder`.
KERNEL void fill_flow(const Chains& chains, const Runs& runs, const Flow& flow, const Ints& cursor,
                      Int first, Int last) {
    for (Int i : range(first, last)) {
        RunFinder finder(runs, cursor, i);
        OwnRuns own = {runs, runs.first[i], runs.first[i + 1]};
        Int first_stop = chains.first_stop[i], end_stop = chains.first_stop[i + 1];
        for (Int k : range(chains.first_node[first_stop], chains.first_node[end_stop])) {
            Int j = chains.node_estimate(k), t = chains.node_step(k), run = finder.find(j, t);
            if (run < 0) continue;
            flow.node[k] = runs.weight[run];
            if (chains.before[k] >= 0) {
                flow.link[k] = own.least_until(run, chains.node_step(chains.before[k]));
            } else if (t > 0) {
                Int since =
                    min(chains.stop_step[first_stop], chains.slot_step[chains.first_slot[j]]);
                flow.link[k] = own.least_until(run, since);
            }
            if (chains.after[k] < 0 && t < chains.steps() - 1) {
                Int until =
                    max(chains.stop_step[end_stop - 1], chains.slot_step[chains.last_slot(j)]);
                flow.tail[k] = own.least_until(run, until);
            }
        }
    }
}

// Flag the choices that a flow gives weight to.
KERNEL void flag_flow(const Chains& chains, const Flow& flow, const Flags& flags) {
    for (Int k : range(chains.nodes())) {
        double node = flow.node[k], link = flow.link[k], tail = flow.tail[k];
        flags[k] = 0;
        if (!(node > 0)) continue;
        double onward = chains.after[k] >= 0 ? flow.link[chains.after[k]] : tail;
        flags[k] = NODE | ENTER * (node > link) | LINK * (link > 0) | LEAVE * (node > onward) |
                   TAIL * (tail > 0);
    }
}
