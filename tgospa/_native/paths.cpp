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

// Fill in the paths of truths `first` to `last`.
KERNEL void forward_paths(const Chains& chains, const Paths& paths, Int first, Int last) {
    for (Int i : range(first, last)) forward_truth(chains, paths, i);
}

namespace {

// The cheapest whole paths that make each of the choices at a node.
struct Ways {
    double entering, leaving;
    double holding;  // Along its next link, or else its tail.
    double heading;  // Along its head.
    double idling;   // At its stop.
};

// Flag node k, and those of its choices that lie on a path that costs at most `limit`.
INLINE void flag(const Chains& chains, Int k, Int t, Ways ways, double limit, const Flags& flags) {
    Int following = chains.after[k];
    bool holds = ways.holding <= limit;
    if (following >= 0) flags[following] |= holds * (NODE | LINK);
    flags[k] = NODE | ENTER * (ways.entering <= limit) | LEAVE * (ways.leaving <= limit) |
               LINK * (ways.heading <= limit) | IDLE * (ways.idling <= limit) |
               TAIL * (holds && following < 0 && t < chains.steps() - 1);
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
// `margins` and the `choices`, which arrive as 0, have a row for each margin. `margins` and the
// `widest` of them are by step.
// `onward` (nodes,) is scratch: the cheapest way on from a node, including its cost and price.
KERNEL void flag_near_best(const Chains& chains, const Paths& paths, const Floats& margins,
                           const Floats& widest, const Floats& onward, const Choices& choices,
                           Int first, Int last) {
    Range<1> rows = range(margins.size / margins.width);
    for (Int i : range(first, last)) {
        double unassigned = 0, cheapest = paths.cheapest[i] * (1 + 1e-13);
        for (Int stop : reversed(block(chains.first_stop, i))) {
            Int t = chains.stop_step[stop];
            double reached = before_stop(chains, paths, i, stop), on_node = INF;
            double entering = reached + chains.enter[t], leaving = unassigned + chains.leave[t];
            double idling = reached + chains.idle[stop] + unassigned, limit = cheapest + widest[t];
            if (idling <= limit) {
                for (Int row : rows) choices.idle(row, stop) = idling <= cheapest + margins(row, t);
            }
            for (Int k : block(chains.first_node, stop)) {
                double holding = holding_on(chains, paths, i, k, onward), here = paths.to_node[k];
                double rest = min(leaving, holding), from_here = rest + own_cost(chains, paths, k);
                onward[k] = from_here;
                on_node = min(on_node, from_here);
                if (!(here + rest <= limit)) continue;
                bool has_head = chains.before[k] < 0 && t > 0;
                double heading = has_head ? along_link(chains, paths, k) + from_here : INF;
                Ways ways = {entering + from_here, here + leaving, here + holding, heading, idling};
                for (Int row : rows) {
                    double own = cheapest + margins(row, t);
                    if (here + rest <= own) flag(chains, k, t, ways, own, choices.node.row(row));
                }
            }
            unassigned = min(unassigned + chains.idle[stop], on_node + chains.enter[t]);
        }
    }
}
