// The near-best part of the graphs, in time order. `solvers/_pruned_sinkhorn/support.py` explains
// the words and the fields.
#pragma once

#include "kernel.h"

// The least weight. Products of a few stay clear of denormals.
constexpr double FLOOR = 1e-60;
constexpr double LOG_FLOOR = -138.15510557964274;

struct Direction {
    Indices source;                    // (cells,)
    Floats stay, enter, cell_message;  // (cells,)
    Indices next_tick, first_merging;  // (ticks,)
    Floats tick_message;               // (ticks,)
};

struct Support {
    Ints first_tick;             // (rounds + 1,)
    Indices first_cell;          // (ticks + 1,)
    Ints32 truth;                // (ticks,)
    Floats idle, scale;          // (ticks,)
    Indices slot, next_merging;  // (cells,)
    Ints32 node;                 // (cells,)
    Floats outgoing, share;      // (cells,)
    Direction forward, backward;
};
