// Join flagged nodes, links and tails into the master LP's intervals.
// `solvers/_column_generation/intervals.py` explains the fields.
// A part of node k has the code `3 * k + part`.
#include "chains.h"

struct Joined {
    Ints ends;      // (intervals, 2)
    Floats cost;    // (intervals,)
    Bools suspect;  // (intervals,)
    Ints joints;    // (joints, 2)
    Ints32 owner;   // (nodes,)
    Ints counts;    // (2,)
};

struct Spans {
    Ints truth, estimate;      // (intervals,)
    Ints steps, stops, slots;  // (2, intervals)
};

namespace {

struct Writer {
    const Joined& joined;
    Int intervals = 0;
    Int joints = 0;

    Int open(Int code, double cost) {
        joined.ends(intervals, 0) = code;
        joined.cost[intervals] = cost;
        return intervals++;
    }

    void extend(Int interval, Int code, double cost, bool suspect) const {
        joined.ends(interval, 1) = code;
        joined.cost[interval] += cost;
        joined.suspect[interval] |= suspect;
    }

    void joint(Int link_side, Int node_side) {
        joined.joints(joints, 0) = link_side;
        joined.joints(joints++, 1) = node_side;
    }
};

}  // namespace

// Fill in `joined` from the `chosen` nodes, which are those that have `flags`.
KERNEL void join_intervals(const Chains& chains, const Flags& flags, const Flags& suspect,
                           const Ints& chosen, const Joined& joined) {
    Writer writer = {joined};
    for (Int index : range(chosen.size)) {
        Int k = chosen[index], previous = chains.before[k], following = chains.after[k];
        Int stop = chains.node_stop[k], t = chains.stop_step[stop], current = -1;
        if (flags[k] & LINK) {
            if (previous < 0) {
                current = writer.open(3 * k + LINK_PART, 0.0);
            } else if (flags[previous] & LEAVE) {  // What stays on does not pay to leave.
                current = writer.open(3 * k + LINK_PART, -chains.leave[chains.node_step(previous)]);
                writer.joint(current, joined.owner[previous]);
            } else {
                current = joined.owner[previous];
            }
            writer.extend(current, 3 * k + LINK_PART, chains.link_cost[k], suspect[k] & LINK);
        }
        if (current < 0 || flags[k] & ENTER) {
            Int link = current;
            current = writer.open(3 * k + NODE_PART, chains.enter[t]);
            if (link >= 0) {  // Nor does it pay to enter.
                joined.cost[link] -= chains.enter[t];
                writer.joint(link, current);
            }
        }
        joined.owner[k] = current;
        writer.extend(current, 3 * k + NODE_PART, chains.node_cost[k],
                      suspect[k] & (NODE | ENTER | LEAVE));
        bool held_on = flags[k] & TAIL || (following >= 0 && flags[following] & LINK);
        if (flags[k] & LEAVE || !held_on) joined.cost[current] += chains.leave[t];
        if (flags[k] & TAIL) {
            if (flags[k] & LEAVE) {
                current = writer.open(3 * k + TAIL_PART, -chains.leave[t]);
                writer.joint(current, joined.owner[k]);
            }
            double idle = chains.idle_after(chains.stop_truth[stop], stop);
            writer.extend(current, 3 * k + TAIL_PART, idle, suspect[k] & TAIL);
        }
    }
    joined.counts[0] = writer.intervals;
    joined.counts[1] = writer.joints;
}

// Fill in what the intervals with these `ends` pass, and their weights in `flow`.
KERNEL void measure_intervals(const Chains& chains, const Flow& flow, const Ints& ends,
                              const Spans& spans, const Floats& weight) {
    const Floats weights[] = {flow.link, flow.node, flow.tail};
    for (Int interval : range(weight.size)) {
        Int k = ends(interval, 0) / 3;
        spans.truth[interval] = chains.stop_truth[chains.node_stop[k]];
        spans.estimate[interval] = chains.node_estimate(k);
        weight[interval] = weights[ends(interval, 0) % 3][k];
        for (Int side : range(2)) {
            Place place =
                start_of(chains, ends(interval, side) / 3, ends(interval, side) % 3 + side);
            spans.steps(side, interval) = place.step;
            spans.stops(side, interval) = place.stop;
            spans.slots(side, interval) = place.slot;
        }
    }
}
