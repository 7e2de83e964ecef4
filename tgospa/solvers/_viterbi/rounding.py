"""Round to a 0/1 plan: give each truth in turn its cheapest path around the others."""

import math
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa._tools.kernels import kernel
from tgospa.plan import Plan, plan_of_runs
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.paths import Paths

_BLOCK = 64
"""The held slots are counted in blocks of this many, as in `rounding.cpp`."""

_MOST_CANCELLED = 100
"""The paths' costs give the plan's, unless sums that are larger by this factor went into them."""


class Rounded(NamedTuple):
    """A 0/1 plan, and its cost if the paths tell that with all but the last digits."""

    plan: Plan
    total: float | None


def reroute(chains: Chains, holder: Ints) -> Rounded:
    """Round on one thread. `holder` (slots,) names the truth that has claimed each slot, or -1."""
    m, slots, stops = chains.shape[1], len(chains.slot_step), len(chains.idle)
    idle = chains.idle_through[chains.first_stop[1:][np.diff(chains.first_stop) > 0] - 1]
    # A power of two, so that sums of it are exact, and dearer than staying idle throughout.
    barrier = 2.0 ** math.ceil(math.log2(4 * idle.max(initial=0) + 1e-300))
    paths = Paths(*map(np.empty, (slots, slots, len(chains.before), stops, m)))
    claims = np.empty((slots, 3), np.int64)
    claims = claims[: _list_claims(chains, holder, claims)]
    claims = claims[np.argsort(claims[:, 0], kind="stable")]
    held, runs = np.zeros(slots // _BLOCK + 1, np.int64), np.empty((stops, 6), np.int64)
    count = _reroute_truths(chains, paths, claims, barrier, held, runs)
    truth, estimate, start, stop = runs[:count, :4].T
    plan = plan_of_runs(chains.shape, truth, estimate, start, stop, np.ones(count))
    total = chains.constant + float(paths.cheapest.sum())
    is_precise = abs(chains.constant) + idle.sum() < _MOST_CANCELLED * total
    return Rounded(plan, total if is_precise else None)


@kernel
def _list_claims(chains: Chains, holder: Ints, claims: Ints) -> int:
    """Write a row of (truth, first slot, end) for each run of claimed slots, and count them."""


@kernel
def _reroute_truths(
    chains: Chains, paths: Paths, claims: Ints, barrier: float, held: Ints, runs: Ints
) -> int:
    """Write each truth's new path to the rows of `runs`, and return their number."""
