// Connected components of a graph.
#include "kernel.h"

// Turn `parent`, which arrives as 0, 1, 2, ..., into the least vertex of each one's component.
KERNEL void unite(const Ints& parent, const Ints& left, const Ints& right) {
    for (Int edge : range(left.size)) {
        Int a = left[edge], b = right[edge];
        while (parent[a] != parent[b]) {  // Rem's algorithm: splice the higher path into the lower.
            if (parent[a] < parent[b]) swap(a, b);
            Int higher = parent[a];
            parent[a] = parent[b];
            a = higher;
        }
    }
    for (Int vertex : range(parent.size)) parent[vertex] = parent[parent[vertex]];
}
