// Between the slots' prices and a stage's factors, and from its cells' shares to a plan.
#include "prices.h"

#include "chains.h"
#include "support.h"
#include "vectors.h"

namespace {

// A weight, or a price in epsilons, below this is rounding error.
constexpr double NEGLIGIBLE = 1e-12;

}  // namespace

// Give positions to the slots that have no forced `holder`, and start each at its `price`.
// `prices.first` arrives as 0. `estimate_round` (n,) is from the schedule, and `epsilon` by step.
KERNEL void start_prices(const Chains& chains, const Ints& holder, const Ints& estimate_round,
                         const Floats& price, const Floats& epsilon, const Prices& prices) {
    auto each_free_slot = [&](auto use) INLINE_LAMBDA {
        for (Int j : range(estimate_round.size)) {
            for (Int slot : block(chains.first_slot, j)) {
                if (holder[slot] < 0) use(slot, estimate_round[j] + chains.slot_step[slot]);
            }
        }
    };
    // Each round's entry counts up from the round's start to its end, where the next one starts.
    each_free_slot([&](Int, Int round) { ++prices.first[round + 1]; });
    Int start = prices.first[0] = 1;
    for (Int round : range(1, prices.first.size)) {
        Int count = prices.first[round];
        prices.first[round] = start;
        start += count;
    }
    each_free_slot([&](Int slot, Int round) {
        Int position = prices.position[slot] = prices.first[round + 1]++;
        if (price[slot] == 0) return;
        double epsilons = price[slot] / epsilon[chains.slot_step[slot]];
        double weight = Arithmetic<false>::exp(floored(-epsilons));
        prices.ceiling[position] = 1 / max(weight, prices.least_factor);
    });
}

// For the slots `first` to `last`: price = start - epsilon * `fall`, which is by `position`.
KERNEL void read_prices(const Chains& chains, const Indices& position, const Floats& fall,
                        const Floats& start, const Floats& epsilon, const Floats& price, Int first,
                        Int last) {
    for (Int slot : range(first, last)) {
        double own = epsilon[chains.slot_step[slot]];
        double moved = start[slot] - own * fall[position[slot]];
        price[slot] = moved > NEGLIGIBLE * own ? moved : 0.0;
    }
}

// Name the truth of each cell that has more than half of its truth's mass. `holder` is by
// position.
KERNEL void read_claims(const Support& support, const Ints& holder) {
    for (Int tick : range(1, support.truth.size)) {
        for (Int cell : block(support.first_cell, tick)) {
            if (support.share[cell] > 0.5) holder[support.slot[cell]] = support.truth[tick];
        }
    }
}

// Fill in the `flow`, which arrives as 0, after a forward pass. `staying` is by step.
KERNEL void read_flow(const Chains& chains, const Support& support, const Floats& staying,
                      const Flow& flow) {
    for (Int tick : range(1, support.truth.size)) {
        for (Int cell : block(support.first_cell, tick)) {
            Int k = support.node[cell];
            double share = support.share[cell];
            if (share <= NEGLIGIBLE || k == chains.nodes()) continue;
            if (k < 0) {
                flow.tail[~k] = share;
                continue;
            }
            double arriving = support.outgoing[support.forward.source[cell]] * support.scale[tick];
            double stayed = arriving * support.forward.stay[cell];
            // Leaving and at once entering again is staying too.
            if (chains.follows_at_once(k)) stayed /= max(staying[chains.node_step(k)], FLOOR);
            flow.node[k] = share;
            flow.link[k] = share * min(stayed / support.forward.cell_message[cell], 1.0);
        }
    }
}
