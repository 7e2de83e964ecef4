// Link each truth's nodes into its graph.
#include "chains.h"

// Fill in the nodes' links and costs, and each stop's `best` node.
//
// `chains.idle` arrives holding the penalties for a miss. `penalty` (slots,) holds the estimates'.
// `latest` (n,) is scratch for each estimate's most recent node.
KERNEL void link_nodes(const Chains& chains, const Floats& localisation, const Floats& penalty,
                       const Ints& latest, const Ints& best) {
    auto false_cost = [&](Int k) { return penalty[chains.node_slot[k]]; };
    for (Int i : range(chains.truths())) {
        double idle_so_far = 0;
        Int first_own = chains.first_node[chains.first_stop[i]];
        for (Int stop : block(chains.first_stop, i)) {
            Int top = chains.first_node[stop];
            for (Int k : range(top + 1, chains.first_node[stop + 1])) {
                if (localisation[k] - localisation[top] < false_cost(k) - false_cost(top)) top = k;
            }
            double top_false = false_cost(top), top_localisation = localisation[top];
            for (Int k : block(chains.first_node, stop)) {
                chains.node_cost[k] =
                    (localisation[k] - top_localisation) - (false_cost(k) - top_false);
                chains.node_stop[k] = stop;
                Int j = chains.node_estimate(k), previous = latest[j];
                latest[j] = k;
                if (previous >= first_own) {
                    chains.before[k] = previous;
                    chains.after[previous] = k;
                    chains.link_cost[k] =
                        idle_so_far - chains.idle_through[chains.node_stop[previous]];
                } else {
                    chains.before[k] = -1;
                    chains.link_cost[k] = idle_so_far;
                }
            }
            best[stop] = top;
            chains.idle[stop] += top_false - top_localisation;
            idle_so_far += chains.idle[stop];
            chains.idle_through[stop] = idle_so_far;
        }
    }
}

// Sum each pair's costs from the start of time to its last node, which `lasts` lists.
KERNEL void sum_pairs(const Chains& chains, const Ints& lasts, const Floats& out) {
    for (Int pair : range(lasts.size)) {
        double total = 0;
        for (Int k = lasts[pair]; k >= 0; k = chains.before[k]) {
            total += chains.node_cost[k] + chains.link_cost[k];
        }
        out[pair] = total;
    }
}
