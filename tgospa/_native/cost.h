// The sparse cost. `cost.py` explains the fields.
#pragma once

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
    Ints first;  // (m + 1,)
    Ints estimate, start, stop;
    Floats weight;
};

// Finds the runs of truth i, for steps that never go back.
class RunFinder {
    const Runs& runs;
    const Ints& cursor;  // (n,) Each estimate's current run; others' runs lie before `begin`.
    Int begin, end;

public:
    RunFinder(const Runs& runs, const Ints& cursor, Int i)
        : runs(runs), cursor(cursor), begin(runs.first[i]), end(runs.first[i + 1]) {
        for (Int run : reversed(range(begin, end))) cursor[runs.estimate[run]] = run;
    }

    // The run that holds estimate j at step t, or -1.
    INLINE Int find(Int j, Int t) const {
        Int run = cursor[j];
        if (run < begin) return -1;
        while (runs.stop[run] <= t && run + 1 < end && runs.estimate[run + 1] == j)
            cursor[j] = ++run;
        return runs.start[run] <= t && t < runs.stop[run] ? run : -1;
    }
};
