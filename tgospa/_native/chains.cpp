// Link each truth's nodes into its graph.
#include "chains.h"

#include "cost.h"

struct Places {
    Ints first_node, stop_state;  // With room for every truth state, and one more.
    Ints32 slot_of;               // (estimated states,)
};

struct Greedy {
    Floats cost;    // (truth states,)
    Ints estimate;  // (stops,)
};

// List the stops and count them. Set `slot_of` to 1 for the states that get a slot.
KERNEL Int find_stops(const Close& close, const Places& places) {
    Int count = 0, previous = -1;
    for (Int k : range(close.truth.size)) {
        places.slot_of[close.estimate[k]] = 1;
        places.first_node[count] = k;  // Written for every node, which avoids a branch.
        places.stop_state[count] = close.truth[k];
        count += close.truth[k] != previous;
        previous = close.truth[k];
    }
    places.first_node[count] = close.truth.size;
    return count;
}

// Fill in the nodes, the idle costs and the greedy matches of truths `first` to `last`.
// `latest` (n,) arrives as -1, and is scratch for each estimate's most recent node.
KERNEL void link_nodes(const States& truths, const States& estimates, const Close& close,
                       const Places& places, const Chains& chains, const Greedy& greedy,
                       const Ints& latest, Int first, Int last) {
    auto false_cost = [&](Int k) { return estimates.penalty[close.estimate[k]]; };
    const Floats& localisation = close.localisation;
    for (Int i : range(first, last)) {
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
                chains.node_slot[k] = places.slot_of[close.estimate[k]];
                chains.after[k] = -1;
                Int j = estimates.track[close.estimate[k]], previous = latest[j];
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
            // A stop that gains nothing stays unmatched, as its node would hide a penalty among the
            // errors.
            Int state = places.stop_state[stop];
            bool gains = top_localisation < truths.penalty[state] + top_false;
            if (gains) greedy.cost[state] = top_localisation;
            greedy.estimate[stop] = gains ? close.estimate[top] : estimates.track.size;
            chains.idle[stop] = truths.penalty[state] + (top_false - top_localisation);
            idle_so_far += chains.idle[stop];
            chains.idle_through[stop] = idle_so_far;
        }
    }
}
