"""GOSPA and OSPA: a distance between the two sets of states at each step."""

from collections.abc import Sequence
from typing import Any, Self

import attrs
import numpy as np

from tgospa._tools.arrays import ARRAY_EQ, Floats, Ints, Labels, sum_by
from tgospa._tools.matching import cheapest
from tgospa.distances import Distance
from tgospa.metrics._pairs import Pairs, close_pairs
from tgospa.metrics._records import Record
from tgospa.notes import counted
from tgospa.problem import Problem
from tgospa.trajectories import Tracks


@attrs.frozen(unsafe_hash=False)
class Curve(Record):
    """A metric's value at each time."""

    mean: float
    times: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    values: Floats = attrs.field(eq=ARRAY_EQ, repr=False)

    def _figures(self) -> dict[str, float]:
        return {type(self).__name__: self.mean}

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        figures = {"mean": self.mean}
        if len(self.values):
            figures |= {"least": self.values.min(), "most": self.values.max()}
        title = f"{type(self).__name__} over {counted(len(self.values), 'step')}"
        return title, [(name, f"{figure:.6g}") for name, figure in figures.items()]

    @classmethod
    def _from_arrays(cls, **arrays: Any) -> Self:
        values = arrays["values"]
        return cls(mean=float(values.mean()) if len(values) else 0.0, **arrays)

    @classmethod
    def _combine(cls, records: Sequence[Self]) -> Self:
        names = [field.name for field in attrs.fields(cls) if field.name != "mean"]
        arrays = {name: [getattr(record, name) for record in records] for name in names}
        if len({record.times.dtype.kind == "M" for record in records}) > 1:
            arrays["times"] = [times.astype(object) for times in arrays["times"]]
        return cls._from_arrays(**{name: np.concatenate(arrays[name]) for name in names})


@attrs.frozen(unsafe_hash=False)
class GOSPA(Curve):
    """GOSPA's `values` at each of the `times`, and their `mean`.

    The parts `localisation`, `missed` and `false` are to the power p, and add up to `values ** p`.
    """

    localisation: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    missed: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    false: Floats = attrs.field(eq=ARRAY_EQ, repr=False)


@attrs.frozen(unsafe_hash=False)
class OSPA(Curve):
    """OSPA's `values` at each of the `times`, and their `mean`.

    The parts `localisation` and `cardinality` are in the distance's unit, as is usual for OSPA.
    Their p-th powers add up to `values ** p`.
    """

    localisation: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    cardinality: Floats = attrs.field(eq=ARRAY_EQ, repr=False)

    @classmethod
    def _from_matches(cls, problem: Problem, m: Ints, n: Ints, count: Ints, cost: Floats) -> Self:
        """Finish from each step's set sizes, and the count and cost of its matches within c."""
        unit, root = problem.c**problem.p, 1 / problem.p
        size = np.maximum(np.maximum(m, n), 1)
        localisation = (cost + unit * (np.minimum(m, n) - count)) / size
        cardinality = unit * abs(m - n) / size
        return cls._from_arrays(
            times=problem.times,
            values=(localisation + cardinality) ** root,
            localisation=localisation**root,
            cardinality=cardinality**root,
        )


def gospa(
    truth: Tracks,
    estimate: Tracks,
    *,
    c: float | None = None,
    p: float | None = None,
    rho: float = 0.5,
    distance: Distance | None = None,
) -> GOSPA:
    """Return GOSPA at each time (Rahmathullah, García-Fernández and Svensson, 2017), alpha = 2.

    The arguments and their defaults are those of `Problem`.

    >>> gospa([[0, 0]], [[0.5, None]], c=2, p=1).values.tolist()
    [0.5, 1.0]
    """
    problem = Problem(truth, estimate, c=c, p=p, rho=rho, distance=distance)
    return gospa_of(problem, close_pairs(problem))


def ospa(
    truth: Tracks,
    estimate: Tracks,
    *,
    c: float | None = None,
    p: float | None = None,
    distance: Distance | None = None,
) -> OSPA:
    """Return OSPA at each time (Schuhmacher, Vo and Vo, 2008).

    The arguments and their defaults are those of `Problem`.

    >>> ospa([[0, 0]], [[0.5, None]], c=2, p=1).values.tolist()
    [0.5, 2.0]
    """
    problem = Problem(truth, estimate, c=c, p=p, distance=distance)
    return ospa_of(problem, close_pairs(problem))


def gospa_of(problem: Problem, pairs: Pairs) -> GOSPA:
    """Score a problem's close pairs."""
    count, localisation = _match(problem, pairs)
    unit = problem.c**problem.p
    missed = (1 - problem.rho) * unit * (pairs.x.per_step - count)
    false = problem.rho * unit * (pairs.y.per_step - count)
    values = (localisation + missed + false) ** (1 / problem.p)
    return GOSPA._from_arrays(
        times=problem.times, values=values, localisation=localisation, missed=missed, false=false
    )


def ospa_of(problem: Problem, pairs: Pairs) -> OSPA:
    """Score a problem's close pairs."""
    count, cost = _match(problem, pairs)
    return OSPA._from_matches(problem, pairs.x.per_step, pairs.y.per_step, count, cost)


def _match(problem: Problem, pairs: Pairs) -> tuple[Ints, Floats]:
    """Return each step's number of matches and their sum of `d ** p`. Both metrics match alike."""
    cost = pairs.value**problem.p
    chosen = cheapest(pairs.truth, pairs.estimate, cost, idle=problem.c**problem.p)
    step, steps = pairs.step[chosen], pairs.x.steps
    return np.bincount(step, minlength=steps), sum_by(step, cost[chosen], steps)
