// Sparse assignment by shortest augmenting paths, with prices.
#include "kernel.h"

struct Options {
    Ints first;     // (rows + 1,)
    Ints32 column;  // (options,)
    Floats cost;    // (options,)
    Floats idle;    // (rows,)
};

struct Matching {
    Floats price;     // (columns,)
    Ints holder;      // (columns,)
    Ints held;        // (rows,)
    Floats paying;    // (rows,)
    Floats distance;  // (columns,)
    Ints via;         // (columns,)
};

namespace {

// Dijkstra's search from one new row, for the cheapest way to make room for it.
struct Search {
    const Options& options;
    const Matching& matching;
    const Ints& seen;  // The columns that it has reached, settled ones first.
    Int settled = 0;
    Int reached = 0;
    double length = INF;  // Of the shortest whole path so far.

    // Shorten the distances of the columns of a row that lies at `base`.
    INLINE void reach(Int row, double base) {
        for (Int k : block(options.first, row)) {
            Int j = options.column[k];
            double through = base + (options.cost[k] + matching.price[j]);
            if (through < min(length, matching.distance[j]) && matching.via[j] >= 0) {
                if (matching.distance[j] == INF) seen[reached++] = j;
                matching.distance[j] = through;
                matching.via[j] = row;
            }
        }
    }

    // Where in `seen` the nearest open column within `length` is, or -1. Free ones win ties.
    INLINE Int nearest() const {
        Int found = -1;
        double least = length;
        for (Int index : range(settled, reached)) {
            double distance = matching.distance[seen[index]];
            if (distance < least || (distance == least && matching.holder[seen[index]] < 0)) {
                found = index;
                least = distance;
            }
        }
        return found;
    }

    // Raise the settled columns' prices until the shortest path ties, and clear the distances.
    INLINE void raise_prices() const {
        for (Int index : range(reached)) {
            Int j = seen[index];
            if (index < settled) {
                double rise = max(length - matching.distance[j], 0.0);
                matching.via[j] = ~matching.via[j];
                matching.price[j] += rise;
                matching.paying[matching.holder[j]] += rise;
            }
            matching.distance[j] = INF;
        }
    }
};

// Give `row` the `column`, or none, and pass its old one on, back to the `root` row.
void hand_over(const Matching& matching, Int root, Int row, Int column) {
    while (true) {
        Int released = matching.held[row];
        matching.held[row] = column;
        if (column >= 0) matching.holder[column] = row;
        if (row == root) return;
        row = matching.via[released];
        column = released;
    }
}

// Add the `root` row to the matching. Return about how many choices were tried.
INLINE Int add_row(const Options& options, const Matching& matching, const Ints& seen, Int root) {
    Search search = {options, matching, seen};
    Int row = root, last_row = root, last_column = -1, tried = 0;
    double base = 0;
    while (true) {
        if (base + options.idle[row] < search.length) {
            search.length = base + options.idle[row];
            last_row = row;
        }
        search.reach(row, base);
        tried += options.first[row + 1] - options.first[row] + search.reached - search.settled;
        Int nearest = search.nearest();
        if (nearest < 0) break;
        Int j = seen[nearest];
        if (matching.holder[j] < 0) {
            search.length = matching.distance[j];
            last_row = matching.via[j];
            last_column = j;
            break;
        }
        swap(seen[nearest], seen[search.settled++]);
        row = matching.holder[j];
        matching.via[j] = ~matching.via[j];
        base = matching.distance[j] - matching.paying[row];
    }
    search.raise_prices();
    matching.paying[root] = search.length;
    hand_over(matching, root, last_row, last_column);
    return tried;
}

}  // namespace

// Add rows one at a time. Return how many, once `budget` choices have been tried.
// `seen` (columns,) is scratch.
KERNEL Int add_rows(const Ints& rows, const Options& options, const Matching& matching,
                    const Ints& seen, Int budget) {
    Int done = 0;
    while (done < rows.size && budget > 0) budget -= add_row(options, matching, seen, rows[done++]);
    return done;
}
