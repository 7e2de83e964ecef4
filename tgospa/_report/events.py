"""Everything that a plan pays for, state by state."""

import warnings
from typing import NamedTuple

import numpy as np

from tgospa._results.switches import Moves, moves, switch_costs
from tgospa._tools.arrays import Floats, Ints
from tgospa.cost import States, ledger
from tgospa.errors import TGOSPAWarning
from tgospa.problem import Problem
from tgospa.result import Result

_SLIVER = 1e-12
"""An unmatched weight below this is rounding error, unless it is this share of the total cost."""


class Matches(NamedTuple):
    """Matched pairs of states, as rows of the two sets, sorted by the truth's row."""

    truth: Ints
    estimate: Ints
    weight: Floats
    cost: Floats
    distance: Floats


class Unmatched(NamedTuple):
    """The rows of one set that are missed, or false, in order."""

    row: Ints
    weight: Floats
    cost: Floats


class Events(NamedTuple):
    """The events of one solved problem. Their costs sum to `value ** p`."""

    problem: Problem
    result: Result
    matched: Matches
    missed: Unmatched
    false: Unmatched
    switches: Moves
    switch_cost: Floats


def events(problem: Problem, result: Result) -> Events:
    """List the events of a problem's result."""
    # The cost may have to be built again, and it gave its warnings when it was solved.
    with warnings.catch_warnings(action="ignore", category=TGOSPAWarning):
        cost, plan = problem.cost, result.assignments.plan
    entries = ledger(cost, plan)
    matched = Matches(
        truth=cost.close.truth[entries.matches].astype(np.int64),
        estimate=cost.close.estimate[entries.matches].astype(np.int64),
        weight=entries.matched,
        cost=cost.close.localisation[entries.matches] * entries.matched,
        distance=_distances(problem, entries.matches),
    )

    def unmatched(states: States, weight: Floats) -> Unmatched:
        paid = states.penalty * weight
        row = np.flatnonzero((weight > _SLIVER) | (paid > _SLIVER * result.value**problem.p))
        return Unmatched(row, weight[row], paid[row])

    missed, false = unmatched(cost.truth, entries.missed), unmatched(cost.estimate, entries.false)
    switches = moves(plan)
    return Events(
        problem, result, matched, missed, false, switches, switch_costs(switches, cost.switch)
    )


def _distances(problem: Problem, pairs: Ints) -> Floats:
    """Return the distances of some rows of `problem.cost.close`."""
    truth, estimate, distance = problem._close
    if problem.probabilistic:  # Its cost leaves out the states that cannot exist.
        close, shape = problem.cost.close, (problem.X.num_states, problem.Y.num_states)
        priced = np.ravel_multi_index((close.truth, close.estimate), shape)
        distance = distance[np.isin(np.ravel_multi_index((truth, estimate), shape), priced)]
    return distance[pairs]
