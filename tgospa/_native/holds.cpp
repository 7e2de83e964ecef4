// The Viterbi pass that allows every hold. `solvers/_viterbi/holds.py` explains the fields.
#include "chains.h"

struct Lanes {
    Floats idle_before, early, late;           // (T + 1,)
    Ints early_since, early_event, late_node;  // (T + 1,)
};

struct Events {
    Ints earlier, node, step;  // (T + nodes,)
    Ints at_node;              // (nodes,)
};

namespace {

// The pass over one truth, whose stops lie from step `low` to step `high`.
struct Pass {
    const Chains& chains;
    const Paths& paths;
    const Lanes& lanes;
    const Events& events;
    Int low, high;

    void record(Int event, Int earlier, Int node, Int step) const {
        events.earlier[event] = earlier;
        events.node[event] = node;
        events.step[event] = step;
    }

    // Sum up the idle costs from `stop` on, step by step, and empty the late lane.
    void clear_lanes(Int stop) const {
        lanes.idle_before[low] = 0;
        for (Int t : range(low, high + 1)) {
            stop += chains.stop_step[stop] < t;
            double idle = chains.stop_step[stop] == t ? chains.idle[stop] : 0.0;
            lanes.idle_before[t + 1] = lanes.idle_before[t] + idle;
            lanes.late[t] = INF;
        }
    }

    // Fill in the cheapest way to node k. From a pair's last node, go on into the late lane.
    // Entering from unassigned costs `entering`, after the event `entered`.
    void reach_node(Int k, double entering, Int entered) const {
        Int j = chains.node_estimate(k), t = chains.node_step(k), event = -1;
        double holding;
        if (chains.before[k] >= 0) {
            holding = along_link(chains, paths, k);
            event = events.at_node[chains.before[k]];
        } else {
            Int begins = max(chains.slot_step[chains.first_slot[j]], low);
            holding = lanes.early[begins] + prices_before(chains, paths, chains.node_slot[k]) +
                      (lanes.idle_before[t] - lanes.idle_before[begins]);
            if (lanes.early_since[begins] >= 0) {
                event = chains.steps() + k;
                record(event, lanes.early_event[begins], k, lanes.early_since[begins]);
            }
        }
        events.at_node[k] = entering <= holding ? entered : event;
        paths.to_node[k] = min(entering, holding) + own_cost(chains, paths, k);
        if (chains.after[k] >= 0) return;
        Int ends = min(chains.slot_step[chains.last_slot(j)], high);
        double late = paths.to_node[k] + tail_prices(chains, paths, k) +
                      (lanes.idle_before[ends + 1] - lanes.idle_before[t + 1]);
        if (late < lanes.late[ends]) {
            lanes.late[ends] = late;
            lanes.late_node[ends] = k;
        }
    }

    // Find truth i's cheapest path, step by step, and return its last event.
    Int run(Int i) const {
        Int stop = chains.first_stop[i];
        clear_lanes(stop);
        double unassigned = 0, early = 0, late = INF;
        Int event = -1, early_since = -1, early_event = -1, late_node = -1;
        for (Int t : range(low, high + 1)) {
            double entering = unassigned + chains.enter[t];
            if (entering < early) {
                early = entering;
                early_since = t;
                early_event = event;
            }
            lanes.early[t] = early;
            lanes.early_since[t] = early_since;
            lanes.early_event[t] = early_event;
            if (chains.stop_step[stop] == t) {
                Int entered = event;
                unassigned += chains.idle[stop];
                early += chains.idle[stop];
                late += chains.idle[stop];
                for (Int k : block(chains.first_node, stop)) {
                    reach_node(k, entering, entered);
                    if (paths.to_node[k] + chains.leave[t] < unassigned) {
                        unassigned = paths.to_node[k] + chains.leave[t];
                        event = events.at_node[k];
                    }
                }
                ++stop;
            }
            if (lanes.late[t] < late) {
                late = lanes.late[t];
                late_node = lanes.late_node[t];
            }
            if (late + chains.leave[t] < unassigned && t < high) {
                unassigned = late + chains.leave[t];
                event = t;
                record(event, events.at_node[late_node], late_node, t);
            }
        }
        paths.cheapest[i] = min(unassigned, late);
        return late < unassigned ? events.at_node[late_node] : event;
    }
};

}  // namespace

// Fill in `paths.cheapest`. List their holds in `found` as (node, step), and count them.
KERNEL Int forward_with_holds(const Chains& chains, const Paths& paths, const Lanes& lanes,
                              const Events& events, const Ints& found) {
    Int count = 0;
    for (Int i : range(chains.truths())) {
        Int begin = chains.first_stop[i], end = chains.first_stop[i + 1];
        if (begin == end) continue;
        Int low = chains.stop_step[begin], high = chains.stop_step[end - 1];
        Pass pass = {chains, paths, lanes, events, low, high};
        for (Int event = pass.run(i); event >= 0; event = events.earlier[event]) {
            found(count, 0) = events.node[event];
            found(count, 1) = events.step[event];
            ++count;
        }
    }
    return count;
}
