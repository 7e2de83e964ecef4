// One pass of slack Sinkhorn over a support. `solvers/_pruned_sinkhorn/sweep.py` explains the
// fields.
#include "support.h"

struct SweepState {
    Floats factor, ceiling, mass, last_move;  // (slots + 1,)
    Floats outgoing, share;                   // (cells,)
    double least_factor;
};

namespace {

// Slows the fall of an empty slot's price, since its takers may lie outside the support.
constexpr double LEAST_MASS = 0.25;

// Move a slot's price so that the mass which it `held` becomes 1.
//
// A price that moves the same way twice also repeats half of its last move. That keeps the fixed
// point and reaches it sooner; repeating more makes crowded scenes oscillate.
INLINE void move_price(const SweepState& state, Int slot, double held) {
    double move = 1 / max(held, LEAST_MASS), last = state.last_move[slot];
    if ((move - 1) * (last - 1) > 0) move *= math::sqrt(last);
    state.factor[slot] =
        min(max(state.factor[slot] * move, state.least_factor), state.ceiling[slot]);
    state.last_move[slot] = move;
}

// Share one truth's mass among a tick's cells, and add it to their slots'.
//
//     incoming = stay * previous outgoing + enter * unassigned
//     share    = incoming * factor * opposite message, scaled to sum to 1 with the idle share
INLINE void receive(const Support& support, const Direction& ahead, const Direction& behind,
                    const SweepState& state, Int tick) {
    double unassigned = ahead.tick_message[tick];
    double total = unassigned * support.idle[tick] * behind.tick_message[tick];
    for (Int cell : block(support.first_cell, tick)) {
        double incoming =
            ahead.stay[cell] * state.outgoing[ahead.source[cell]] + ahead.enter[cell] * unassigned;
        double weight = incoming * state.factor[support.slot[cell]] * behind.cell_message[cell];
        ahead.cell_message[cell] = incoming;
        state.share[cell] = weight;
        total += weight;
    }
    double scale = 1 / total;
    for (Int cell : block(support.first_cell, tick)) {
        state.mass[support.slot[cell]] += state.share[cell] *= scale;
    }
}

// Send a tick's messages on, under the new prices and scaled to sum to 1.
//
//     outgoing   = incoming * factor
//     unassigned = unassigned * idle + sum(outgoing * leave)
INLINE void send(const Support& support, const Direction& ahead, const SweepState& state,
                 Int tick) {
    double unassigned = ahead.tick_message[tick] * support.idle[tick], total = unassigned;
    for (Int cell : block(support.first_cell, tick)) {
        double outgoing = ahead.cell_message[cell] * state.factor[support.slot[cell]];
        state.outgoing[cell] = outgoing;
        unassigned += outgoing * ahead.leave[cell];
        total += outgoing;
    }
    double scale = 1 / total;
    ahead.tick_message[ahead.next_tick[tick]] = unassigned * scale;
    for (Int cell : block(support.first_cell, tick)) state.outgoing[cell] *= scale;
}

}  // namespace

// Pass messages through the rounds `range(first, end, step)`, and `update` their prices on the way.
// A truth's switch kernel is diagonal plus rank one, so each message costs O(1).
//
// Return the total mass by which slots were overfull, or priced and not full.
KERNEL double pass_messages(const Support& support, const Direction& ahead, const Direction& behind,
                            const Indices& first_slot, Int first, Int end, Int step, bool update,
                            const SweepState& state) {
    const Merges& merges = ahead.merges;
    double error = 0;
    for (Int round = first; round != end; round += step) {
        for (Int tick : block(support.first_tick, round))
            receive(support, ahead, behind, state, tick);
        for (Int slot : block(first_slot, round)) {
            double held = state.mass[slot];
            state.mass[slot] = 0;
            if (update && (held > 1 || state.factor[slot] < state.ceiling[slot])) {
                error += math::abs(held - 1);
                move_price(state, slot, held);
            }
        }
        for (Int tick : block(support.first_tick, round)) send(support, ahead, state, tick);
        for (Int merge : block(merges.first, round)) {
            state.outgoing[merges.lane[merge]] +=
                merges.weight[merge] * state.outgoing[merges.cell[merge]];
        }
    }
    return error;
}
