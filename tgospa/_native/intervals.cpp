// Join flagged nodes, links and tails into the master LP's intervals.
// A part of node k has the code `3 * k + part`.
#include "intervals.h"

namespace {

struct Writer {
    const Intervals& intervals;
    Int count = 0;

    // Begin an interval, which is joined to an `earlier` one unless that is -1.
    Int open(Int code, double cost, Int earlier) {
        intervals.ends(count, BEGIN) = code;
        intervals.neighbours(count, BEGIN) = earlier;
        intervals.neighbours(count, END) = -1;
        if (earlier >= 0) intervals.neighbours(earlier, END) = count;
        intervals.cost[count] = cost;
        intervals.suspect[count] = false;
        return count++;
    }

    void extend(Int interval, Int code, double cost, bool suspect) const {
        intervals.ends(interval, END) = code;
        intervals.cost[interval] += cost;
        intervals.suspect[interval] |= suspect;
    }
};

}  // namespace

// Write the `intervals` of the `chosen` nodes, which are those that have `flags`, and count them.
// `latest` (n,) is scratch for the interval that holds each estimate's most recent node.
KERNEL Int join_intervals(const Chains& chains, const Flags& flags, const Flags& suspect,
                          const Ints& chosen, const Ints& latest, const Intervals& intervals) {
    Writer writer = {intervals};
    for (Int index : range(chosen.size)) {
        Int k = chosen[index], previous = chains.before[k], following = chains.after[k];
        Int stop = chains.node_stop[k], t = chains.stop_step[stop], current = -1;
        Int& owner = latest[chains.node_estimate(k)];
        if (flags[k] & LINK) {
            if (previous < 0) {
                current = writer.open(3 * k + LINK_PART, 0.0, -1);
            } else if (flags[previous] & LEAVE) {  // What stays on does not pay to leave.
                double leaving = chains.leave[chains.node_step(previous)];
                current = writer.open(3 * k + LINK_PART, -leaving, owner);
            } else {
                current = owner;
            }
            writer.extend(current, 3 * k + LINK_PART, chains.link_cost[k], suspect[k] & LINK);
        }
        if (current < 0 || flags[k] & ENTER) {
            if (current >= 0) intervals.cost[current] -= chains.enter[t];  // Nor to enter.
            current = writer.open(3 * k + NODE_PART, chains.enter[t], current);
        }
        owner = current;
        writer.extend(current, 3 * k + NODE_PART, chains.node_cost[k],
                      suspect[k] & (NODE | ENTER | LEAVE));
        bool held_on = flags[k] & TAIL || (following >= 0 && flags[following] & LINK);
        if (flags[k] & LEAVE || !held_on) intervals.cost[current] += chains.leave[t];
        if (flags[k] & TAIL) {
            if (flags[k] & LEAVE)
                current = writer.open(3 * k + TAIL_PART, -chains.leave[t], current);
            double idle = chains.idle_after(chains.stop_truth[stop], stop);
            writer.extend(current, 3 * k + TAIL_PART, idle, suspect[k] & TAIL);
        }
    }
    return writer.count;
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
