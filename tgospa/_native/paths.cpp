// The Viterbi passes: each truth's cheapest path under prices, and the choices that come near it.
#include "chains.h"

struct Choices {
    Flags node;  // (nodes,)
    Flags idle;  // (stops,)
};

// Sum up the prices of each of the estimates `first` to `last`.
KERNEL void accumulate_prices(const Chains& chains, const Paths& paths, Int first, Int last) {
    for (Int j : range(first, last)) {
        double total = 0;
        for (Int slot : block(chains.first_slot, j)) {
            total += paths.price[slot];
            paths.paid[slot] = total;
        }
    }
}

//     to_node   = node cost + price + min(unassigned + enter, previous node + link)
//     past_stop = min(unassigned + idle, to_node + leave)
//
// The last stop's `past_stop` leaves the tails out; `cheapest` takes them in.
Int forward_truth(const Chains& chains, const Paths& paths, Int i) {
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

// Fill in the paths of truths `first` to `last`.
KERNEL void forward_paths(const Chains& chains, const Paths& paths, Int first, Int last) {
    for (Int i : range(first, last)) forward_truth(chains, paths, i);
}

namespace {

// The least costs around a node.
struct Ways {
    double entering;  // From the start of time up to entering it.
    double onward;    // From arriving at it to the end of time.
    double leaving;   // From leaving it.
    double holding;   // From holding on, along its next link or else its tail.
};

// Flag node k, and those of its choices that lie on a path that costs at most `limit`.
INLINE void flag(const Chains& chains, const Paths& paths, Int k, Ways ways, double limit,
                 const Flags& flags) {
    double here = paths.to_node[k];
    Int following = chains.after[k], t = chains.node_step(k);
    uint8_t bits = NODE;
    if (ways.entering + ways.onward <= limit) bits |= ENTER;
    if (here + ways.leaving <= limit) bits |= LEAVE;
    if (here + ways.holding <= limit) {
        if (following >= 0) {
            flags[following] |= NODE | LINK;
        } else if (t < chains.steps() - 1) {
            bits |= TAIL;
        }
    }
    bool has_head = chains.before[k] < 0 && t > 0;
    if (has_head && along_link(chains, paths, k) + ways.onward <= limit) bits |= LINK;
    flags[k] = bits;
}

// The cheapest way on from truth i's node k along its next link, or else its tail.
INLINE double holding_on(const Chains& chains, const Paths& paths, Int i, Int k,
                         const Floats& onward) {
    Int following = chains.after[k];
    if (following < 0) {
        return tail_prices(chains, paths, k) + chains.idle_after(i, chains.node_stop[k]);
    }
    return onward[following] + chains.link_cost[following] +
           prices_between(chains, paths, k, following);
}

}  // namespace

// Mirror `forward_paths`, and flag the choices whose two halves add up to little enough.
//
// `margin` is by step.
// `onward` (nodes,) is scratch: the cheapest way on from a node, including its cost and price.
KERNEL void flag_near_best(const Chains& chains, const Paths& paths, const Floats& margin,
                           const Floats& onward, const Choices& choices, Int first, Int last) {
    for (Int i : range(first, last)) {
        double unassigned = 0, cheapest = paths.cheapest[i] * (1 + 1e-13);
        for (Int stop : reversed(block(chains.first_stop, i))) {
            Int t = chains.stop_step[stop];
            double limit = cheapest + margin[t];
            double reached = before_stop(chains, paths, i, stop), on_node = INF;
            double entering = reached + chains.enter[t], leaving = unassigned + chains.leave[t];
            bool may_idle = reached + chains.idle[stop] + unassigned <= limit;
            choices.idle[stop] = may_idle;
            for (Int k : block(chains.first_node, stop)) {
                double holding = holding_on(chains, paths, i, k, onward);
                double rest = min(leaving, holding), from_here = rest + own_cost(chains, paths, k);
                onward[k] = from_here;
                on_node = min(on_node, from_here);
                if (paths.to_node[k] + rest <= limit) {
                    Ways ways = {entering, from_here, leaving, holding};
                    flag(chains, paths, k, ways, limit, choices.node);
                    if (may_idle) choices.node[k] |= IDLE;
                } else {
                    choices.node[k] = 0;
                }
            }
            unassigned = min(unassigned + chains.idle[stop], on_node + chains.enter[t]);
        }
    }
}
