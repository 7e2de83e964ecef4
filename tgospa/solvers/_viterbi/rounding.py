"""Round to a 0/1 plan: give each truth in turn its cheapest path around the others."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints
from tgospa._tools.kernels import kernel
from tgospa.plan import Plan, plan_of_runs
from tgospa.solvers._viterbi.chains import Chains, precise_total
from tgospa.solvers._viterbi.paths import Paths

_BLOCK = 64
"""The held slots are counted in blocks of this many, as in `rounding.cpp`."""

_CLAIM = [0, 4, 5]
"""The columns of a run that make a claim: its truth, its first slot and the end of its slots."""


class Rounded(NamedTuple):
    """A 0/1 plan, and its cost if the paths tell that with all but the last digits."""

    plan: Plan
    total: float | None


def reroute(chains: Chains, holder: Ints) -> Rounded:
    """Round on one thread. `holder` (slots,) names the truth that has claimed each slot, or -1."""
    claims = np.empty((len(chains.slot_step), 3), np.int64)
    claims = claims[: _list_claims(chains, holder, claims)]
    return _rounded(chains, claims[np.argsort(claims[:, 0], kind="stable")])


def reroute_by_prices(chains: Chains, paths: Paths) -> Rounded:
    """Round from the claims that the truths make, each in turn, if they pay the paths' prices.

    That serves where truths tie, as at one place, so that a soft plan favours none of them.
    """
    runs, _ = _routes(chains, np.empty((0, 3), np.int64), paths.price, paths.paid)
    return _rounded(chains, np.ascontiguousarray(runs[:, _CLAIM]))


def _rounded(chains: Chains, claims: Ints) -> Rounded:
    """Round from rows of (truth, first slot, end), which are sorted by truth."""
    runs, costs = _routes(chains, claims, np.empty(0), np.empty(0))
    truth, estimate, start, stop = runs[:, :4].T
    plan = plan_of_runs(chains.shape, truth, estimate, start, stop, np.ones(len(runs)))
    return Rounded(plan, precise_total(chains, float(costs.sum())))


def _routes(chains: Chains, claims: Ints, price: Floats, paid: Floats) -> tuple[Ints, Floats]:
    """Return rows of (truth, estimate, start, stop, first slot, end), and each truth's cost.

    `price` and `paid` are as in `Paths`. If they are empty, a slot that is not claimed is free.
    """
    slots, stops = len(chains.slot_step), len(chains.idle)
    room = Paths(price, paid, *map(np.empty, (len(chains.before), stops, chains.shape[1])))
    held = np.zeros(slots, np.bool_), np.zeros(slots // _BLOCK + 1, np.int64)
    runs = np.empty((stops, 6), np.int64)
    return runs[: _reroute_truths(chains, room, claims, *held, runs)], room.cheapest


@kernel
def _list_claims(chains: Chains, holder: Ints, claims: Ints) -> int:
    """Write a row of (truth, first slot, end) for each run of claimed slots, and count them."""


@kernel
def _reroute_truths(
    chains: Chains, room: Paths, claims: Ints, is_held: Bools, held_count: Ints, runs: Ints
) -> int:
    """Write each truth's new path to the rows of `runs`, and return their number."""
