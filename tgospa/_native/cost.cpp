// Check a cost, and look a plan up on it. `cost.py` explains the fields.
#include "kernel.h"

struct States {
    Ints track, step;
    Floats penalty;
};

struct Close {
    Ints32 truth, estimate;
    Floats localisation;
};

struct Runs {
    Ints estimate, start, stop;
    Floats weight;
};

// Write the plan's weight on each close pair of states to `out`.
//
// Truth i owns the runs `first_run[i]` to `first_run[i + 1]`. `cursor` (n,) points at each
// estimate's current run with that truth; it only moves forward, as the close pairs do.
//
// A user may have changed the cost, so this returns false at an index that is out of range.
KERNEL bool look_up_weights(const States& truths, const States& estimates, const Close& close,
                            const Runs& runs, const Ints& first_run, const Ints& cursor,
                            const Floats& out) {
    Int current = -1;
    for (Int k : range(out.size)) {
        Int x = close.truth[k], y = close.estimate[k];
        if (!truths.track.has(x) || !estimates.track.has(y)) return false;
        Int i = truths.track[x], t = truths.step[x], j = estimates.track[y];
        if (!first_run.has(i) || !first_run.has(i + 1) || !cursor.has(j)) return false;
        if (i != current) {
            current = i;
            for (Int run : reversed(block(first_run, i))) cursor[runs.estimate[run]] = run;
        }
        Int run = cursor[j];
        if (run < first_run[i]) continue;
        while (runs.stop[run] <= t && run + 1 < first_run[i + 1] && runs.estimate[run + 1] == j) {
            ++run;
        }
        cursor[j] = run;
        if (runs.start[run] <= t && t < runs.stop[run]) out[k] = runs.weight[run];
    }
    return true;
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
