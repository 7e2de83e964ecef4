"""The metric at each time, as a filter runs."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from tgospa._results.parts import as_parts, beside, by_name, mean_costs_text, relative_cost
from tgospa._tools.arrays import ARRAY_EQ, Floats, Ints, Labels
from tgospa._tools.pickles import opens_older_pickles
from tgospa._tools.progress import progress_bar
from tgospa._tools.text import plain
from tgospa.cost import States
from tgospa.errors import InputError
from tgospa.evaluation._reports import gather, is_one_set
from tgospa.problem import Problem
from tgospa.result import Parameters, Parts
from tgospa.solvers.base import Solver, check_solver
from tgospa.trajectories import Tracks

if TYPE_CHECKING:
    import polars as pl


@opens_older_pickles
@attrs.frozen(unsafe_hash=False, kw_only=True)
class OnlineResult:
    """What `online` returns.

    Attributes:
        times: The times at which an estimate was scored.
        values: At the k-th step, `(TGOSPA ** p / k) ** (1 / p)`.
        lower_bounds: A proven bound on each of `values`.
        components: Each part at each time, divided by k. They sum to `values ** p`.
        parameters: The settings of the metric.
        alive: Whether only the trajectories alive at each time counted.
    """

    times: Labels = attrs.field(eq=ARRAY_EQ)
    values: Floats = attrs.field(eq=ARRAY_EQ)
    lower_bounds: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    components: Parts[Floats] = attrs.field(repr=False)
    parameters: Parameters
    alive: bool
    _empty_cost: float | None = attrs.field(default=None, repr=False, eq=False)

    @property
    def value(self) -> float:
        """One figure for the run: `mean(values ** p) ** (1 / p)`."""
        return self._mean(self.values)

    @property
    def relative(self) -> float | None:
        """`value ** p` over that of a filter that reports nothing, as in `Result`."""
        return relative_cost(as_parts(self._mean_parts()), self._empty_cost)

    @property
    def lower_bound(self) -> float:
        """The same mean of `lower_bounds`."""
        return self._mean(self.lower_bounds)

    def _mean(self, values: Floats) -> float:
        return math.pow(np.mean(values**self.parameters.p), 1 / self.parameters.p)

    def steps(self) -> "pl.DataFrame":
        """Return `time`, `value`, `lower_bound`, the parts, and their sum `cost`."""
        import polars as pl

        from tgospa._results.labels import series

        parts = by_name(self.components)
        curve = {"time": series(self.times), "value": self.values, "lower_bound": self.lower_bounds}
        return pl.DataFrame({**curve, **parts, "cost": sum(parts.values())})

    def _heading(self) -> list[str]:
        return [
            f"TGOSPA {self.value:.6g} {describe_online(self.alive)}  "
            f"(lower bound {self.lower_bound:.6g}; {self.values[-1]:.6g} at the last time)",
            plain(str(self.parameters)),
        ]

    def _mean_parts(self) -> dict[str, float]:
        return {name: float(costs.mean()) for name, costs in by_name(self.components).items()}

    def __str__(self) -> str:
        return mean_costs_text(self._heading(), self._mean_parts())

    def _repr_html_(self) -> str:
        from tgospa._results.html import summary

        value, settings = self._heading()
        return summary([value + beside(self.relative), settings], self._mean_parts())


def describe_online(alive: bool) -> str:
    """Say which curve this is."""
    return f"online, of {'alive' if alive else 'all'} trajectories"


def online(
    truth: Tracks,
    estimates: Tracks | Iterable[Tracks] | Mapping[Any, Tracks],
    *,
    alive: bool = False,
    solver: Solver | None = None,
    **parameters: Any,
) -> OnlineResult:
    """Score a filter as it runs: at each time, its estimate against the truth so far.

    The metric to the power p is divided by the number of steps so far, as in papers on trajectory
    filters.

    Args:
        truth: The whole truth, as `Problem` takes it.
        estimates: A sequence with one set of trajectories for each of the truth's times; a mapping
            from time to set; or one set, which is then cut at each time.
        alive: Keep only the truths that have begun and not yet ended, each with its whole past.
            One fixed estimate is cut likewise. Sets made at each time are scored as they are.
        solver: The solver for each time. The default is exact, and solves small steps together.
        **parameters: Those of `Problem`. Weights are given for the whole run.

    >>> online([[0, 0, 0]], [[1, 3, 2]], c=10).values
    array([1., 2., 2.])
    """
    from tgospa.evaluation._excerpts import Excerpt, solve_excerpts

    if solver is not None:
        check_solver(solver)
    if is_one_set(estimates):
        problem = Problem(truth, estimates, **parameters)  # type: ignore[arg-type]
        times = clock = problem.times
        estimate_rows = _so_far(problem.cost.estimate, np.arange(len(times)), alive)
    else:
        reports = gather(truth, estimates, parameters.get("distance"))  # type: ignore[arg-type]
        problem = Problem(reports.truth, reports.estimates, **parameters)
        times, clock = reports.times, reports.clock
        estimate_rows = map(np.arange, reports.first[:-1], reports.first[1:])
    if not len(times):
        raise InputError("there is no time to score: the truth and the estimates are empty")
    truth_rows = _so_far(problem.cost.truth, np.searchsorted(problem.times, times), alive)

    empty_costs = []

    def excerpts() -> Iterator[Excerpt]:
        with progress_bar("scoring", unit="step", total=len(times)) as bar:
            for rows in zip(truth_rows, estimate_rows, strict=True):
                empty_costs.append(problem.cost.truth.penalty[rows[0]].sum())
                yield Excerpt(*rows)
                bar.advance()

    costs = solve_excerpts(problem, excerpts(), solver)
    k = np.searchsorted(clock, times) + 1
    parts = {name: part / k for name, part in costs.parts.items()}
    totals = np.sum([*parts.values()], axis=0)
    return OnlineResult(
        times=times,
        values=totals ** (1 / problem.p),
        lower_bounds=np.minimum(costs.bound / k, totals) ** (1 / problem.p),
        components=as_parts(parts),
        parameters=problem._parameters,
        alive=bool(alive),
        empty_cost=float(np.mean(empty_costs / k)),
    )


def _so_far(states: States, steps: Ints, alive: bool) -> Iterator[Ints]:
    """For each step, give the rows up to it. With `alive`, only of tracks that have not ended."""
    last_step = states.step[np.searchsorted(states.track, states.track, "right") - 1]
    for step in steps:
        so_far = states.step <= step
        yield np.flatnonzero(so_far & (last_step >= step) if alive else so_far)
