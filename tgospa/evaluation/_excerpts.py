"""Solve many excerpts of one problem, each a subset of its states.

A small solve is mostly overhead. So small excerpts are laid side by side, as tracks that never
meet, and solved as one problem. Its optimal plan is optimal for each of them, and its gap bounds
each one's gap.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from tgospa._results.parts import Bins, Split, binned_costs
from tgospa._tools.arrays import Floats, Ints, offsets, ranges
from tgospa.cost import Close, Cost, States, ledger
from tgospa.diagnostics import relative_gap
from tgospa.problem import Problem, check_total, checked_solution
from tgospa.solvers.base import Solver
from tgospa.solvers.checks import warn_if_unfinished
from tgospa.solvers.column_generation import ColumnGeneration

_BATCH = 40_000
"""About the most states and close pairs to solve at once. Past it, the overhead is negligible."""

_GAP = ColumnGeneration().tol
"""An excerpt that a joint solve leaves with a wider gap than this is solved again, alone."""

_JOINT = ColumnGeneration(tol=1e-10, max_iterations=1000)
"""The joint gap must be small beside the cheapest excerpt, but is not worth a long search."""


class Excerpt(NamedTuple):
    """Ascending rows of a problem's truth and of its estimate."""

    truth: Ints
    estimate: Ints


class Costs(NamedTuple):
    """Each excerpt's parts, by name, and its lower bound, all to the power p."""

    parts: dict[str, Floats]
    bound: Floats


def solve_excerpts(problem: Problem, excerpts: Iterable[Excerpt], solver: Solver | None) -> Costs:
    """Solve one or more excerpts. A solver that is given sees one at a time, with its limits."""
    whole = _Whole(problem)
    if solver is None:
        solved = [whole.solve_jointly(batch) for batch in whole.batches(excerpts)]
    else:
        solved = [whole.solve([excerpt], solver) for excerpt in excerpts]
    parts = {name: np.concatenate([x.parts[name] for x in solved]) for name in solved[0].parts}
    return Costs(parts, np.concatenate([x.bound for x in solved]))


class _Whole:
    """A problem's cost, with the close pairs of each estimated state at hand."""

    def __init__(self, problem: Problem) -> None:
        self._cost, self._split = problem._priced
        estimate = self._cost.close.estimate
        self._pair_counts = np.bincount(estimate, minlength=problem.Y.num_states)
        self._first_pair = offsets(self._pair_counts)
        self._pairs = np.argsort(estimate, kind="stable")

    def batches(self, excerpts: Iterable[Excerpt]) -> Iterator[list[Excerpt]]:
        """Group neighbouring excerpts. A large one stays alone."""
        batch: list[Excerpt] = []
        filled = 0
        for excerpt in excerpts:
            pairs = int(self._pair_counts[excerpt.estimate].sum())
            size = len(excerpt.truth) + len(excerpt.estimate) + pairs
            if batch and filled + size > _BATCH:
                yield batch
                batch, filled = [], 0
            batch.append(excerpt)
            filled += size
        yield batch

    def solve_jointly(self, batch: list[Excerpt]) -> Costs:
        """Solve a batch to the default solver's tolerance."""
        if len(batch) == 1:
            return self.solve(batch, ColumnGeneration())
        costs = self.solve(batch, _JOINT)
        totals, root = np.sum([*costs.parts.values()], axis=0), 1 / self._cost.p
        for k, excerpt in enumerate(batch):
            if relative_gap(totals[k] ** root, costs.bound[k] ** root) > _GAP:
                alone = self.solve([excerpt], ColumnGeneration())
                costs.bound[k] = alone.bound[0]
                for name, part in costs.parts.items():
                    part[k] = alone.parts[name][0]
        return costs

    def solve(self, batch: list[Excerpt], solver: Solver) -> Costs:
        """Solve a batch as one problem, and share out its cost."""
        cost, split, truth_owner, estimate_owner = self._side_by_side(batch)
        solution, _ = checked_solution(solver, cost)
        entries = ledger(cost, solution.plan)
        track_owner = np.zeros(cost.shape[1], np.int64)
        track_owner[cost.truth.track] = truth_owner
        change_owner = track_owner[solution.plan.truth[entries.change_run]]
        bins = Bins(truth_owner, estimate_owner, change_owner, len(batch))
        parts = binned_costs(cost, entries, split, bins)
        totals = np.sum([*parts.values()], axis=0)
        total = float(totals.sum())
        check_total(solver, solution, cost, total)
        if len(batch) == 1:
            warn_if_unfinished(solver, solution, total, cost.p)
        gap = max(total - solution.lower_bound, 0)
        return Costs(parts, np.maximum(totals - gap, 0))

    def _side_by_side(self, batch: list[Excerpt]) -> tuple[Cost, Split | None, Ints, Ints]:
        """Return the joint cost, and the excerpt that owns each truth state and estimated state."""
        cost, split = self._cost, self._split
        x = _Chosen.of(cost.truth, [excerpt.truth for excerpt in batch])
        y = _Chosen.of(cost.estimate, [excerpt.estimate for excerpt in batch])

        # Take the pairs of each chosen estimated state whose truth state is in the same excerpt.
        new_y, places = ranges(self._first_pair[y.rows], self._first_pair[y.rows + 1])
        pairs, stride = self._pairs[places], len(cost.truth.step)
        keys = x.owner * stride + x.rows
        wanted = y.owner[new_y] * stride + cost.close.truth[pairs]
        new_x = np.searchsorted(keys, wanted)
        kept = np.flatnonzero(np.append(keys, -1)[new_x] == wanted)
        kept = kept[np.argsort(new_x[kept], kind="stable")]
        pairs = pairs[kept]

        steps = int(max(x.states.step.max(initial=0), y.states.step.max(initial=0))) + 1
        joint = attrs.evolve(
            cost,
            shape=(steps, x.tracks, y.tracks),
            truth=x.states,
            estimate=y.states,
            close=Close(
                new_x[kept].astype(np.int32),
                new_y[kept].astype(np.int32),
                cost.close.localisation[pairs],
            ),
            switch_weights=cost.switch_weights[: steps - 1],
        )
        return joint, split and Split(*(column[pairs] for column in split)), x.owner, y.owner


class _Chosen(NamedTuple):
    """One side's states in every excerpt of a batch, with tracks of their own for each."""

    rows: Ints
    owner: Ints
    states: States
    tracks: int

    @classmethod
    def of(cls, states: States, chosen: list[Ints]) -> "_Chosen":
        """Gather the rows that each excerpt has chosen."""
        rows = np.concatenate(chosen)
        owner = np.repeat(np.arange(len(chosen)), [len(each) for each in chosen])
        opens = np.ones(len(rows), np.bool_)
        opens[1:] = (np.diff(states.track[rows]) != 0) | (np.diff(owner) != 0)
        renumbered = States(np.cumsum(opens) - 1, states.step[rows], states.penalty[rows])
        return cls(rows, owner, renumbered, int(opens.sum()))
