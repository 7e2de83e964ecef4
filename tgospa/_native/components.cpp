// Connected components of a graph.
#include "components.h"

// Turn `parent`, which arrives as 0, 1, 2, ..., into the least vertex of each one's component.
KERNEL void unite(const Ints& parent, const Ints& left, const Ints& right) {
    for (Int edge : range(left.size)) join_sets(parent, left[edge], right[edge]);
    label_sets(parent);
}
