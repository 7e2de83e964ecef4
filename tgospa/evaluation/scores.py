"""What scoring gives, and how it adds up over classes and over sequences."""

import collections
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import attrs

from tgospa._results.parts import as_parts, by_name
from tgospa.diagnostics import Status, relative_gap
from tgospa.result import Parameters, Parts, Result

V = TypeVar("V")

Records = Mapping[str, Any]
"""The records of `tgospa.metrics`, by the metric's name."""

OVER_TIME = ("gospa", "ospa", "ospa2")
"""These are means over steps. Classes share their steps, so they are averaged and not pooled."""


@attrs.frozen
class Total:
    """Results taken together: the value is `(sum of value ** p) ** (1 / p)`, and parts add up.

    Attributes:
        status: The first that is not optimal, if there is one.
    """

    value: float
    lower_bound: float
    components: Parts[float]
    counts: Parts[float]
    truth_states: int
    estimate_states: int
    parameters: Parameters
    solver: str
    status: Status

    @property
    def gap(self) -> float:
        """`(value - lower_bound) / value`, and 0 at value 0."""
        return relative_gap(self.value, self.lower_bound)

    @property
    def has_states(self) -> bool:
        """Whether either side has a state. If not, any defaults give 0."""
        return bool(self.truth_states or self.estimate_states)


class Point(NamedTuple):
    """The score with `min_confidence` set at one quantile of the confidences."""

    quantile: float
    min_confidence: float
    total: Total


Curve = tuple[Point, ...]


@attrs.frozen
class Scored:
    """The score of one class or of all, in one sequence or in several.

    Attributes:
        result: A `Result` where there was one problem to solve.
        classes: Where they were scored apart, each class, even one without states.
        class_averaged: With several classes, the metrics with each class weighing the same.
        min_confidence: A threshold that was tuned, with the `curve` of those that were tried.
        absent: The classes that were asked for and that neither side has, each with its error.
        spellings: For a class's name in lower case, the name to show.
    """

    result: Result | Total
    rules: str | None = None
    notes: tuple[str, ...] = ()
    metrics: Records = attrs.field(factory=dict)
    classes: Mapping[str, "Scored"] = attrs.field(factory=dict)
    class_averaged: Records = attrs.field(factory=dict)
    min_confidence: float | None = None
    curve: Curve = ()
    absent: Mapping[str, str] = attrs.field(factory=dict)
    spellings: Mapping[str, str] = attrs.field(factory=dict)

    def spelled(self, spellings: Mapping[str, str]) -> "Scored":
        """Return the score with its classes under the names to show."""
        return attrs.evolve(self, classes=respelled(self.classes, spellings))

    @property
    def total(self) -> Total:
        """The result's figures."""
        return as_total(self.result)

    @property
    def present(self) -> dict[str, "Scored"]:
        """The classes that have a state, or the only class."""
        alone = len(self.classes) == 1
        return {name: x for name, x in self.classes.items() if alone or x.total.has_states}

    def flat_metrics(self, *, class_averaged: bool = False) -> dict[str, float]:
        """Return the other metrics' figures, under TrackEval's names."""
        records = self.class_averaged if class_averaged else self.metrics
        if not records:
            return {}
        from tgospa import metrics

        return metrics.flatten(records.values())


def as_total(result: Result | Total) -> Total:
    """Keep a result's figures only."""
    if isinstance(result, Total):
        return result
    return Total(
        value=result.value,
        lower_bound=result.lower_bound,
        components=as_parts(by_name(result.components)),
        counts=result.components.counts,
        truth_states=result.truth_states,
        estimate_states=result.estimate_states,
        parameters=result.parameters,
        solver=result.solver,
        status=result.diagnostics.status,
    )


def combine(results: Iterable[Result | Total]) -> Total:
    """Take together results that share their parameters, unless they have no states."""
    given = [as_total(result) for result in results]
    totals = [total for total in given if total.has_states] or given
    p = totals[0].parameters.p

    def norm(values: list[float]) -> float:
        top = max(values)
        return top and top * math.pow(math.fsum((value / top) ** p for value in values), 1 / p)

    def add(parts: Sequence[Parts[float]]) -> Parts[float]:
        names = by_name(parts[0])
        return as_parts({name: math.fsum(getattr(x, name) for x in parts) for name in names})

    unfinished = (total.status for total in totals if total.status != Status.OPTIMAL)
    return attrs.evolve(
        totals[0],
        value=norm([total.value for total in totals]),
        lower_bound=norm([total.lower_bound for total in totals]),
        components=add([total.components for total in totals]),
        counts=add([total.counts for total in totals]),
        truth_states=sum(total.truth_states for total in totals),
        estimate_states=sum(total.estimate_states for total in totals),
        status=next(unfinished, Status.OPTIMAL),
    )


def first_spellings(sequences: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Give each class one spelling for all sequences and trackers: the first that it has."""
    return dict(collections.ChainMap(*map(dict, sequences)))


def respelled(classes: Mapping[Any, V], spellings: Mapping[str, str]) -> dict[Any, V]:
    """Put each class's entry under the name to show."""
    return {spellings.get(name, name): entry for name, entry in classes.items()}


def only_class(scores: Iterable[Scored]) -> str | None:
    """Return the one class that was scored alone, or None if there are several or none."""
    names = {name for scored in scores for name in scored.classes}
    return names.pop() if len(names) == 1 else None


def add_curves(curves: Iterable[Curve]) -> Curve:
    """Take together several sequences' curves over the same thresholds."""
    return tuple(
        points[0]._replace(total=combine(point.total for point in points))
        for points in zip(*filter(None, curves), strict=True)
    )


def over_classes(classes: Mapping[str, Scored]) -> Scored:
    """Take classes together. Of one class, the whole is that class."""
    rows = list(classes.values())
    if len(rows) == 1:
        return attrs.evolve(rows[0], classes=classes)
    present = [row for row in rows if row.total.has_states] or rows[:1]
    pooled, averaged = _class_records(rows, present)
    return Scored(
        result=present[0].result if len(present) == 1 else combine(row.result for row in rows),
        rules=", ".join(dict.fromkeys(row.rules for row in rows if row.rules)) or None,
        notes=tuple(dict.fromkeys(note for row in rows for note in row.notes)),
        metrics=pooled,
        classes=classes,
        class_averaged=averaged,
    )


def _class_records(rows: list[Scored], present: list[Scored]) -> tuple[Records, Records]:
    """Return TrackEval's detection average and its class average, which counts empty classes."""
    if not rows[0].metrics:
        return {}, {}
    from tgospa import metrics

    pooled, averaged = {}, {}
    for name in rows[0].metrics:
        if name in OVER_TIME:
            pooled[name] = averaged[name] = metrics.average(row.metrics[name] for row in present)
        else:
            pooled[name] = metrics.combine(row.metrics[name] for row in rows)
            averaged[name] = metrics.average(row.metrics[name] for row in rows)
    return pooled, averaged


def over_sequences(rows: Sequence[Scored]) -> Scored:
    """Take sequences together. As in TrackEval, each class's are taken together first."""
    with_states = [row for row in rows if row.total.has_states] or rows
    if not all(row.classes for row in with_states):
        return _pooled(rows)
    names = dict.fromkeys(name for row in rows for name in row.classes)
    return over_classes(
        {name: _pooled([x.classes[name] for x in rows if name in x.classes]) for name in names}
    )


def _pooled(rows: Sequence[Scored]) -> Scored:
    records = {}
    if names := rows[0].metrics:
        from tgospa import metrics

        records = {name: metrics.combine(row.metrics[name] for row in rows) for name in names}
    return Scored(
        result=combine(row.result for row in rows),
        metrics=records,
        min_confidence=next((row.min_confidence for row in rows if row.curve), None),
        curve=add_curves(row.curve for row in rows),
    )
