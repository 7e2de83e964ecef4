// Join flagged nodes, links and tails into the master LP's intervals.
// `solvers/_column_generation/intervals.py` explains the fields.
#include "chains.h"

struct Joined {
    Ints ends;      // (intervals, 2)
    Floats cost;    // (intervals,)
    Bools suspect;  // (intervals,)
    Ints joints;    // (joints, 2)
    Ints32 owner;   // (nodes,)
    Ints counts;    // (2,)
};

namespace {

// Node k's link, the node itself and its tail have the codes 3k, 3k + 1 and 3k + 2.
enum { LINK_CODE, NODE_CODE, TAIL_CODE };

struct Writer {
    const Joined& joined;
    Int intervals = 0;
    Int joints = 0;

    Int open(Int code, double cost) {
        joined.ends(intervals, 0) = code;
        joined.cost[intervals] = cost;
        return intervals++;
    }

    void extend(Int interval, Int code, double cost, bool suspect) const {
        joined.ends(interval, 1) = code;
        joined.cost[interval] += cost;
        joined.suspect[interval] |= suspect;
    }

    void joint(Int link_side, Int node_side) {
        joined.joints(joints, 0) = link_side;
        joined.joints(joints++, 1) = node_side;
    }
};

}  // namespace

// Fill in `joined` from the `chosen` nodes, which are those that have `flags`.
KERNEL void join_intervals(const Chains& chains, const Flags& flags, const Flags& suspect,
                           const Ints& chosen, const Joined& joined) {
    Writer writer = {joined};
    for (Int index : range(chosen.size)) {
        Int k = chosen[index], previous = chains.before[k], following = chains.after[k];
        Int stop = chains.node_stop[k], t = chains.stop_step[stop], current = -1;
        if (flags[k] & LINK) {
            if (previous < 0) {
                current = writer.open(3 * k + LINK_CODE, 0.0);
            } else if (flags[previous] & LEAVE) {  // What stays on does not pay to leave.
                current = writer.open(3 * k + LINK_CODE, -chains.leave[chains.node_step(previous)]);
                writer.joint(current, joined.owner[previous]);
            } else {
                current = joined.owner[previous];
            }
            writer.extend(current, 3 * k + LINK_CODE, chains.link_cost[k], suspect[k] & LINK);
        }
        if (current < 0 || flags[k] & ENTER) {
            Int link = current;
            current = writer.open(3 * k + NODE_CODE, chains.enter[t]);
            if (link >= 0) {  // Nor does it pay to enter.
                joined.cost[link] -= chains.enter[t];
                writer.joint(link, current);
            }
        }
        joined.owner[k] = current;
        writer.extend(current, 3 * k + NODE_CODE, chains.node_cost[k],
                      suspect[k] & (NODE | ENTER | LEAVE));
        bool held_on = flags[k] & TAIL || (following >= 0 && flags[following] & LINK);
        if (flags[k] & LEAVE || !held_on) joined.cost[current] += chains.leave[t];
        if (flags[k] & TAIL) {
            if (flags[k] & LEAVE) {
                current = writer.open(3 * k + TAIL_CODE, -chains.leave[t]);
                writer.joint(current, joined.owner[k]);
            }
            double idle = chains.idle_after(chains.stop_truth[stop], stop);
            writer.extend(current, 3 * k + TAIL_CODE, idle, suspect[k] & TAIL);
        }
    }
    joined.counts[0] = writer.intervals;
    joined.counts[1] = writer.joints;
}
