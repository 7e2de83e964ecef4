// The loops of the other metrics. `metrics/_pairs.py` and `metrics/_clear.py` explain the fields.
#include "kernel.h"

struct Continuity {
    Ints order, first;                   // The pairs by step, and where each step begins.
    Ints rows, columns, track, earlier;  // (pairs,)
    Ints partner;                        // (truth states,)
    Bools taken;                         // (estimated states,)
    Bools goes_on, is_new;               // (pairs,)
    Bools row_wanted, column_wanted;     // By state.
};

// Match the steps from `step` on. Return the first whose new pairs compete for a state, with only
// the matches that go on made, or else the number of steps.
KERNEL Int match_until_contest(const Continuity& state, Int step) {
    for (; step < state.first.size - 1; ++step) {
        for (Int index : block(state.first, step)) {
            Int k = state.order[index];
            state.goes_on[k] =
                state.earlier[k] >= 0 && state.partner[state.earlier[k]] == state.track[k];
            if (!state.goes_on[k]) continue;
            state.partner[state.rows[k]] = state.track[k];
            state.taken[state.columns[k]] = true;
        }
        bool is_contested = false;
        for (Int index : block(state.first, step)) {
            Int k = state.order[index], row = state.rows[k], column = state.columns[k];
            state.is_new[k] = state.partner[row] < 0 && !state.taken[column];
            if (!state.is_new[k]) continue;
            is_contested |= state.row_wanted[row] || state.column_wanted[column];
            state.row_wanted[row] = state.column_wanted[column] = true;
        }
        if (is_contested) break;
        for (Int index : block(state.first, step)) {
            Int k = state.order[index];
            if (state.is_new[k]) state.partner[state.rows[k]] = state.track[k];
        }
    }
    return step;
}

// Number the distinct pairs of tracks as they first come, and return their count. The `truth`
// tracks ascend. `latest` arrives as -1, and is scratch for each estimate track's last link.
KERNEL Int number_links(const Ints& truth, const Ints& estimate, const Ints& latest,
                        const Ints& of_pair, const Ints& first_pair) {
    Int count = 0, first_own = 0;
    for (Int k : range(truth.size)) {
        if (k > 0 && truth[k] != truth[k - 1]) first_own = count;
        if (latest[estimate[k]] < first_own) {
            first_pair[count] = k;
            latest[estimate[k]] = count++;
        }
        of_pair[k] = latest[estimate[k]];
    }
    return count;
}
