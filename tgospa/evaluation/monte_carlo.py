"""The metric's mean over the runs of a Monte Carlo study."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal

import attrs
import numpy as np

from tgospa._results.parts import as_parts, by_name
from tgospa._tools.arrays import ARRAY_EQ, Floats, Ints, Labels, sum_by
from tgospa._tools.text import plain
from tgospa.errors import InputError, finite_number
from tgospa.result import Parameters, Parts, Result

if TYPE_CHECKING:
    import polars as pl


@attrs.frozen(unsafe_hash=False, kw_only=True)
class MonteCarloSummary:
    """What `monte_carlo` returns.

    Attributes:
        value: `mean(value ** p) ** (1 / p)` over the runs.
        lower_bound: The same mean of the runs' lower bounds.
        interval: A confidence interval for the mean that `value` estimates. One run gives (0, inf).
        confidence: The interval's level.
        runs: The number of runs.
        per_step: Whether each run's cost was divided by its number of steps.
        components: The mean of each part. They sum to `value ** p`.
        parameters: The settings of the metric, which all runs share.
        times: Every time at which a run has a step.
        over_time: The mean of each part at each of `times`, whatever `per_step` is.
    """

    value: float
    lower_bound: float
    interval: tuple[float, float]
    confidence: float
    runs: int
    per_step: bool
    components: Parts[float]
    parameters: Parameters
    times: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    over_time: Parts[Floats] = attrs.field(repr=False)
    _runs_at: Ints = attrs.field(eq=ARRAY_EQ, repr=False)

    def steps(self) -> "pl.DataFrame":
        """Return `time`, how many `runs` have a step there, the mean parts and their sum `cost`."""
        import polars as pl

        from tgospa._results.labels import series

        parts = by_name(self.over_time)
        columns = {"time": series(self.times), "runs": self._runs_at}
        return pl.DataFrame({**columns, **parts, "cost": sum(parts.values())})

    def _heading(self) -> list[str]:
        low, high = self.interval
        return [
            f"TGOSPA {self.value:.6g}{' per step' if self.per_step else ''} "
            f"over {self.runs} run{'s' * (self.runs > 1)}  "
            f"({100 * self.confidence:g}% interval {low:.6g} to {high:.6g})",
            plain(str(self.parameters)),
        ]

    def __str__(self) -> str:
        costs = by_name(self.components)
        parts = (f"{name:<14}{cost:>14.6g}" for name, cost in costs.items())
        return "\n".join([*self._heading(), "", f"{'part':<14}{'mean cost':>14}", *parts])

    def _repr_html_(self) -> str:
        from tgospa._results.html import summary

        return summary(self._heading(), by_name(self.components))


def monte_carlo(
    results: Iterable[Result],
    *,
    per_step: bool = False,
    confidence: float = 0.95,
    align: Literal["time", "step"] = "time",
) -> MonteCarloSummary:
    """Summarise independent runs by `mean(value ** p) ** (1 / p)`.

    The interval is Student's t interval for the mean of `value ** p`, cut at 0 and raised to the
    power 1/p. It is approximate, and too narrow if rare runs hold much of the error.

    Args:
        results: One result per run, all with the same parameters.
        per_step: Divide each run's `value ** p` by its own number of steps first.
        confidence: The interval's level, between 0 and 1.
        align: Line the runs up by `"time"`, or by `"step"` number from each run's start. A run
            adds no error at a time where it has no step. This affects only the parts over time.

    >>> from tgospa import Problem
    >>> runs = [Problem([[0]], [[error]], c=10, p=2).solve() for error in (1, 7)]
    >>> monte_carlo(runs).value
    5.0
    """
    runs = as_runs(results)
    confidence = finite_number("confidence", confidence)
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.95, not {confidence:g}")
    parameters = shared_parameters([(f"run {k}", run) for k, run in enumerate(runs)])
    p = parameters.p
    times, place = _common_axis(runs, align)
    lengths = np.array([max(len(run.assignments.times), 1) if per_step else 1 for run in runs])
    names = list(by_name(runs[0].components))
    costs = np.array([[getattr(run.components, name) for name in names] for run in runs])
    costs /= lengths[:, None]
    totals = costs.sum(axis=1)
    bounds = np.minimum(np.array([run.lower_bound for run in runs]) ** p / lengths, totals)
    mean, margin = float(totals.mean()), _margin(totals, confidence)

    def over_time(name: str) -> Floats:
        amounts = np.concatenate([getattr(run.components.per_step, name) for run in runs])
        return sum_by(place, amounts, len(times)) / len(runs)

    return MonteCarloSummary(
        value=math.pow(mean, 1 / p),
        lower_bound=math.pow(bounds.mean(), 1 / p),
        interval=(math.pow(max(mean - margin, 0), 1 / p), math.pow(mean + margin, 1 / p)),
        confidence=confidence,
        runs=len(runs),
        per_step=bool(per_step),
        components=as_parts(dict(zip(names, costs.mean(axis=0).tolist(), strict=True))),
        parameters=parameters,
        times=times,
        over_time=as_parts({name: over_time(name) for name in names}),
        runs_at=np.bincount(place, minlength=len(times)),
    )


def as_runs(results: Iterable[Result], name: str = "results") -> list[Result]:
    """Return a list of one or more results, or say what was given instead."""
    if not isinstance(results, Iterable):
        raise InputError(f"{name} must be a list of results, not one {type(results).__name__}")
    runs = list(results)
    if not runs:
        raise InputError(f"{name} is empty; give at least one result")
    for k, run in enumerate(runs):
        if not isinstance(run, Result):
            raise InputError(
                f"entry {k} of {name} has type {type(run).__name__}; give results of Problem.solve"
            )
    return runs


def shared_parameters(named: Sequence[tuple[str, Result]]) -> Parameters:
    """Return the parameters of some named results, which must all have the same."""
    first_name, first = named[0]
    for name, run in named:
        if run.parameters != first.parameters:
            ours, theirs = attrs.asdict(run.parameters), attrs.asdict(first.parameters)
            key = next(key for key in ours if ours[key] != theirs[key])
            raise InputError(
                f"{name} has {key} = {ours[key]!r}, but {first_name} has {theirs[key]!r}; "
                "solve them all with the same parameters"
            )
    return first.parameters


def _common_axis(runs: list[Result], align: str) -> tuple[Labels, Ints]:
    """Return the union of the runs' axes, and the place in it of every step of every run."""
    if align not in ("time", "step"):
        raise InputError(f'align must be "time" or "step", not {align!r}')
    axes = [run.assignments.times for run in runs if len(run.assignments.times)]
    if align == "step":
        axes = [np.arange(len(axis)) for axis in axes]
    if len({axis.dtype.kind == "M" for axis in axes}) > 1:
        raise InputError('some runs have datetimes and others have numbers; pass align="step"')
    return np.unique(np.concatenate(axes or [np.empty(0, np.int64)]), return_inverse=True)


def _margin(totals: Floats, confidence: float) -> float:
    """Return half the width of Student's t interval for the mean of `totals`."""
    from scipy.special import stdtrit

    if len(totals) == 1:
        return math.inf
    scale = totals.max() or 1.0  # The squares of the costs themselves may not fit a float.
    error = scale * np.std(totals / scale, ddof=1) / math.sqrt(len(totals))
    return float(-stdtrit(len(totals) - 1, (1 - confidence) / 2) * error)
