// Find the steps at which a switch is cheaper than anywhere nearer a close step.
#include "kernel.h"

// For each place, write the next one with a lower cost, or `costs.size`.
KERNEL void fill_next_cheaper(const Floats& costs, const Ints& result) {
    for (Int place : reversed(range(costs.size))) {
        Int later = place + 1;
        while (later < costs.size && costs[later] >= costs[place]) later = result[later];
        result[place] = later;
    }
}

// Walk outwards from each close step k through ever cheaper steps s, writing `k * T + s`.
// Return their number, or something above `limit`. An empty `out` only counts.
KERNEL Int follow_cheaper(const Ints& step, const Ints& earliest, const Ints& latest,
                          const Ints& starts, const Ints& ends, Int limit, const Ints& out) {
    Int count = 0;
    auto walk = [&](Int k, const Ints& cheaper) {
        Int s = cheaper[step[k]];
        for (; earliest[k] <= s && s <= latest[k] && count <= limit; s = cheaper[s]) {
            if (out.size) out[count] = k * ends.size + s;
            ++count;
        }
    };
    for (Int k : range(step.size)) {
        walk(k, starts);
        walk(k, ends);
    }
    return count;
}
