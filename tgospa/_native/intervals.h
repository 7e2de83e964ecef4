// The master LP's intervals. `solvers/_column_generation/intervals.py` explains the fields.
#pragma once

#include "chains.h"

// The two ends of an interval, or of a range.
enum { BEGIN, END };

struct Spans {
    Ints truth, estimate;      // (intervals,)
    Ints steps, stops, slots;  // (2, intervals)
};

struct Intervals {
    Ints ends, neighbours;  // (intervals, 2)
    Floats cost;            // (intervals,)
    Bools suspect;          // (intervals,)

    bool is_node(Int interval, Int end) const { return ends(interval, end) % 3 == NODE_PART; }
};
