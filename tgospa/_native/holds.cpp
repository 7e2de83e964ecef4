// The Viterbi pass that allows every hold. `solvers/_viterbi/holds.py` explains the fields.
//
// Outside an estimate's span it does not matter which one a truth holds, so those holds share two
// lanes. Within it each hold is followed by itself, but only until it has cost more than a switch.
#include "chains.h"

struct Lanes {
    Floats idle_before, free, early, late;                 // (T + 1,)
    Ints free_event, early_since, early_event, late_node;  // (T + 1,)
};

struct Walks {
    Ints starts, ends;  // (T,)
    Ints trailing;      // (n, 2)
};

struct Events {
    Ints earlier, node, step;  // (T + nodes,)
    Ints at_node;              // (nodes,)
};

namespace {

// The columns of `trailing`: the pair's latest node, and the last slot that has been passed.
enum { FROM_NODE, AT_SLOT };

// A way from the start of time: its cost, and its last event.
struct Way {
    double cost;
    Int event;
};

// A way into a node that takes its estimate up at step `since`, after the way's event.
struct Hold {
    Way way;
    Int since;
};

// The pass over one truth, whose stops lie from step `low` to step `high`.
struct Pass {
    const Chains& chains;
    const Paths& paths;
    const Lanes& lanes;
    const Walks& walks;
    const Events& events;
    Int low, high;
    Way unassigned = {0, -1};
    Int trailing = 0;  // The number of rows in `walks.trailing`.

    Int record(Int event, Int earlier, Int node, Int step) const {
        events.earlier[event] = earlier;
        events.node[event] = node;
        events.step[event] = step;
        return event;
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

    // The cost of being idle from step `first` until just before step `end`.
    double idle_between(Int first, Int end) const {
        return lanes.idle_before[min(end, high + 1)] - lanes.idle_before[max(first, low)];
    }

    // The cheapest way into a pair's first node k that holds the estimate before it begins.
    Hold from_early_lane(Int k) const {
        Int begins = max(chains.slot_step[chains.first_slot[chains.node_estimate(k)]], low);
        double cost = lanes.early[begins] + prices_before(chains, paths, chains.node_slot[k]) +
                      idle_between(begins, chains.node_step(k));
        return {{cost, lanes.early_event[begins]}, lanes.early_since[begins]};
    }

    // Improve on `best` with the ways into node k that take the estimate up after step `after`.
    Hold from_earlier_step(Int k, Int after, Hold best) const {
        Int t = chains.node_step(k), own = chains.node_slot[k], slot = own;
        for (Int s = walks.starts[t]; s > after; s = walks.starts[s]) {
            Way free = s > low ? Way{lanes.free[s], lanes.free_event[s]} : Way{0, -1};
            double cost = free.cost + idle_between(s, t);
            if (cost >= best.way.cost) break;
            while (chains.slot_step[slot - 1] >= s) --slot;
            cost += paths.paid[own - 1] - paths.paid[slot - 1];
            if (cost >= best.way.cost) break;
            cost += chains.enter[s];
            if (cost < best.way.cost) best = {{cost, free.event}, s};
        }
        return best;
    }

    // Fill in the cheapest way to node k.
    void reach_node(Int k) const {
        Int t = chains.node_step(k), previous = chains.before[k];
        Hold best = {{lanes.free[t] + chains.enter[t], lanes.free_event[t]}, -1};
        Hold held = previous >= 0
                        ? Hold{{along_link(chains, paths, k), events.at_node[previous]}, -1}
                        : from_early_lane(k);
        if (held.way.cost < best.way.cost) best = held;
        Int slot =
            previous >= 0 ? chains.node_slot[previous] : chains.first_slot[chains.node_estimate(k)];
        best = from_earlier_step(k, chains.slot_step[slot], best);
        paths.to_node[k] = best.way.cost + own_cost(chains, paths, k);
        events.at_node[k] = best.since < 0
                                ? best.way.event
                                : record(chains.steps() + k, best.way.event, k, best.since);
    }

    // The step of the pair's next node after k, or else of the estimate's last slot.
    Int horizon(Int k) const {
        if (chains.after[k] >= 0) return chains.node_step(chains.after[k]);
        return chains.slot_step[chains.last_slot(chains.node_estimate(k))];
    }

    // Go on from node k: leave, hold on within the estimate's span, or join the late lane.
    void pass_node(Int k) {
        Int t = chains.node_step(k);
        double leaving = paths.to_node[k] + chains.leave[t];
        if (leaving < unassigned.cost) unassigned = {leaving, events.at_node[k]};
        if (walks.ends[t] < horizon(k)) {
            walks.trailing(trailing, FROM_NODE) = k;
            walks.trailing(trailing++, AT_SLOT) = chains.node_slot[k];
        }
        if (chains.after[k] >= 0) return;
        Int ends = min(horizon(k), high);
        double late =
            paths.to_node[k] + tail_prices(chains, paths, k) + idle_between(t + 1, ends + 1);
        if (late < lanes.late[ends]) {
            lanes.late[ends] = late;
            lanes.late_node[ends] = k;
        }
    }

    // Hold the trailing estimates through step t, and try leaving them there. Forget those that
    // cost as much as `useless`, and those that have no cheaper step left to be dropped at.
    void trail(Int t, double useless) {
        Int kept = 0;
        for (Int row : range(trailing)) {
            Int k = walks.trailing(row, FROM_NODE), slot = walks.trailing(row, AT_SLOT);
            slot += chains.slot_step[slot + 1] == t;
            double cost = paths.to_node[k] + (paths.paid[slot] - paths.paid[chains.node_slot[k]]) +
                          idle_between(chains.node_step(k) + 1, t + 1);
            if (cost + chains.leave[t] < unassigned.cost) {
                unassigned = {cost + chains.leave[t], record(t, events.at_node[k], k, t)};
            }
            if (cost >= useless || walks.ends[t] >= horizon(k)) continue;
            walks.trailing(kept, FROM_NODE) = k;
            walks.trailing(kept++, AT_SLOT) = slot;
        }
        trailing = kept;
    }

    // Find truth i's cheapest path, step by step.
    Way run(Int i) {
        Int stop = chains.first_stop[i], late_node = -1;
        clear_lanes(stop);
        Hold early = {{0, -1}, -1};
        double late = INF;
        for (Int t : range(low, high + 1)) {
            double entering = unassigned.cost + chains.enter[t];
            if (entering < early.way.cost) early = {{entering, unassigned.event}, t};
            lanes.free[t] = unassigned.cost;
            lanes.free_event[t] = unassigned.event;
            lanes.early[t] = early.way.cost;
            lanes.early_since[t] = early.since;
            lanes.early_event[t] = early.way.event;
            bool is_stop = chains.stop_step[stop] == t;
            double idle = is_stop ? chains.idle[stop] : 0.0;
            unassigned.cost += idle;
            early.way.cost += idle;
            late += idle;
            trail(t, unassigned.cost);
            if (is_stop) {
                for (Int k : block(chains.first_node, stop++)) {
                    reach_node(k);
                    pass_node(k);
                }
            }
            if (lanes.late[t] < late) {
                late = lanes.late[t];
                late_node = lanes.late_node[t];
            }
            if (late + chains.leave[t] < unassigned.cost && t < high) {
                Int event = record(t, events.at_node[late_node], late_node, t);
                unassigned = {late + chains.leave[t], event};
            }
        }
        for (Int t = high + 1; trailing; ++t) trail(t, min(unassigned.cost, late));
        return late < unassigned.cost ? Way{late, events.at_node[late_node]} : unassigned;
    }
};

}  // namespace

// Fill in `paths.cheapest`. List the holds on the cheapest ways to each stop, and to the end of
// time, in `found` as (node, step). Return their number.
KERNEL Int forward_with_holds(const Chains& chains, const Paths& paths, const Lanes& lanes,
                              const Walks& walks, const Events& events, const Ints& found) {
    Int count = 0;
    auto list = [&](Int event) {
        for (; event >= 0 && events.node[event] >= 0; event = events.earlier[event]) {
            found(count, 0) = events.node[event];
            found(count++, 1) = events.step[event];
            events.node[event] = -1;  // It is listed, and so are the events before it.
        }
    };
    for (Int i : range(chains.truths())) {
        Int begin = chains.first_stop[i], end = chains.first_stop[i + 1];
        if (begin == end) continue;
        Int low = chains.stop_step[begin], high = chains.stop_step[end - 1];
        Way cheapest = Pass{chains, paths, lanes, walks, events, low, high}.run(i);
        paths.cheapest[i] = cheapest.cost;
        list(cheapest.event);
        for (Int stop : range(begin, end)) list(lanes.free_event[chains.stop_step[stop]]);
    }
    return count;
}
