// Look a plan up on a cost's close pairs of states.
#include "cost.h"

struct Runs {
    Ints estimate, start, stop;
    Floats weight;
};

// Write the plan's weight on each close pair of states to `out`.
//
// Truth i owns the runs `first_run[i]` to `first_run[i + 1]`. `cursor` (n,) points at each
// estimate's current run with that truth; it only moves forward, as the close pairs do.
KERNEL void look_up_weights(const States& truths, const States& estimates, const Close& close,
                            const Runs& runs, const Ints& first_run, const Ints& cursor,
                            const Floats& out) {
    Int current = -1;
    for (Int k : range(out.size)) {
        Int i = truths.track[close.truth[k]], t = truths.step[close.truth[k]];
        if (i != current) {
            current = i;
            for (Int run : reversed(block(first_run, i))) cursor[runs.estimate[run]] = run;
        }
        Int j = estimates.track[close.estimate[k]], run = cursor[j];
        if (run < first_run[i]) continue;
        while (runs.stop[run] <= t && run + 1 < first_run[i + 1] && runs.estimate[run + 1] == j) {
            ++run;
        }
        cursor[j] = run;
        if (runs.start[run] <= t && t < runs.stop[run]) out[k] = runs.weight[run];
    }
}
