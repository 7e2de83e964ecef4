// Write the master LP. `solvers/_column_generation/master.py` and `columns.py` explain the fields.
#include "components.h"
#include "intervals.h"

struct Blocks {
    Ints first_place;   // (blocks + 1,)
    Ints stops, slots;  // (2, intervals)
    Int of_stops;

    // Call `use(first block, end)` for the stops of an interval, and then for its slots.
    template <class Use>
    INLINE void covered(Int interval, Use use) const {
        use(stops(BEGIN, interval), stops(END, interval));
        use(slots(BEGIN, interval), slots(END, interval));
    }
};

struct Columns {
    Floats x, cost;
    Bools suspect, free;
    Ints part, entries;
    Floats capacity;  // (blocks,)
};

struct Program {
    Floats cost, ceiling;  // (columns,)
    Floats lower, upper;   // (rows,)
    Ints32 first_entry;    // (columns + 1,)
    Ints32 entry_row;      // (entries,)
    Floats entry;          // (entries,)
};

namespace {

// A block with less room than this is full, and one with less load is empty. The rest is an LP
// solver's tolerance.
constexpr double EMPTY = 1e-9;

// Sums an amount over the intervals that cover each block, in time that ignores their lengths.
struct Cover {
    const Floats& changes;  // (blocks + 1,) Scratch.

    void clear() const {
        for (Int b : range(changes.size)) changes[b] = 0;
    }

    INLINE void add(Int first, Int end, double amount) const {
        changes[first] += amount;
        changes[end] -= amount;
    }

    // Call `use(block, sum)` for each block.
    template <class Use>
    INLINE void each(Use use) const {
        double sum = 0;
        for (Int b : range(changes.size - 1)) use(b, sum += changes[b]);
        clear();
    }
};

}  // namespace

// Number the blocks, and count them. `block_of` (places + 1,) arrives as 0, and gets the number of
// the block that begins at each place, if one does. `first_place` has room for every place.
KERNEL Int cut_blocks(const Chains& chains, const Spans& spans, const Ints32& block_of,
                      const Ints& first_place) {
    auto cut = [&](const Ints& first, const Ints& ranges, Int offset) {
        for (Int track : range(first.size)) block_of[offset + first[track]] = 1;
        for (Int k : range(ranges.width)) {
            if (ranges(BEGIN, k) == ranges(END, k)) continue;
            block_of[offset + ranges(BEGIN, k)] = block_of[offset + ranges(END, k)] = 1;
        }
    };
    cut(chains.first_stop, spans.stops, 0);
    cut(chains.first_slot, spans.slots, chains.idle.size);
    Int count = 0;
    for (Int place : range(block_of.size)) {
        if (!block_of[place]) continue;
        first_place[count] = place;
        block_of[place] = count++;
    }
    return count - 1;
}

// Fill in the blocks' columns, and fix the intervals that have no alternative. The intervals' own
// `x` and `cost` arrive as they stand. `scratch` (blocks + 1,) arrives as 0. `may_idle` and
// `should_idle` (stops,) say where idling is among the admitted choices, and the tight ones.
KERNEL void weigh_columns(const Chains& chains, const Floats& price, const Flags& may_idle,
                          const Flags& should_idle, const Intervals& intervals,
                          const Blocks& blocks, const Floats& scratch, const Columns& columns) {
    Int count = intervals.cost.size;
    Cover cover = {scratch};
    for (Int k : range(count)) {
        blocks.covered(k, [&](Int first, Int end) { cover.add(first, end, columns.x[k]); });
        columns.suspect[k] = intervals.suspect[k] && columns.x[k] > 0;
    }
    cover.each([&](Int b, double load) {
        double room = load < EMPTY ? 1 : load > 1 - EMPTY ? 0 : 1 - load, cost = 0;
        bool may = true, should = true;
        if (b < blocks.of_stops) {
            for (Int stop : block(blocks.first_place, b)) {
                cost += chains.idle[stop];
                may &= may_idle[stop];
                should &= should_idle[stop];
            }
        } else {
            for (Int place : block(blocks.first_place, b)) cost += price[place - chains.idle.size];
            may = cost > 0;
            should = !may;
        }
        columns.x[count + b] = room;
        columns.cost[count + b] = cost;
        columns.suspect[count + b] = room > 0 && !should;
        columns.free[count + b] = may || (room > 0 && b < blocks.of_stops);
        columns.entries[count + b] = 1;
    });

    // An interval is fixed if it covers a block in which its truth has no choice.
    const Floats& choiceless_before = columns.capacity;  // Scratch, until the last line.
    for (Int k : range(count)) cover.add(blocks.stops(BEGIN, k), blocks.stops(END, k), 1);
    Int choiceless = 0;
    cover.each([&](Int b, double takers) {
        choiceless_before[b] = choiceless;
        choiceless += takers == 1 && !columns.free[count + b];
    });
    for (Int k : range(count)) {
        columns.free[k] =
            choiceless_before[blocks.stops(BEGIN, k)] == choiceless_before[blocks.stops(END, k)];
        if (columns.free[k] || columns.x[k] <= 0.5) continue;
        blocks.covered(k, [&](Int first, Int end) { cover.add(first, end, 1); });
    }
    cover.each([&](Int b, double fixed) { columns.capacity[b] = 1 - fixed; });
}

// Count the free intervals' entries, and label each column with the first of its part.
// `part` arrives as 0, 1, 2, ..., and `scratch` (blocks + 1,) as 0.
KERNEL void find_parts(const Intervals& intervals, const Blocks& blocks, const Floats& scratch,
                       const Columns& columns) {
    Int count = intervals.cost.size;
    Cover spanning = {scratch};  // From each block to the next.
    for (Int k : range(count)) {
        columns.entries[k] = 0;
        if (!columns.free[k]) continue;
        blocks.covered(k, [&](Int first, Int end) {
            if (first == end) return;
            columns.entries[k] += end - first;
            spanning.add(first, end - 1, 1);
            join_sets(columns.part, k, count + first);
        });
        for (Int end : range(2)) {
            Int other = intervals.neighbours(k, end);
            if (other < 0) continue;
            columns.entries[k] += 1;
            if (columns.free[other]) join_sets(columns.part, k, other);
            // A fixed node's alternatives lie in its links.
            if (!intervals.is_node(k, end))
                columns.suspect[k] |= intervals.suspect[other] && columns.x[other] > 0;
        }
    }
    spanning.each([&](Int b, double spans) {
        if (spans > 0) join_sets(columns.part, count + b, count + b + 1);
    });
    label_sets(columns.part);
}

// Write the `program` of the `chosen` columns, and number its rows as they come.
//
// `number` (all columns,) arrives as -1. It is scratch for each row's number: a block's row is at
// the block's column, and a joint's at the earlier interval. `rows` gets those places, and
// `first_row` (chosen + 1,) how many rows the earlier columns have.
KERNEL void write_program(const Intervals& intervals, const Blocks& blocks, const Columns& columns,
                          const Ints& chosen, const Ints32& number, const Ints& rows,
                          const Ints& first_row, const Program& program) {
    Int count = intervals.cost.size, row_count = 0, entries = 0;
    auto enter = [&](Int place, double entry, double upper, bool is_equation) {
        if (number[place] < 0) {
            rows[row_count] = place;
            program.lower[row_count] = is_equation ? upper : -INF;
            program.upper[row_count] = upper;
            number[place] = row_count++;
        }
        program.entry_row[entries] = number[place];
        program.entry[entries++] = entry;
    };
    // Return the price of a block of slots, or else 0.
    auto enter_block = [&](Int b) {
        double price = b < blocks.of_stops ? 0.0 : columns.cost[count + b];
        enter(count + b, 1, columns.capacity[b], b < blocks.of_stops || price > 0);
        return price;
    };
    for (Int column : range(chosen.size)) {
        Int k = chosen[column];
        program.first_entry[column] = entries;
        first_row[column] = row_count;
        program.cost[column] = columns.cost[k];
        program.ceiling[column] = k < count + blocks.of_stops ? 1 : INF;
        if (k >= count) {
            enter_block(k - count);
            continue;
        }
        blocks.covered(k, [&](Int first, Int end) {
            for (Int b : range(first, end)) program.cost[column] += enter_block(b);
        });
        for (Int end : range(2)) {  // At a joint, link - node <= 0.
            Int other = intervals.neighbours(k, end);
            if (other < 0) continue;
            double sign = intervals.is_node(k, end) ? -1 : 1;
            bool is_held = !columns.free[other] && columns.x[other] > 0.5;
            enter(min(k, other), sign, is_held ? sign : 0.0, false);
        }
    }
    program.first_entry[chosen.size] = entries;
    first_row[chosen.size] = row_count;
}
