// Disjoint sets of vertices. In `parent`, which starts as 0, 1, 2, ..., each points to a lower one.
#pragma once

#include "kernel.h"

// Rem's algorithm: splice the higher path into the lower.
INLINE void join_sets(const Ints& parent, Int a, Int b) {
    while (parent[a] != parent[b]) {
        if (parent[a] < parent[b]) swap(a, b);
        Int higher = parent[a];
        parent[a] = parent[b];
        a = higher;
    }
}

// Make each vertex point to the least one in its set.
INLINE void label_sets(const Ints& parent) {
    for (Int vertex : range(parent.size)) parent[vertex] = parent[parent[vertex]];
}
