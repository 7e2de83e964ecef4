// Lay out the support of some choices: count its ticks and cells, then fill them in.
// `solvers/_pruned_sinkhorn/layout.py` explains the fields.
#include "chains.h"
#include "support.h"

struct Chosen {
    Flags flags;       // (nodes,)
    Ints nodes;        // (flagged nodes,)
    Ints first;        // (m + 1,)
    Ints first_round;  // (m,)
    Bools is_forced;   // (stops,)
};

struct Ticks {
    Bools is_tick;                        // By step.
    Ints rank;                            // By step.
    Ints step, width, next_cell, number;  // By rank.
    Ints lanes;                           // (2, ranks)
};

struct Draft {
    Floats slack;        // (3, cells)
    Indices sources;     // (2, cells)
    Indices neighbours;  // (2, ticks)
    Floats staying;      // (T,)
    Indices position;    // (slots,)
    Indices lane;        // (cells,)
};

namespace {

enum { STAYING, ENTERING, LEAVING };  // The rows of `slack`.
enum { FORWARD, BACKWARD };           // Of `sources` and `neighbours`.
enum { HEADS, TAILS };                // Of `lanes`.
enum { TICKS, CELLS };                // Of the counts and cursors.

struct Ranks {
    Int begin, end;
};

// The ranks that one truth's ticks, and its two lanes, cover.
struct Extent {
    Int count, heads_until, tails_since;
};

// The ticks that node k covers, with its link and tail if they are flagged.
INLINE Ranks ranks_of(const Chains& chains, const Flags& flags, Int k, const Ticks& ticks) {
    Int j = chains.node_estimate(k), t = chains.node_step(k), previous = chains.before[k];
    Int begin = ticks.rank[t], last = begin;
    if (flags[k] & LINK && previous >= 0) {
        begin = ticks.rank[chains.node_step(previous)] + 1;
    } else if (flags[k] & LINK) {
        begin = ticks.rank[min(t - 1, chains.slot_step[chains.first_slot[j]])];
    }
    if (flags[k] & TAIL) last = ticks.rank[max(t + 1, chains.slot_step[chains.last_slot(j)])];
    return {begin, last + 1};
}

// Mark the steps of truth i's ticks, and return a range that holds them all.
Range<1> mark_ticks(const Chains& chains, const Chosen& chosen, Int i, const Bools& is_tick) {
    Int low = chains.steps(), high = -1;
    for (Int stop : block(chains.first_stop, i)) {
        high = chains.stop_step[stop];
        low = min(low, high);
        is_tick[high] = !chosen.is_forced[stop];
    }
    for (Int index : block(chosen.first, i)) {
        Int k = chosen.nodes[index], j = chains.node_estimate(k), t = chains.node_step(k);
        Int since = chains.node_slot[k], until = since;
        if (chosen.flags[k] & LINK && chains.before[k] >= 0) {
            since = chains.node_slot[chains.before[k]] + 1;
        } else if (chosen.flags[k] & LINK) {
            since = chains.first_slot[j];
            is_tick[t - 1] = true;
            low = min(low, min(t - 1, chains.slot_step[since]));
        }
        if (chosen.flags[k] & TAIL) {
            until = chains.last_slot(j);
            is_tick[t + 1] = true;
            high = max(high, max(t + 1, chains.slot_step[until]));
        }
        for (Int slot : range(since, until + 1)) is_tick[chains.slot_step[slot]] = true;
    }
    return range(low, high + 1);
}

// Fill in the rank, step and width of truth i's ticks.
Extent find_ticks(const Chains& chains, const Chosen& chosen, Int i, const Ticks& ticks) {
    Int count = 0;
    for (Int t : mark_ticks(chains, chosen, i, ticks.is_tick)) {
        ticks.step[count] = t;
        ticks.width[count] = 0;
        count += ticks.is_tick[t];
        ticks.is_tick[t] = false;
        ticks.rank[t] = count - 1;  // A forced node has the rank of the tick before it.
    }
    ticks.width[count] = 0;
    Int heads_until = 0, tails_since = count;
    for (Int index : block(chosen.first, i)) {  // First the changes in width, then their sums.
        Int k = chosen.nodes[index];
        auto [begin, end] = ranks_of(chains, chosen.flags, k, ticks);
        ticks.width[begin] += 1;
        ticks.width[end] -= 1;
        if (chosen.flags[k] & LINK && chains.before[k] < 0 && begin > 0) {
            heads_until = max(heads_until, begin + 1);
        }
        if (chosen.flags[k] & TAIL && end < count) tails_since = min(tails_since, end - 1);
    }
    Int width = 0;
    for (Int rank : range(count)) {
        width += ticks.width[rank];
        ticks.width[rank] = width + (rank < heads_until) + (rank >= tails_since);
    }
    return {count, heads_until, tails_since};
}

// Lays out truth i.
struct Filler {
    const Chains& chains;
    const Paths& paths;
    const Chosen& chosen;
    const Ticks& ticks;
    const Ints& latest;
    const Support& support;
    const Draft& draft;
    Int i;
    Extent extent;

    // The cheapest way to be unassigned just after a stop. After the last, tails count too.
    INLINE double past(Int stop) const {
        return stop < chains.first_stop[i + 1] - 1 ? paths.past_stop[stop] : paths.cheapest[i];
    }

    // Make `cell` follow `source`, which is 0 for none.
    INLINE void connect(Int source, Int cell) const {
        draft.sources(FORWARD, cell) = source;
        if (source) draft.sources(BACKWARD, source) = cell;
    }

    // Number the ticks and make room for their cells, in their rounds.
    void place_ticks(const Ints& cursors) const {
        Int previous = 0;
        for (Int rank : range(extent.count)) {
            Int round = chosen.first_round[i] + ticks.step[rank];
            Int tick = cursors(TICKS, round)++, cell = cursors(CELLS, round);
            cursors(CELLS, round) += ticks.width[rank];
            ticks.number[rank] = tick;
            ticks.next_cell[rank] = cell;
            support.first_cell[tick] = cell;
            if (previous) draft.neighbours(FORWARD, previous) = tick;
            draft.neighbours(BACKWARD, tick) = previous;
            previous = tick;
        }
    }

    // Lay out the heads' lane, which leaves the start of time, or the tails'.
    void fill_lane(Int lane, Int begin, Int end) const {
        Int source = 0;
        for (Int rank : range(begin, end)) {
            Int cell = ticks.lanes(lane, rank) = ticks.next_cell[rank]++;
            support.node[cell] = chains.nodes();
            connect(source, cell);
            if (source) draft.slack(STAYING, cell) = 0;
            source = cell;
        }
        if (source && lane == HEADS) draft.slack(ENTERING, ticks.lanes(HEADS, 0)) = 0;
        if (source && lane == TAILS) draft.slack(LEAVING, source) = 0;
    }

    // Idling at forced nodes counts at the next stop.
    void weigh_idling() const {
        double slack = 0;
        for (Int stop : block(chains.first_stop, i)) {
            slack += before_stop(chains, paths, i, stop) + chains.idle[stop] - past(stop);
            if (chosen.is_forced[stop]) continue;
            support.idle[ticks.number[ticks.rank[chains.stop_step[stop]]]] = slack;
            slack = 0;
        }
    }

    // Give node k's cell the slacks of entering, of leaving, and of arriving along its link.
    INLINE void weigh_node(Int k, Int cell) const {
        Int stop = chains.node_stop[k], t = chains.node_step(k), previous = chains.before[k];
        double reached = before_stop(chains, paths, i, stop);
        double arrival = paths.to_node[k] - own_cost(chains, paths, k);
        draft.slack(ENTERING, cell) = reached + chains.enter[t] - arrival;
        draft.slack(LEAVING, cell) = paths.to_node[k] + chains.leave[t] - past(stop);
        if (!(chosen.flags[k] & LINK)) return;
        double slack =
            chains.link_cost[k] - arrival + prices_before(chains, paths, chains.node_slot[k]);
        if (previous >= 0) {
            slack += paths.to_node[previous] - paths.paid[chains.node_slot[previous]];
            if (chains.node_step(previous) == t - 1) slack += draft.staying[t];
        }
        draft.slack(STAYING, cell) = slack;
    }

    // Lay out the cells of node k, and of its link and tail.
    INLINE void fill_node(Int k) const {
        Int j = chains.node_estimate(k), previous = chains.before[k];
        Int own = ticks.rank[chains.node_step(k)], slot = chains.node_slot[k], source = 0;
        bool has_link = chosen.flags[k] & LINK, has_tail = chosen.flags[k] & TAIL;
        if (has_link) {
            slot = previous >= 0 ? chains.node_slot[previous] + 1 : chains.first_slot[j];
            source = previous >= 0 ? latest[j] : 0;
        }
        auto [begin, end] = ranks_of(chains, chosen.flags, k, ticks);
        Int first_cell = ticks.next_cell[begin];
        for (Int rank : range(begin, end)) {
            Int cell = ticks.next_cell[rank]++;
            support.truth[cell] = i;
            if (slot <= chains.last_slot(j) && chains.slot_step[slot] == ticks.step[rank]) {
                support.slot[cell] = draft.position[slot++];
            }
            connect(source, cell);
            if (rank == own) {
                support.node[cell] = k;
                latest[j] = cell;
                weigh_node(k, cell);
            } else {
                support.node[cell] = rank > own ? ~k : chains.nodes();
                draft.slack(source ? STAYING : ENTERING, cell) = 0;
            }
            source = cell;
        }
        if (has_link && previous < 0 && begin > 0) {  // The head comes out of its lane.
            draft.slack(STAYING, first_cell) = 0;
            draft.slack(ENTERING, first_cell) = INF;
            draft.sources(FORWARD, first_cell) = ticks.lanes(HEADS, begin - 1);
            draft.lane[first_cell] = ticks.lanes(HEADS, begin);
        }
        if (has_tail && end < extent.count) {  // The tail goes into its lane.
            draft.sources(BACKWARD, source) = ticks.lanes(TAILS, end);
            draft.lane[source] = ticks.lanes(TAILS, end - 1);
        }
        if (has_tail) {
            double rest = tail_prices(chains, paths, k) + chains.idle_after(i, chains.node_stop[k]);
            draft.slack(LEAVING, source) = paths.to_node[k] + rest - paths.cheapest[i];
        }
    }
};

}  // namespace

// Add the ticks and cells of truths `first` to `last` to `counts` (2, rounds).
KERNEL void count_support(const Chains& chains, const Chosen& chosen, Int first, Int last,
                          const Ticks& ticks, const Ints& counts) {
    for (Int i : range(first, last)) {
        for (Int rank : range(find_ticks(chains, chosen, i, ticks).count)) {
            Int round = chosen.first_round[i] + ticks.step[rank];
            counts(TICKS, round) += 1;
            counts(CELLS, round) += ticks.width[rank];
        }
    }
}

// Lay out truths `first` to `last`, numbering ticks and cells on from `cursors` (2, rounds).
// `latest` (n,) is scratch for each estimate's most recent cell.
KERNEL void fill_support(const Chains& chains, const Paths& paths, const Chosen& chosen, Int first,
                         Int last, const Ticks& ticks, const Ints& cursors, const Ints& latest,
                         const Support& support, const Draft& draft) {
    for (Int i : range(first, last)) {
        Extent extent = find_ticks(chains, chosen, i, ticks);
        Filler filler = {chains, paths, chosen, ticks, latest, support, draft, i, extent};
        filler.place_ticks(cursors);
        filler.fill_lane(HEADS, 0, extent.heads_until);
        filler.fill_lane(TAILS, extent.tails_since, extent.count);
        filler.weigh_idling();
        for (Int index : block(chosen.first, i)) filler.fill_node(chosen.nodes[index]);
    }
}

// Turn each slack into `-slack / epsilon`, from `least` to 0. Each row of `slack` has a placeholder
// and then its rounds, which begin at `starts`. `epsilon` is by step.
KERNEL void to_exponents(const Ints& starts, const Floats& epsilon, double least,
                         const Floats& slack) {
    for (Int index : range(slack.size / slack.width)) {
        Floats row = slack.row(index);
        row[0] = row[0] > 0 ? least : 0.0;
        Int t = 0;
        for (Int round : range(starts.size - 1)) {
            double divisor = -epsilon[t];
            for (Int k : block(starts, round)) row[k] = max(min(row[k] / divisor, 0.0), least);
            t = t + 1 < epsilon.size ? t + 1 : 0;
        }
    }
}
