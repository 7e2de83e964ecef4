// The near-best part of the graphs, in time order. `solvers/_pruned_sinkhorn/support.py` explains
// the words and the fields.
#pragma once

#include "kernel.h"

struct Merges {
    Indices first;       // (rounds + 1,)
    Indices cell, lane;  // (merges,)
    Floats weight;       // (merges,)
};

struct Direction {
    Indices source;             // (cells,)
    Floats stay, enter, leave;  // (cells,)
    Indices next_tick;          // (ticks,)
    Floats cell_message;        // (cells,)
    Floats tick_message;        // (ticks,)
    Merges merges;
};

struct Support {
    Indices first_tick;  // (rounds + 1,)
    Indices first_cell;  // (ticks + 1,)
    Floats idle;         // (ticks,)
    Indices slot;        // (cells,)
    Ints32 truth, node;  // (cells,)
};
