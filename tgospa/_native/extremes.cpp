// The loops behind the first prices. `solvers/_viterbi/extremes.py` says what they are for.
#include "chains.h"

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

// For truths `first` to `last`, add to `rise` (slots,) a share of what each saves by holding a
// slot:
//
//     saving = the stop's next best choice - the node's cost and price
//     rise   = saving * max(the truth's savings - switch, 0) / (2 * the truth's savings)
KERNEL void charge_holders(const Chains& chains, const Floats& price, const Ints& holder,
                           double switch_cost, const Floats& rise, Int first, Int last) {
    auto each_saving = [&](Int i, auto use) {
        for (Int stop : block(chains.first_stop, i)) {
            Int held = -1;
            double otherwise = chains.idle[stop], own = 0;
            for (Int k : block(chains.first_node, stop)) {
                Int slot = chains.node_slot[k];
                double paying = chains.node_cost[k] + price[slot];
                if (holder[slot] == i) {
                    held = slot;
                    own = paying;
                } else {
                    otherwise = min(otherwise, paying);
                }
            }
            if (held >= 0) use(held, max(otherwise - own, 0.0));
        }
    };
    for (Int i : range(first, last)) {
        double whole = 0;
        each_saving(i, [&](Int, double saving) { whole += saving; });
        if (!(whole > switch_cost)) continue;
        double share = (whole - switch_cost) / (2 * whole);
        each_saving(i, [&](Int slot, double saving) { rise[slot] += saving * share; });
    }
}
