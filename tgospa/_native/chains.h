// Each truth's graph, and the cheapest paths through it. `solvers/_viterbi/chains.py` and
// `paths.py` explain the words and the fields.
#pragma once

#include "kernel.h"

// The choices at a node, as bits.
constexpr uint8_t NODE = 1;
constexpr uint8_t ENTER = 2;
constexpr uint8_t LINK = 4;
constexpr uint8_t LEAVE = 8;
constexpr uint8_t TAIL = 16;
constexpr uint8_t IDLE = 32;

struct Chains {
    double constant;
    Floats enter, leave;            // (T,)
    Ints first_stop;                // (m + 1,)
    Ints first_slot;                // (n + 1,)
    Ints first_node;                // (stops + 1,)
    Ints stop_truth, stop_step;     // (stops,)
    Floats idle, idle_through;      // (stops,)
    Ints slot_estimate, slot_step;  // (slots,)
    Ints32 node_stop, node_slot;    // (nodes,)
    Floats node_cost, link_cost;    // (nodes,)
    Ints32 before, after;           // (nodes,)

    Int steps() const { return enter.size; }
    Int truths() const { return first_stop.size - 1; }
    Int nodes() const { return before.size; }
    Int last_slot(Int estimate) const { return first_slot[estimate + 1] - 1; }
    Int node_estimate(Int k) const { return slot_estimate[node_slot[k]]; }
    Int node_step(Int k) const { return slot_step[node_slot[k]]; }

    // Whether node k's pair has a node at the step before.
    bool follows_at_once(Int k) const {
        return before[k] >= 0 && node_step(before[k]) == node_step(k) - 1;
    }

    // The cost of being idle at all of truth i's stops after this one.
    double idle_after(Int i, Int stop) const {
        return idle_through[first_stop[i + 1] - 1] - idle_through[stop];
    }
};

struct Paths {
    Floats price, paid;  // (slots,)
    Floats to_node;      // (nodes,)
    Floats past_stop;    // (stops,)
    Floats cheapest;     // (m,)
};

struct Flow {
    Floats link, node, tail;  // (nodes,)
};

// The parts that belong to a node, in the order of time.
enum { LINK_PART, NODE_PART, TAIL_PART, NO_PART };

// A place along a pair's chain, in each of the three countings.
struct Place {
    Int step, stop, slot;
};

// Where a part of node k begins, which is also where the part before it ends.
INLINE Place start_of(const Chains& chains, Int k, Int part) {
    auto at = [&](Int node, Int past) INLINE_LAMBDA {
        return Place{chains.node_step(node) + past, chains.node_stop[node] + past,
                     chains.node_slot[node] + past};
    };
    if (part == NODE_PART || part == TAIL_PART) return at(k, part == TAIL_PART);
    if (part == LINK_PART && chains.before[k] >= 0) return at(chains.before[k], 1);
    Int i = chains.stop_truth[chains.node_stop[k]], j = chains.node_estimate(k);
    if (part == LINK_PART) return {0, chains.first_stop[i], chains.first_slot[j]};
    return {chains.steps(), chains.first_stop[i + 1], chains.first_slot[j + 1]};
}

// Node k's own cost and price.
INLINE double own_cost(const Chains& chains, const Paths& paths, Int k) {
    return chains.node_cost[k] + paths.price[chains.node_slot[k]];
}

// The prices of an estimate's slots before this one.
INLINE double prices_before(const Chains& chains, const Paths& paths, Int slot) {
    return slot > chains.first_slot[chains.slot_estimate[slot]] ? paths.paid[slot - 1] : 0.0;
}

// The prices of the slots between two nodes of one pair.
INLINE double prices_between(const Chains& chains, const Paths& paths, Int earlier, Int later) {
    return paths.paid[chains.node_slot[later] - 1] - paths.paid[chains.node_slot[earlier]];
}

// The prices of holding on from a pair's last node k to the end of time.
INLINE double tail_prices(const Chains& chains, const Paths& paths, Int k) {
    return paths.paid[chains.last_slot(chains.node_estimate(k))] - paths.paid[chains.node_slot[k]];
}

// What follows serves `Paths`, and any record like it for which the four functions above exist.

// The cheapest way to arrive at node k already holding its estimate.
template <class Priced>
INLINE double along_link(const Chains& chains, const Priced& paths, Int k) {
    Int previous = chains.before[k];
    double holding = previous >= 0
                         ? paths.to_node[previous] + prices_between(chains, paths, previous, k)
                         : prices_before(chains, paths, chains.node_slot[k]);
    return holding + chains.link_cost[k];
}

// The cheapest way for truth i to be unassigned just before one of its stops.
template <class Priced>
INLINE double before_stop(const Chains& chains, const Priced& paths, Int i, Int stop) {
    return stop > chains.first_stop[i] ? paths.past_stop[stop - 1] : 0.0;
}

// Fill in truth i's paths. Return the node whose tail ends the cheapest, or -1.
//
//     to_node   = node cost + price + min(unassigned + enter, previous node + link)
//     past_stop = min(unassigned + idle, to_node + leave)
//
// The last stop's `past_stop` leaves the tails out; `cheapest` takes them in.
template <class Priced>
Int forward_truth(const Chains& chains, const Priced& paths, Int i) {
    double unassigned = 0, by_tail = INF;
    Int tail = -1;
    for (Int stop : block(chains.first_stop, i)) {
        Int t = chains.stop_step[stop];
        double entering = unassigned + chains.enter[t], on_node = INF;
        for (Int k : block(chains.first_node, stop)) {
            double here = min(entering, along_link(chains, paths, k)) + own_cost(chains, paths, k);
            paths.to_node[k] = here;
            on_node = min(on_node, here);
            if (chains.after[k] >= 0) continue;
            double to_end = here + tail_prices(chains, paths, k) + chains.idle_after(i, stop);
            if (to_end <= by_tail) {
                by_tail = to_end;
                tail = k;
            }
        }
        unassigned = min(unassigned + chains.idle[stop], on_node + chains.leave[t]);
        paths.past_stop[stop] = unassigned;
    }
    paths.cheapest[i] = min(unassigned, by_tail);
    return by_tail <= unassigned ? tail : -1;
}
