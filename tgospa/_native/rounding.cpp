// Round to a 0/1 plan: give each truth in turn its cheapest path around the others.
#include "chains.h"

namespace {

// The columns of `runs`.
enum { TRUTH, ESTIMATE, START, STOP, FIRST_SLOT, END_SLOT };

constexpr Int BLOCK = 64;

// Which slots are barred, because another truth holds them. Their price is `barrier`, and the
// others' is 0.
struct Barred {
    const Floats& price;
    const Ints& count;  // For each block of slots.
    double barrier;

    void set(Int first, Int end, bool barred) const {
        while (first < end) {
            Int block_end = min(end, (first / BLOCK + 1) * BLOCK), change = 0;
            for (Int slot : range(first, block_end)) {
                change += Int(barred) - Int(price[slot] > 0);
                price[slot] = barred ? barrier : 0.0;
            }
            count[first / BLOCK] += change;
            first = block_end;
        }
    }

    // The barrier if any of some slots is barred, or else 0.
    INLINE double price_of(Int slot, Int end) const {
        while (slot < end) {
            if (price[slot] > 0) return barrier;
            slot = count[slot / BLOCK] ? slot + 1 : (slot / BLOCK + 1) * BLOCK;
        }
        return 0;
    }
};

// Fill in `paths.paid` only where truth i reads it, and with one barrier for a whole link or tail.
// True sums would take a long estimate's whole length, for each truth that passes it.
void charge(const Chains& chains, const Paths& paths, const Barred& barred, Int i) {
    Int first = chains.first_node[chains.first_stop[i]];
    for (Int k : range(first, chains.first_node[chains.first_stop[i + 1]])) {
        Int slot = chains.node_slot[k], j = chains.slot_estimate[slot], previous = chains.before[k];
        Int since = previous >= 0 ? chains.node_slot[previous] + 1 : chains.first_slot[j];
        double paid = previous >= 0 ? paths.paid[since - 1] : 0.0;
        if (since < slot) paths.paid[slot - 1] = paid += barred.price_of(since, slot);
        paths.paid[slot] = paid += paths.price[slot];
        if (chains.after[k] >= 0) continue;
        paths.paid[chains.last_slot(j)] = paid + barred.price_of(slot + 1, chains.last_slot(j) + 1);
    }
}

Int cheapest_node(const Chains& chains, const Paths& paths, Int stop) {
    Int node = chains.first_node[stop];
    for (Int k : block(chains.first_node, stop)) {
        if (paths.to_node[k] < paths.to_node[node]) node = k;
    }
    return node;
}

// Follow links back to where truth i's cheapest path to `node` entered, or -1 for the start.
Int entry_node(const Chains& chains, const Paths& paths, Int i, Int node) {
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
Int trace_path(const Chains& chains, const Paths& paths, Int i, Int tail, const Ints& runs,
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
// A slot's price is `barrier` while another truth holds it, and 0 otherwise. A row of `claims` is
// (truth, first slot, end of slots). `held` is scratch of zeros, one for each block of slots.
KERNEL Int reroute_truths(const Chains& chains, const Paths& paths, const Ints& claims,
                          double barrier, const Ints& held, const Ints& runs) {
    Barred barred = {paths.price, held, barrier};
    Int count = 0, claim = 0, claim_count = claims.size / claims.width;
    for (Int slot : range(paths.price.size)) paths.price[slot] = 0;
    for (Int each : range(claim_count)) barred.set(claims(each, 1), claims(each, 2), true);
    for (Int i : range(chains.truths())) {
        for (; claim < claim_count && claims(claim, 0) == i; ++claim) {
            barred.set(claims(claim, 1), claims(claim, 2), false);
        }
        charge(chains, paths, barred, i);
        Int first_own = count;
        count = trace_path(chains, paths, i, forward_truth(chains, paths, i), runs, count);
        for (Int run : range(first_own, count)) {
            barred.set(runs(run, FIRST_SLOT), runs(run, END_SLOT), true);
        }
    }
    return count;
}
