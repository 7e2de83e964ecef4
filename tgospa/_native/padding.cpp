// Find the steps at which a switch is cheaper than anywhere nearer a close step.
#include "chains.h"

// For each place, write the next one with a lower cost, or `costs.size`.
KERNEL void fill_next_cheaper(const Floats& costs, const Ints& result) {
    for (Int place : reversed(range(costs.size))) {
        Int later = place + 1;
        while (later < costs.size && costs[later] >= costs[place]) later = result[later];
        result[place] = later;
    }
}

// Walk outwards from each node through ever cheaper steps, as far as the pair's next node or the
// end of its tracks' spans. Write `(truth * n + estimate) * T + step` for each.
// Return their number, or something above `limit`. An empty `out` only counts.
KERNEL Int follow_cheaper(const Chains& chains, const Ints& starts, const Ints& ends, Int limit,
                          const Ints& out) {
    Int count = 0, n = chains.first_slot.size - 1;
    for (Int k = 0; k < chains.nodes() && count <= limit; ++k) {
        Int i = chains.stop_truth[chains.node_stop[k]], j = chains.node_estimate(k);
        Int earliest =
            min(chains.stop_step[chains.first_stop[i]], chains.slot_step[chains.first_slot[j]]);
        Int latest = max(chains.stop_step[chains.first_stop[i + 1] - 1],
                         chains.slot_step[chains.last_slot(j)]);
        if (chains.before[k] >= 0) earliest = chains.node_step(chains.before[k]) + 1;
        if (chains.after[k] >= 0) latest = chains.node_step(chains.after[k]) - 1;
        auto walk = [&](const Ints& cheaper) {
            for (Int s = cheaper[chains.node_step(k)]; earliest <= s && s <= latest;
                 s = cheaper[s]) {
                if (out.size) out[count] = (i * n + j) * chains.steps() + s;
                ++count;
            }
        };
        walk(starts);
        walk(ends);
    }
    return count;
}
