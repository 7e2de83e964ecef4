// Find the nodes that the sweeps can skip. `solvers/_pruned_sinkhorn/forced.py` says which.
#include "chains.h"

struct Forced {
    Bools at_stop;  // (stops,)
    Ints holder;    // (slots,)
};

namespace {

// Turn the changes in a count into the count.
void accumulate(const Ints32& changes) {
    int32_t count = 0;
    for (Int place : range(changes.size)) changes[place] = count += changes[place];
}

}  // namespace

// Count the flagged `nodes`, with their links and tails, that pass each stop and each slot.
// The counts arrive as 0, with one spare place.
KERNEL void count_takers(const Chains& chains, const Flags& flags, const Ints& nodes,
                         const Ints32& at_stop, const Ints32& at_slot) {
    for (Int index : range(nodes.size)) {
        Int k = nodes[index];
        Place begin = start_of(chains, k, flags[k] & LINK ? LINK_PART : NODE_PART);
        Place end = start_of(chains, k, flags[k] & TAIL ? NO_PART : TAIL_PART);
        ++at_stop[begin.stop];
        --at_stop[end.stop];
        ++at_slot[begin.slot];
        --at_slot[end.slot];
    }
    accumulate(at_stop);
    accumulate(at_slot);
}

// Mark the forced ones among the `nodes` from `first` to `last`, and replace those by -1.
KERNEL void mark_forced(const Chains& chains, const Flags& flags, const Ints& nodes,
                        const Ints32& at_stop, const Ints32& at_slot, const Forced& forced,
                        Int first, Int last) {
    auto is_only_way = [&](Int k, Int stop) {
        return k >= 0 && flags[k] == (NODE | LINK) && chains.node_stop[k] == stop &&
               at_stop[stop] == 1;
    };
    for (Int index : range(first, last)) {
        Int k = nodes[index], stop = chains.node_stop[k], slot = chains.node_slot[k];
        if (at_slot[slot] == 1 && is_only_way(k, stop) && is_only_way(chains.before[k], stop - 1) &&
            is_only_way(chains.after[k], stop + 1) &&
            chains.node_slot[chains.before[k]] == slot - 1) {
            forced.at_stop[stop] = true;
            forced.holder[slot] = chains.stop_truth[stop];
            nodes[index] = -1;
        }
    }
}
