"""Round to a 0/1 plan: give each truth in turn its cheapest path around the others."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints
from tgospa._tools.kernels import kernel
from tgospa.plan import Plan, plan_of_runs
from tgospa.solvers._viterbi.chains import Chains, precise_total

_BLOCK = 64
"""The held slots are counted in blocks of this many, as in `rounding.cpp`."""


class _Detours(NamedTuple):
    """Like `Paths`, but a slot is free unless another truth holds it, and then it is barred."""

    is_held: Bools
    """(slots,)"""
    held_count: Ints
    """For each block of slots."""
    to_node: Floats
    past_stop: Floats
    cheapest: Floats


class Rounded(NamedTuple):
    """A 0/1 plan, and its cost if the paths tell that with all but the last digits."""

    plan: Plan
    total: float | None


def reroute(chains: Chains, holder: Ints) -> Rounded:
    """Round on one thread. `holder` (slots,) names the truth that has claimed each slot, or -1."""
    m, slots, stops = chains.shape[1], len(chains.slot_step), len(chains.idle)
    held = np.zeros(slots, np.bool_), np.zeros(slots // _BLOCK + 1, np.int64)
    paths = _Detours(*held, *map(np.empty, (len(chains.before), stops, m)))
    claims = np.empty((slots, 3), np.int64)
    claims = claims[: _list_claims(chains, holder, claims)]
    claims = claims[np.argsort(claims[:, 0], kind="stable")]
    runs = np.empty((stops, 6), np.int64)
    count = _reroute_truths(chains, paths, claims, runs)
    truth, estimate, start, stop = runs[:count, :4].T
    plan = plan_of_runs(chains.shape, truth, estimate, start, stop, np.ones(count))
    return Rounded(plan, precise_total(chains, float(paths.cheapest.sum())))


@kernel
def _list_claims(chains: Chains, holder: Ints, claims: Ints) -> int:
    """Write a row of (truth, first slot, end) for each run of claimed slots, and count them."""


@kernel
def _reroute_truths(chains: Chains, paths: _Detours, claims: Ints, runs: Ints) -> int:
    """Write each truth's new path to the rows of `runs`, and return their number."""
