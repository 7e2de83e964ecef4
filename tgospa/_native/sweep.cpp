// One pass of slack Sinkhorn over a support. `solvers/_pruned_sinkhorn/sweep.py` explains the
// fields.
#include "prices.h"
#include "support.h"

namespace {

// Slows the fall of an empty slot's price, since its takers may lie outside the support.
constexpr double LEAST_MASS = 0.25;

// Move a slot's price so that the mass which it `held` becomes 1.
//
// A price that moves the same way twice also repeats half of its last move. That keeps the fixed
// point and reaches it sooner; repeating more makes crowded scenes oscillate.
INLINE void move_price(const Prices& prices, Int slot, double held) {
    double move = 1 / max(held, LEAST_MASS), last = prices.last_move[slot];
    if ((move - 1) * (last - 1) > 0) move *= math::sqrt(last);
    prices.factor[slot] =
        min(max(prices.factor[slot] * move, prices.least_factor), prices.ceiling[slot]);
    prices.last_move[slot] = move;
}

// Share one truth's mass among a tick's cells, and add it to their slots'.
//
//     incoming = stay * previous outgoing + enter * unassigned
//     share    = incoming * factor * opposite message, scaled to sum to 1 with the idle share
INLINE void receive(const Support& support, const Direction& ahead, const Direction& behind,
                    const Prices& prices, Int tick) {
    double unassigned = ahead.tick_message[tick], scale = support.scale[tick];
    double total = unassigned * support.idle[tick] * behind.tick_message[tick];
    for (Int cell : block(support.first_cell, tick)) {
        double previous = support.outgoing[ahead.source[cell]] * scale;
        double incoming = ahead.stay[cell] * previous + ahead.enter[cell] * unassigned;
        double weight = incoming * prices.factor[support.slot[cell]] * behind.cell_message[cell];
        ahead.cell_message[cell] = incoming;
        support.share[cell] = weight;
        total += weight;
    }
    double per_total = 1 / total;
    for (Int cell : block(support.first_cell, tick)) {
        Int slot = support.slot[cell];
        support.share[cell] *= per_total;
        if (slot) prices.mass[slot] += support.share[cell];  // Threads would contend for slot 0.
    }
}

// Send a tick's messages on, under the new prices.
//
//     outgoing   = incoming * factor
//     unassigned = unassigned * idle + sum(outgoing * leave)
INLINE void send(const Support& support, const Direction& ahead, const Direction& behind,
                 const Prices& prices, Int tick, bool backward) {
    double unassigned = ahead.tick_message[tick] * support.idle[tick], total = unassigned;
    for (Int cell : block(support.first_cell, tick)) {
        double outgoing = ahead.cell_message[cell] * prices.factor[support.slot[cell]];
        support.outgoing[cell] = outgoing;
        unassigned += outgoing * behind.enter[cell];
        total += outgoing;
    }
    Int next = ahead.next_tick[tick];
    support.scale[next] = 1 / total;
    ahead.tick_message[next] = unassigned * support.scale[next];
    for (Int cell = ahead.first_merging[tick]; cell; cell = support.next_merging[cell]) {
        Int lane = backward ? support.first_cell[tick] : support.first_cell[tick + 1] - 1;
        support.outgoing[lane] += behind.stay[cell] * support.outgoing[cell];
    }
}

}  // namespace

// Pass messages through the rounds `first` to `last`, and `update` their prices on the way.
// A truth's switch kernel is diagonal plus rank one, so each message costs O(1).
//
// Return the total mass by which slots were overfull, or priced and not full.
KERNEL double pass_messages(const Support& support, const Prices& prices, Int first, Int last,
                            bool backward, bool update) {
    const Direction& ahead = backward ? support.backward : support.forward;
    const Direction& behind = backward ? support.forward : support.backward;
    double error = 0;
    for (Int done : range(last - first)) {
        Int round = backward ? last - 1 - done : first + done;
        for (Int tick : block(support.first_tick, round))
            receive(support, ahead, behind, prices, tick);
        for (Int slot : block(prices.first, round)) {
            double held = prices.mass[slot];
            prices.mass[slot] = 0;
            if (update && (held > 1 || prices.factor[slot] < prices.ceiling[slot])) {
                error += math::abs(held - 1);
                move_price(prices, slot, held);
            }
        }
        for (Int tick : block(support.first_tick, round))
            send(support, ahead, behind, prices, tick, backward);
    }
    return error;
}
