"""The metric's mean over the runs of a Monte Carlo study."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import attrs
import numpy as np

from tgospa._results.parts import as_parts, beside, by_name, mean_costs_text, relative_cost
from tgospa._tools.arrays import ARRAY_EQ, Floats, Ints, Labels, sum_by
from tgospa._tools.pickles import opens_older_pickles
from tgospa._tools.text import plain
from tgospa.errors import InputError, finite_number
from tgospa.evaluation.online import OnlineResult, describe_online
from tgospa.result import Parameters, Parts, Result

if TYPE_CHECKING:
    import polars as pl

Run = TypeVar("Run", Result, OnlineResult)


@opens_older_pickles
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
    _empty_cost: float | None = attrs.field(default=None, repr=False, eq=False)

    @property
    def relative(self) -> float | None:
        """`value ** p` over that of empty estimates, as in `Result`."""
        return relative_cost(self.components, self._empty_cost)

    def steps(self) -> "pl.DataFrame":
        """Return `time`, how many `runs` have a step there, the mean parts and their sum `cost`."""
        import polars as pl

        from tgospa._results.labels import series

        parts = by_name(self.over_time)
        columns = {"time": series(self.times), "runs": self._runs_at}
        return pl.DataFrame({**columns, **parts, "cost": sum(parts.values())})

    def _scale(self) -> str:
        return " per step" if self.per_step else ""

    def _heading(self) -> list[str]:
        low, high = self.interval
        return [
            f"TGOSPA {self.value:.6g}{self._scale()} "
            f"over {self.runs} run{'s' * (self.runs > 1)}  "
            f"({100 * self.confidence:g}% interval {low:.6g} to {high:.6g})",
            plain(str(self.parameters)),
        ]

    def __str__(self) -> str:
        return mean_costs_text(self._heading(), by_name(self.components))

    def _repr_html_(self) -> str:
        from tgospa._results.html import summary

        value, settings = self._heading()
        return summary([value + beside(self.relative), settings], by_name(self.components))


@opens_older_pickles
@attrs.frozen(unsafe_hash=False, kw_only=True)
class OnlineSummary(MonteCarloSummary):
    """What `monte_carlo` returns for results of `online`. Its `value` is over runs and times.

    The mean at a time, in `over_time` too, is over the runs that were scored at that time.

    Attributes:
        values: The curve: `mean(values ** p) ** (1 / p)` at each of `times`.
        lower_bounds: The same mean of the runs' lower bounds.
        intervals: `(T, 2)`, a confidence interval at each time.
        alive: Whether only the trajectories alive at each time counted.
    """

    values: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    lower_bounds: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    intervals: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    alive: bool

    def steps(self) -> "pl.DataFrame":
        """Return the mean parts at each time, then `value`, `lower_bound`, `low` and `high`."""
        import polars as pl

        low, high = self.intervals.T
        curve = {"value": self.values, "lower_bound": self.lower_bounds, "low": low, "high": high}
        return pl.DataFrame(super().steps().to_dict() | curve)

    def _scale(self) -> str:
        return f" {describe_online(self.alive)},"


def monte_carlo(
    results: Iterable[Result] | Iterable[OnlineResult],
    *,
    per_step: bool = False,
    confidence: float = 0.95,
    align: Literal["time", "step"] = "time",
) -> MonteCarloSummary:
    """Summarise independent runs by `mean(value ** p) ** (1 / p)`.

    The interval is Student's t interval for the mean of `value ** p`, cut at 0 and raised to the
    power 1/p. It is approximate, and too narrow if rare runs hold much of the error.

    Args:
        results: One result per run, all with the same parameters. Results of `online` give an
            `OnlineSummary`, which adds the mean curve.
        per_step: Divide each run's `value ** p` by its own number of steps first. Results of
            `online` always are.
        confidence: The interval's level, between 0 and 1.
        align: Line the runs up by `"time"`, or by `"step"` number from each run's start. A run
            adds no error at a time where it has no step. This affects only the parts over time.

    >>> from tgospa import Problem
    >>> runs = [Problem([[0]], [[error]], c=10, p=2).solve() for error in (1, 7)]
    >>> monte_carlo(runs).value
    5.0
    """
    runs: list[Any] = list(results) if isinstance(results, Iterable) else results
    is_online = isinstance(runs, list) and any(isinstance(run, OnlineResult) for run in runs[:1])
    runs = as_runs(runs, OnlineResult) if is_online else as_runs(runs, Result)
    confidence = finite_number("confidence", confidence)
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.95, not {confidence:g}")
    parameters = shared_parameters([(f"run {k}", run) for k, run in enumerate(runs)])
    return _summary(runs, parameters, confidence, align, per_step=bool(per_step))


def _summary(
    runs: list[Any], parameters: Parameters, confidence: float, align: str, *, per_step: bool
) -> MonteCarloSummary:
    """Summarise results, or curves, which are means over their steps already."""
    is_online = isinstance(runs[0], OnlineResult)
    axes = [run.times if is_online else run.assignments.times for run in runs]
    times, place = _common_axis(axes, align)
    runs_at, p = np.bincount(place, minlength=len(times)), parameters.p
    steps = np.array([max(len(axis), 1) if per_step and not is_online else 1 for axis in axes])
    parts = [run._mean_parts() if is_online else by_name(run.components) for run in runs]
    costs = {name: np.array([each[name] for each in parts]) / steps for name in parts[0]}
    totals = np.sum([*costs.values()], axis=0)
    bounds = np.array([run.lower_bound for run in runs]) ** p / steps
    empty = [run._empty_cost for run in runs]

    def mean_over_time(amounts: list[Floats]) -> Floats:
        sums = sum_by(place, np.concatenate(amounts), len(times))
        return sums / (runs_at if is_online else len(runs))

    curves = [by_name(run.components if is_online else run.components.per_step) for run in runs]
    summary: dict[str, Any] = {
        "value": math.pow(totals.mean(), 1 / p),
        "lower_bound": math.pow(np.minimum(bounds, totals).mean(), 1 / p),
        "interval": _interval(totals, p, confidence),
        "confidence": confidence,
        "runs": len(runs),
        "per_step": is_online or per_step,
        "components": as_parts({name: float(part.mean()) for name, part in costs.items()}),
        "parameters": parameters,
        "times": times,
        "over_time": as_parts({k: mean_over_time([each[k] for each in curves]) for k in costs}),
        "runs_at": runs_at,
        "empty_cost": None if None in empty else float(np.mean(np.array(empty) / steps)),
    }
    if not is_online:
        return MonteCarloSummary(**summary)
    powers = [run.values**p for run in runs]
    by_time = np.split(np.concatenate(powers)[np.argsort(place)], np.cumsum(runs_at)[:-1])
    return OnlineSummary(
        **summary,
        values=mean_over_time(powers) ** (1 / p),
        lower_bounds=mean_over_time([run.lower_bounds**p for run in runs]) ** (1 / p),
        intervals=np.array([_interval(each, p, confidence) for each in by_time]),
        alive=runs[0].alive,
    )


def as_runs(results: Iterable[Run], kind: type[Run], name: str = "results") -> list[Run]:
    """Return a list of one or more results of one kind, or say what was given instead."""
    if not isinstance(results, Iterable):
        raise InputError(f"{name} must be a list of results, not one {type(results).__name__}")
    runs = list(results)
    if not runs:
        raise InputError(f"{name} is empty; give at least one result")
    for k, run in enumerate(runs):
        if not isinstance(run, kind):
            source = "Problem.solve" if kind is Result else "online alone"
            raise InputError(
                f"entry {k} of {name} has type {type(run).__name__}; give results of {source}"
            )
    return runs


def shared_parameters(
    named: Sequence[tuple[str, Result | OnlineResult | MonteCarloSummary]],
) -> Parameters:
    """Return the parameters of some named results, which must all have the same."""

    def settings(run: Result | OnlineResult | MonteCarloSummary) -> dict[str, Any]:
        return attrs.asdict(run.parameters) | {"alive": getattr(run, "alive", None)}

    first_name, first = named[0]
    theirs = settings(first)
    for name, run in named:
        ours = settings(run)
        if ours != theirs:
            key = next(key for key in ours if ours[key] != theirs[key])
            raise InputError(
                f"{name} has {key} = {ours[key]!r}, but {first_name} has {theirs[key]!r}; "
                "solve them all with the same parameters"
            )
    return first.parameters


def _common_axis(axes: list[Labels], align: str) -> tuple[Labels, Ints]:
    """Return the union of the runs' axes, and the place in it of every step of every run."""
    if align not in ("time", "step"):
        raise InputError(f'align must be "time" or "step", not {align!r}')
    axes = [axis for axis in axes if len(axis)]
    if align == "step":
        axes = [np.arange(len(axis)) for axis in axes]
    if len({axis.dtype.kind == "M" for axis in axes}) > 1:
        raise InputError('some runs have datetimes and others have numbers; pass align="step"')
    return np.unique(np.concatenate(axes or [np.empty(0, np.int64)]), return_inverse=True)


def _interval(totals: Floats, p: float, confidence: float) -> tuple[float, float]:
    """Return Student's t interval for the mean of `totals`, cut at 0, to the power 1/p."""
    from scipy.special import stdtrit

    if len(totals) == 1:
        return 0.0, math.inf
    scale = totals.max() or 1.0  # The squares of the costs themselves may not fit a float.
    error = scale * np.std(totals / scale, ddof=1) / math.sqrt(len(totals))
    mean, margin = totals.mean(), -stdtrit(len(totals) - 1, (1 - confidence) / 2) * error
    return math.pow(max(mean - margin, 0), 1 / p), math.pow(mean + margin, 1 / p)
