// The prices that a stage may move. `solvers/_pruned_sinkhorn/prices.py` explains the fields.
#pragma once

#include "kernel.h"

struct Prices {
    Ints first;                               // (rounds + 1,)
    Indices position;                         // (slots,)
    Floats factor, ceiling, mass, last_move;  // By position.
    double least_factor;
};
