// Lay out the support of some choices: count its ticks and cells, then fill them in.
// `solvers/_pruned_sinkhorn/layout.py` explains the fields.
#include "chains.h"
#include "support.h"
#include "vectors.h"

struct Chosen {
    Flags flags;       // (nodes,)
    Ints nodes;        // (flagged nodes,)
    Ints first;        // (m + 1,)
    Ints first_round;  // (m,)
    Bools is_forced;   // (stops,)
};

struct Weighing {
    Paths paths;
    Floats epsilon, staying;  // (T,)
    Indices position;         // (slots,)
};

namespace {

enum { TICKS, CELLS };  // The rows of the counts and cursors.

// Scratch for one truth's ticks, which it ranks in time from 0.
struct Ranked {
    Ints is_tick, rank;  // By step.
    Ints step;           // By rank, as are the rest.
    Ints width;          // The number of cells.
    Ints number;         // The tick's number in the support.
    Ints next_cell;
    Ints heads_lane, tails_lane;  // Their cells.

    explicit Ranked(const Ints& rows)
        : is_tick(rows.row(0)),
          rank(rows.row(1)),
          step(rows.row(2)),
          width(rows.row(3)),
          number(rows.row(4)),
          next_cell(rows.row(5)),
          heads_lane(rows.row(6)),
          tails_lane(rows.row(7)) {}
};

struct Ranks {
    Int begin, end;
};

// The ranks that one truth's ticks, and its two lanes, cover.
struct Extent {
    Int count, heads_until, tails_since;
};

// The ticks that node k covers, with its link and tail if they are flagged.
INLINE Ranks ranks_of(const Chains& chains, const Flags& flags, Int k, const Ranked& ranked) {
    Int j = chains.node_estimate(k), t = chains.node_step(k), previous = chains.before[k];
    Int begin = ranked.rank[t], last = begin;
    if (flags[k] & LINK && previous >= 0) {
        begin = ranked.rank[chains.node_step(previous)] + 1;
    } else if (flags[k] & LINK) {
        begin = ranked.rank[min(t - 1, chains.slot_step[chains.first_slot[j]])];
    }
    if (flags[k] & TAIL) last = ranked.rank[max(t + 1, chains.slot_step[chains.last_slot(j)])];
    return {begin, last + 1};
}

// Mark the steps of truth i's ticks, and return a range that holds them all.
Range<1> mark_ticks(const Chains& chains, const Chosen& chosen, Int i, const Ints& is_tick) {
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
Extent find_ticks(const Chains& chains, const Chosen& chosen, Int i, const Ranked& ranked) {
    Int count = 0;
    for (Int t : mark_ticks(chains, chosen, i, ranked.is_tick)) {
        ranked.step[count] = t;
        ranked.width[count] = 0;
        count += ranked.is_tick[t];
        ranked.is_tick[t] = false;
        ranked.rank[t] = count - 1;  // A forced node has the rank of the tick before it.
    }
    ranked.width[count] = 0;
    Int heads_until = 0, tails_since = count;
    for (Int index : block(chosen.first, i)) {  // First the changes in width, then their sums.
        Int k = chosen.nodes[index];
        auto [begin, end] = ranks_of(chains, chosen.flags, k, ranked);
        ranked.width[begin] += 1;
        ranked.width[end] -= 1;
        if (chosen.flags[k] & LINK && chains.before[k] < 0 && begin > 0) {
            heads_until = max(heads_until, begin + 1);
        }
        if (chosen.flags[k] & TAIL && end < count) tails_since = min(tails_since, end - 1);
    }
    Int width = 0;
    for (Int rank : range(count)) {
        width += ranked.width[rank];
        ranked.width[rank] = width + (rank < heads_until) + (rank >= tails_since);
    }
    return {count, heads_until, tails_since};
}

// Lays out truth i.
struct Filler {
    const Chains& chains;
    const Chosen& chosen;
    const Weighing& weighing;
    const Ranked& ranked;
    const Ints& latest;
    const Support& support;
    Int i;
    Extent extent;
    const Paths& paths = weighing.paths;
    const Direction &forward = support.forward, &backward = support.backward;

    // exp(-slack / epsilon), from `FLOOR` to 1. Compilers' own exp differ in the last bit.
    INLINE double weight(double slack, Int t) const {
        if (slack <= 0) return 1;
        double exponent = -slack / weighing.epsilon[t];
        return exponent > LOG_FLOOR ? Arithmetic<false>::exp(exponent) : FLOOR;
    }

    // The cheapest way to be unassigned just after a stop. After the last, tails count too.
    INLINE double past(Int stop) const {
        return stop < chains.first_stop[i + 1] - 1 ? paths.past_stop[stop] : paths.cheapest[i];
    }

    // Make the cell `later` follow `earlier`.
    INLINE void connect(Int earlier, Int later) const {
        forward.source[later] = earlier;
        backward.source[earlier] = later;
    }

    // Let a cell's message join its tick's lane in a pass in one direction.
    void merge(Int cell, Int rank, const Direction& direction) const {
        uint32_t& first = direction.first_merging[ranked.number[rank]];
        support.next_merging[cell] = first;
        first = cell;
    }

    // Number the ticks and make room for their cells, in their rounds.
    void place_ticks(const Ints& cursors) const {
        Int previous = 0;
        for (Int rank : range(extent.count)) {
            Int round = chosen.first_round[i] + ranked.step[rank];
            Int tick = cursors(TICKS, round)++, cell = cursors(CELLS, round);
            cursors(CELLS, round) += ranked.width[rank];
            ranked.number[rank] = tick;
            ranked.heads_lane[rank] = cell;
            ranked.next_cell[rank] = cell + (rank < extent.heads_until);
            ranked.tails_lane[rank] = cell + ranked.width[rank] - 1;
            support.first_cell[tick] = cell;
            support.truth[tick] = i;
            if (previous) forward.next_tick[previous] = tick;
            backward.next_tick[tick] = previous;
            previous = tick;
        }
    }

    // Lay out the heads' lane, which leaves the start of time, and the tails'.
    void fill_lanes() const {
        const Ints &heads = ranked.heads_lane, &tails = ranked.tails_lane;
        auto [count, heads_until, tails_since] = extent;
        for (Int rank : range(1, heads_until)) connect(heads[rank - 1], heads[rank]);
        for (Int rank : range(tails_since + 1, count)) connect(tails[rank - 1], tails[rank]);
        if (heads_until > 0) forward.enter[heads[0]] = 1;
        if (tails_since < count) backward.enter[tails[count - 1]] = 1;
    }

    // Idling at forced nodes counts at the next stop.
    void weigh_idling() const {
        double slack = 0;
        for (Int stop : block(chains.first_stop, i)) {
            slack += before_stop(chains, paths, i, stop) + chains.idle[stop] - past(stop);
            if (chosen.is_forced[stop]) continue;
            Int t = chains.stop_step[stop];
            support.idle[ranked.number[ranked.rank[t]]] = weight(slack, t);
            slack = 0;
        }
    }

    // Lay out the cells that hold estimate j from its `slot` on, at the ranks `begin` to `end`,
    // after the cell `source`. Return the last one, or else `source`.
    INLINE Int fill_hold(Int j, Int slot, Int begin, Int end, Int node, Int source) const {
        for (Int rank : range(begin, end)) {
            Int cell = ranked.next_cell[rank]++;
            support.node[cell] = node;
            if (slot <= chains.last_slot(j) && chains.slot_step[slot] == ranked.step[rank]) {
                support.slot[cell] = weighing.position[slot++];
            }
            if (source) connect(source, cell);
            source = cell;
        }
        return source;
    }

    // Lay out node k's link from the rank `begin` on. Return the cell that comes before k's own.
    INLINE Int fill_link(Int k, Int j, Int begin, Int own) const {
        if (chains.before[k] >= 0) {
            Int slot = chains.node_slot[chains.before[k]] + 1;
            return fill_hold(j, slot, begin, own, chains.nodes(), latest[j]);
        }
        Int first = ranked.next_cell[begin];
        Int last = fill_hold(j, chains.first_slot[j], begin, own, chains.nodes(), 0);
        if (begin > 0) {
            merge(first, begin, backward);
            forward.source[first] = ranked.heads_lane[begin - 1];
        } else {
            forward.enter[first] = 1;
        }
        return last;
    }

    // Lay out node k's tail, at the ranks from `begin` to `end`.
    void fill_tail(Int k, Int j, Int begin, Int end) const {
        Int last = fill_hold(j, chains.node_slot[k] + 1, begin, end, ~k, latest[j]);
        double rest = tail_prices(chains, paths, k) + chains.idle_after(i, chains.node_stop[k]);
        double ending = weight(paths.to_node[k] + rest - paths.cheapest[i], ranked.step[end - 1]);
        if (end < extent.count) {
            merge(last, end - 1, forward);
            backward.source[last] = ranked.tails_lane[end];
            backward.stay[last] = ending;
        } else {
            backward.enter[last] = ending;
        }
    }

    // Lay out the cells of node k, and of its link and tail.
    INLINE void fill_node(Int k) const {
        Int j = chains.node_estimate(k), t = chains.node_step(k), stop = chains.node_stop[k];
        Int own = ranked.rank[t], cell = ranked.next_cell[own]++;
        auto [begin, end] = ranks_of(chains, chosen.flags, k, ranked);
        double arrival = paths.to_node[k] - own_cost(chains, paths, k);
        double entering = before_stop(chains, paths, i, stop) + chains.enter[t];
        support.node[cell] = k;
        support.slot[cell] = weighing.position[chains.node_slot[k]];
        forward.enter[cell] = weight(entering - arrival, t);
        backward.enter[cell] = weight(paths.to_node[k] + chains.leave[t] - past(stop), t);
        if (chosen.flags[k] & LINK) {
            double stay = weight(along_link(chains, paths, k) - arrival, t);
            if (chains.follows_at_once(k)) stay = max(stay * weighing.staying[t], FLOOR);
            Int source = fill_link(k, j, begin, own);
            connect(source, cell);
            forward.stay[cell] = backward.stay[source] = stay;
        }
        latest[j] = cell;
        if (chosen.flags[k] & TAIL) fill_tail(k, j, own + 1, end);
    }
};

}  // namespace

// Add the ticks and cells of truths `first` to `last` to `counts` (2, rounds).
// `scratch` (8, T + 1) arrives as 0.
KERNEL void count_support(const Chains& chains, const Chosen& chosen, Int first, Int last,
                          const Ints& scratch, const Ints& counts) {
    Ranked ranked(scratch);
    for (Int i : range(first, last)) {
        for (Int rank : range(find_ticks(chains, chosen, i, ranked).count)) {
            Int round = chosen.first_round[i] + ranked.step[rank];
            counts(TICKS, round) += 1;
            counts(CELLS, round) += ranked.width[rank];
        }
    }
}

// Turn `counts` (threads, 2, rounds) into the first tick and cell of each thread in each round.
// `starts` (2, rounds + 1) gets those of the whole rounds.
KERNEL void share_out_rounds(const Ints& counts, const Ints& starts) {
    Int rounds = counts.width, rows = counts.size / rounds;
    for (Int kind : range(2)) {
        Int next = starts(kind, 0) = 1;
        for (Int round : range(rounds)) {
            for (Int row = kind; row < rows; row += 2) {
                Int count = counts(row, round);
                counts(row, round) = next;
                next += count;
            }
            starts(kind, round + 1) = next;
        }
    }
}

// Lay out truths `first` to `last`, numbering ticks and cells on from `cursors` (2, rounds).
// `latest` (n,) is scratch for each estimate's most recent cell.
KERNEL void fill_support(const Chains& chains, const Chosen& chosen, const Weighing& weighing,
                         Int first, Int last, const Ints& scratch, const Ints& cursors,
                         const Ints& latest, const Support& support) {
    Ranked ranked(scratch);
    for (Int i : range(first, last)) {
        Extent extent = find_ticks(chains, chosen, i, ranked);
        Filler filler = {chains, chosen, weighing, ranked, latest, support, i, extent};
        filler.place_ticks(cursors);
        filler.fill_lanes();
        filler.weigh_idling();
        for (Int index : block(chosen.first, i)) filler.fill_node(chosen.nodes[index]);
    }
}
