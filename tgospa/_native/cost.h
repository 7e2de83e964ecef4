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
