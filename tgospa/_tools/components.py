"""Connected components of a graph."""

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa._tools.kernels import kernel


def components(size: int, left: Ints, right: Ints) -> Ints:
    """Label each of `size` vertices with the least vertex that the edges connect it to.

    scipy's version would cost more to import than most solves take.
    """
    labels = np.arange(size)
    _unite(labels, np.ascontiguousarray(left, np.int64), np.ascontiguousarray(right, np.int64))
    return labels


@kernel
def _unite(parent: Ints, left: Ints, right: Ints) -> None:
    """Replace each vertex in `parent` by the least one in its component."""
