"""Connected components of a graph."""

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa._tools.kernels import kernel


def components(size: int, left: Ints, right: Ints) -> Ints:
    """Label each of `size` vertices with the least vertex that the edges connect it to.

    scipy's version would cost more to import than most solves take.
    """
    labels = np.arange(size)
    _unite(labels, left, right)
    return labels


@kernel
def _unite(parent: Ints, left: Ints, right: Ints) -> None:
    for edge in range(len(left)):
        a, b = left[edge], right[edge]
        while parent[a] != parent[b]:  # Rem's algorithm: splice the higher path into the lower.
            if parent[a] < parent[b]:
                a, b = b, a
            higher = parent[a]
            parent[a] = parent[b]
            a = higher
    for vertex in range(len(parent)):
        parent[vertex] = parent[parent[vertex]]
