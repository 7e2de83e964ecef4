// Round to a 0/1 plan: give each truth in turn its cheapest path around the others.
#include "chains.h"

constexpr Int BLOCK = 64;

// Paths on which a slot that another truth holds has an infinite price. The other slots have their
// `price`, or are free if that is empty.
struct Detours : Paths {
    Bools is_held;    // (slots,)
    Ints held_count;  // For each block of slots.

    bool is_priced() const { return price.size > 0; }
    const Paths& priced() const { return *this; }

    void set_held(Int first, Int end, bool held) const {
        while (first < end) {
            Int block_end = min(end, (first / BLOCK + 1) * BLOCK), change = 0;
            for (Int slot : range(first, block_end)) {
                change += Int(held) - Int(is_held[slot]);
                is_held[slot] = held;
            }
            held_count[first / BLOCK] += change;
            first = block_end;
        }
    }

    // The price of passing some slots, given their `own` if none of them is held.
    template <class Own>
    INLINE double passing(Int slot, Int end, Own own) const {
        while (slot < end) {
            if (is_held[slot]) return INF;
            slot = held_count[slot / BLOCK] ? slot + 1 : (slot / BLOCK + 1) * BLOCK;
        }
        return is_priced() ? own() : 0.0;
    }
};

INLINE double own_cost(const Chains& chains, const Detours& paths, Int k) {
    constexpr double BARRIER[] = {0, INF};
    double cost = paths.is_priced() ? own_cost(chains, paths.priced(), k) : chains.node_cost[k];
    return cost + BARRIER[paths.is_held[chains.node_slot[k]]];
}

INLINE double prices_before(const Chains& chains, const Detours& paths, Int slot) {
    return paths.passing(chains.first_slot[chains.slot_estimate[slot]], slot,
                         [&] { return prices_before(chains, paths.priced(), slot); });
}

INLINE double prices_between(const Chains& chains, const Detours& paths, Int earlier, Int later) {
    return paths.passing(chains.node_slot[earlier] + 1, chains.node_slot[later],
                         [&] { return prices_between(chains, paths.priced(), earlier, later); });
}

INLINE double tail_prices(const Chains& chains, const Detours& paths, Int k) {
    return paths.passing(chains.node_slot[k] + 1, chains.last_slot(chains.node_estimate(k)) + 1,
                         [&] { return tail_prices(chains, paths.priced(), k); });
}

namespace {

// The columns of `runs`.
enum { TRUTH, ESTIMATE, START, STOP, FIRST_SLOT, END_SLOT };

Int cheapest_node(const Chains& chains, const Detours& paths, Int stop) {
    Int node = chains.first_node[stop];
    for (Int k : block(chains.first_node, stop)) {
        if (paths.to_node[k] < paths.to_node[node]) node = k;
    }
    return node;
}

// Follow links back to where truth i's cheapest path to `node` entered, or -1 for the start.
Int entry_node(const Chains& chains, const Detours& paths, Int i, Int node) {
    for (; node >= 0; node = chains.before[node]) {
        Int stop = chains.node_stop[node];
        double entering =
            before_stop(chains, paths, i, stop) + chains.enter[chains.stop_step[stop]];
        if (entering < along_link(chains, paths, node)) break;
    }
    return node;
}

// Walk truth i's cheapest path backwards, from the tail of node `tail` unless that is -1.
// Add its runs to the `count` rows of `runs`, and return the new count.
Int trace_path(const Chains& chains, const Detours& paths, Int i, Int tail, const Ints& runs,
               Int count) {
    for (Int stop = chains.first_stop[i + 1] - 1; stop >= chains.first_stop[i]; --stop) {
        double idling = before_stop(chains, paths, i, stop) + chains.idle[stop];
        if (tail < 0 && idling <= paths.past_stop[stop]) continue;
        Int last = tail >= 0 ? tail : cheapest_node(chains, paths, stop);
        Int first = entry_node(chains, paths, i, last), j = chains.node_estimate(last);
        Ints run = runs.row(count++);
        run[TRUTH] = i;
        run[ESTIMATE] = j;
        run[START] = first >= 0 ? chains.node_step(first) : 0;
        run[STOP] = tail >= 0 ? chains.steps() : chains.node_step(last) + 1;
        run[FIRST_SLOT] = first >= 0 ? chains.node_slot[first] : chains.first_slot[j];
        run[END_SLOT] = tail >= 0 ? chains.first_slot[j + 1] : chains.node_slot[last] + 1;
        if (first < 0) break;
        stop = chains.node_stop[first];
        tail = -1;
    }
    return count;
}

}  // namespace

// Write a row of (truth, first slot, end) for each run of claimed slots, and count them.
KERNEL Int list_claims(const Chains& chains, const Ints& holder, const Ints& claims) {
    Int count = 0;
    for (Int j : range(chains.first_slot.size - 1)) {
        for (Int slot = chains.first_slot[j], end = chains.first_slot[j + 1]; slot < end;) {
            Int first = slot, truth = holder[slot];
            while (slot < end && holder[slot] == truth) ++slot;
            if (truth < 0) continue;
            claims(count, 0) = truth;
            claims(count, 1) = first;
            claims(count++, 2) = slot;
        }
    }
    return count;
}

// Write each truth's new path to `runs` (stops, 6), and return their number.
//
// A row of `claims` is (truth, first slot, end of slots). `room` has the prices, if there are any.
// `is_held` and `held_count` arrive as 0.
KERNEL Int reroute_truths(const Chains& chains, const Paths& room, const Ints& claims,
                          const Bools& is_held, const Ints& held_count, const Ints& runs) {
    const Detours paths = {room, is_held, held_count};
    Int count = 0, claim = 0, claim_count = claims.size / claims.width;
    for (Int each : range(claim_count)) paths.set_held(claims(each, 1), claims(each, 2), true);
    for (Int i : range(chains.truths())) {
        for (; claim < claim_count && claims(claim, 0) == i; ++claim) {
            paths.set_held(claims(claim, 1), claims(claim, 2), false);
        }
        Int first_own = count;
        count = trace_path(chains, paths, i, forward_truth(chains, paths, i), runs, count);
        for (Int run : range(first_own, count)) {
            paths.set_held(runs(run, FIRST_SLOT), runs(run, END_SLOT), true);
        }
    }
    return count;
}
