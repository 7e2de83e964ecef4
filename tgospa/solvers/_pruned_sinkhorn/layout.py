"""Build the `Support` of some choices: count its ticks and cells, then fill them in."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Floats, Indices, Ints
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.threads import thread_map
from tgospa.errors import TooLargeError
from tgospa.solvers._pruned_sinkhorn.forced import split_forced
from tgospa.solvers._pruned_sinkhorn.schedule import Schedule
from tgospa.solvers._pruned_sinkhorn.support import Support, blank_support, staying_share
from tgospa.solvers._viterbi.chains import Chains, truth_shares
from tgospa.solvers._viterbi.paths import Paths

MAX_CELLS = 100_000_000
"""The most cells in one support. Each takes about 100 bytes."""

_SCRATCH_ROWS = 8
"""One for each array of `Ranked` in `layout.cpp`."""


@bound_once
class _Chosen(NamedTuple):
    """The choices to lay out."""

    flags: Flags
    nodes: Ints
    """The nodes that have a flag, and are not forced."""
    first: Ints
    """(m + 1,) Where each truth's begin in `nodes`."""
    first_round: Ints
    """(m,) From the `Schedule`."""
    is_forced: Bools
    """(stops,)"""


class _Weighing(NamedTuple):
    """What the cells' weights and slots come from."""

    paths: Paths
    epsilon: Floats
    """(T,)"""
    staying: Floats
    """(T,) From `staying_share`."""
    position: Indices
    """(slots,) From the `Prices`."""


class Layout:
    """The size of the flagged choices' support, which is cheap to know before building it.

    Attributes:
        cells: Its size, where each forced node counts as a cell.
    """

    def __init__(self, chains: Chains, order: Schedule, flags: Flags) -> None:
        self.chains, self.order, self._truths = chains, order, truth_shares(chains)
        self.flags = flags.copy()
        self.forced, nodes = split_forced(chains, flags)
        first = np.searchsorted(nodes, chains.first_node[chains.first_stop])
        self._chosen = _Chosen(self.flags, nodes, first, order.first_round, self.forced.at_stop)
        # The ticks and the cells of each thread's truths in each round.
        counts = np.zeros((len(self._truths), 2, order.groups * chains.shape[0]), np.int64)

        def count(k: int) -> None:
            _count_support(chains, self._chosen, *self._truths[k], self._scratch(), counts[k])

        thread_map(count, range(len(self._truths)))
        self._starts = np.empty((2, counts.shape[2] + 1), np.int64)
        _share_out_rounds(counts, self._starts)
        self._cursors = counts
        self.cells = int(self._starts[1, -1] + np.count_nonzero(self.forced.at_stop))

    def _scratch(self) -> Ints:
        return np.zeros((_SCRATCH_ROWS, self.chains.shape[0] + 1), np.int64)

    def build(self, paths: Paths, epsilon: Floats, position: Indices) -> Support:
        """Return the support. `epsilon` is by step, and `position` is that of each slot's price."""
        chains, cells = self.chains, int(self._starts[1, -1])
        if cells > MAX_CELLS:
            raise TooLargeError(
                f"the plausible assignments cover {cells:,} (pair, step) places, over the "
                f"limit of {MAX_CELLS:,}; lower c, or score a shorter time window"
            )
        support = blank_support(self._starts[0], cells, len(chains.before))
        weighing = _Weighing(paths, epsilon, staying_share(chains, epsilon), position)

        def fill(k: int) -> None:
            latest = np.zeros(chains.shape[2], np.int64)
            room = self._scratch(), self._cursors[k].copy(), latest
            _fill_support(chains, self._chosen, weighing, *self._truths[k], *room, support)

        thread_map(fill, range(len(self._truths)))
        return support


@kernel
def _count_support(
    chains: Chains, chosen: _Chosen, first: int, last: int, scratch: Ints, counts: Ints
) -> None:
    """Add the ticks and cells of truths `first` to `last` to `counts` (2, rounds)."""


@kernel
def _share_out_rounds(counts: Ints, starts: Ints) -> None:
    """Turn `counts` (threads, 2, rounds) into first numbers. `starts` gets each whole round's."""


@kernel
def _fill_support(
    chains: Chains,
    chosen: _Chosen,
    weighing: _Weighing,
    first: int,
    last: int,
    scratch: Ints,
    cursors: Ints,
    latest: Ints,
    support: Support,
) -> None:
    """Lay out truths `first` to `last`, numbering ticks and cells on from `cursors` (2, rounds)."""
