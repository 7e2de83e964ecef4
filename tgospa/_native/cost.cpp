// Check a cost, and look a plan up on it.
#include "cost.h"

struct Matches {
    Ints row;            // With room for the close pairs.
    Floats weight;       // Likewise.
    Floats of_truth;     // (truth states,)
    Floats of_estimate;  // (estimated states,)
};

// List the close pairs that a plan gives weight to, and add it up for their states. `cursor` (n,)
// arrives as -1. Return their number, or -1 if a user has put an index of the cost out of range.
KERNEL Int find_matches(const States& truths, const States& estimates, const Close& close,
                        const Runs& runs, const Ints& cursor, const Matches& matches) {
    Int count = 0, size = close.truth.size;
    auto track_at = [&](Int k) {
        return truths.track.has(close.truth[k]) ? truths.track[close.truth[k]] : -1;
    };
    for (Int k = 0; k < size;) {
        Int i = track_at(k);
        if (i < 0 || i >= runs.first.size - 1) return -1;
        for (RunFinder finder(runs, cursor, i); k < size && track_at(k) == i; ++k) {
            Int x = close.truth[k], y = close.estimate[k];
            if (!estimates.track.has(y) || !cursor.has(estimates.track[y])) return -1;
            Int run = finder.find(estimates.track[y], truths.step[x]);
            if (run < 0) continue;
            matches.row[count] = k;
            matches.weight[count++] = runs.weight[run];
            matches.of_truth[x] += runs.weight[run];
            matches.of_estimate[y] += runs.weight[run];
        }
    }
    return count;
}

// Return the first close pair that is out of order, joins different steps or comes twice, or -1.
// `latest` arrives as -1 for each estimated state, and is scratch for its most recent truth state.
KERNEL Int first_faulty_pair(const States& truths, const States& estimates, const Close& close,
                             const Ints32& latest) {
    Int previous = 0;
    for (Int k : range(close.truth.size)) {
        Int x = close.truth[k], y = close.estimate[k];
        if (x < previous || truths.step[x] != estimates.step[y] || latest[y] == x) return k;
        latest[y] = previous = x;
    }
    return -1;
}
