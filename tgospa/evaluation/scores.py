"""What scoring gives, and how it adds up over classes and over sequences."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

import tgospa
from tgospa._results.parts import as_parts, by_name, relative_cost
from tgospa.diagnostics import Status, relative_gap
from tgospa.notes import Note
from tgospa.problem import Problem
from tgospa.result import Parameters, Parts, Result

Records = Mapping[str, Any]
"""The records of `tgospa.metrics`, by the metric's name."""

OVER_TIME = ("gospa", "ospa", "ospa2")
"""These are means over steps. Classes share their steps, so they are averaged and not pooled."""

TIE = 1e-12
"""Values this close, relatively, differ by rounding alone."""

CAVEAT = Note("the threshold was tuned on this truth, so the score flatters the tracker")


class Point(NamedTuple):
    """The score with `min_confidence` set at one quantile of the confidences."""

    quantile: float
    min_confidence: float
    score: "Score"


Curve = tuple[Point, ...]


@attrs.frozen(kw_only=True, eq=False)
class Score:
    """The score of one class or of all, in one sequence or in several.

    Of several results, the value is `(sum of value ** p) ** (1 / p)`, and the parts add up.

    Attributes:
        empty_cost: What an empty estimate would cost, if that is known.
        status: The first that is not optimal, if there is one.
        problem: Where there was one problem to solve, that problem, with its `result`.
        sources: A sequence's truth and estimate: each a path, or else a name.
        classes: Where they were scored apart, each class, even one without states.
        class_averaged: With several classes, the metrics with each class weighing the same.
        min_confidence: A threshold that was tuned, with the `curve` of those that were tried.
        absent: The classes and options that were asked for in vain, each with its error.
        spellings: For a class's name in lower case, the name to show.
    """

    value: float
    lower_bound: float
    empty_cost: float | None
    components: Parts[float]
    counts: Parts[float]
    truth_states: int
    estimate_states: int
    parameters: Parameters
    solver: str
    status: Status
    truth_checksum: float | None
    problem: Problem | None = None
    result: Result | None = None
    sources: tuple[Path | str, Path | str] = ("the truth", "the estimate")
    rules: str | None = None
    notes: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    metrics: Records = attrs.field(factory=dict)
    classes: Mapping[str, "Score"] = attrs.field(factory=dict)
    class_averaged: Records = attrs.field(factory=dict)
    min_confidence: float | None = None
    curve: Curve = ()
    absent: Mapping[str, str] = attrs.field(factory=dict)
    spellings: Mapping[str, str] = attrs.field(factory=dict)

    @classmethod
    def of(cls, result: Result, /, **details: Any) -> "Score":
        """Take a result's figures. The result itself is kept only if it is among the details."""
        return cls(
            value=result.value,
            lower_bound=result.lower_bound,
            empty_cost=result._empty_cost,
            components=as_parts(by_name(result.components)),
            counts=result.components.counts,
            truth_states=result.truth_states,
            estimate_states=result.estimate_states,
            parameters=result.parameters,
            solver=result.solver,
            status=result.diagnostics.status,
            truth_checksum=result._truth_checksum,
            **details,
        )

    @property
    def gap(self) -> float:
        """`(value - lower_bound) / value`, and 0 at value 0."""
        return relative_gap(self.value, self.lower_bound)

    @property
    def relative(self) -> float | None:
        """`value ** p` over what an empty estimate would cost."""
        return relative_cost(self.components, self.empty_cost)

    @property
    def has_states(self) -> bool:
        """Whether either side has a state. If not, any defaults give 0."""
        return bool(self.truth_states or self.estimate_states)

    @property
    def present(self) -> dict[str, "Score"]:
        """The classes that have a state, or the only class."""
        alone = len(self.classes) == 1
        return {name: each for name, each in self.classes.items() if alone or each.has_states}

    def flat_metrics(self, *, class_averaged: bool = False) -> dict[str, float]:
        """Return the other metrics' figures, under TrackEval's names."""
        records = self.class_averaged if class_averaged else self.metrics
        return tgospa.metrics.flatten(records.values()) if records else {}


@attrs.frozen(eq=False)
class Standing:
    """One tracker's place. It has a total and a rank only if every sequence was scored.

    Attributes:
        sequences: Each sequence's score, or the reason that there is none.
    """

    tracker: str
    sequences: dict[str, Score | Note]
    total: Score | None = None
    rank: int | None = None

    @property
    def scores(self) -> dict[str, Score]:
        """The sequences that were scored."""
        return {name: row for name, row in self.sequences.items() if isinstance(row, Score)}

    @property
    def errors(self) -> dict[str, Note]:
        """The other sequences."""
        return {name: row for name, row in self.sequences.items() if isinstance(row, Note)}


def sequence_scores(standings: Iterable[Standing]) -> list[Score]:
    """Return every tracker's score on every sequence that has one."""
    return [score for standing in standings for score in standing.scores.values()]


def combine(scores: Iterable[Score]) -> Score:
    """Add up the figures of scores that share their parameters, unless they have no states."""
    given = list(scores)
    rows = [score for score in given if score.has_states] or given
    p = rows[0].parameters.p

    def norm(values: list[float]) -> float:
        top = max(values)
        return top and top * math.pow(math.fsum((value / top) ** p for value in values), 1 / p)

    def add(parts: Sequence[Parts[float]]) -> Parts[float]:
        names = by_name(parts[0])
        return as_parts({name: math.fsum(getattr(x, name) for x in parts) for name in names})

    unfinished = (row.status for row in rows if row.status != Status.OPTIMAL)
    return Score(
        value=norm([row.value for row in rows]),
        lower_bound=norm([row.lower_bound for row in rows]),
        empty_cost=math.fsum(row.empty_cost or 0 for row in rows),
        components=add([row.components for row in rows]),
        counts=add([row.counts for row in rows]),
        truth_states=sum(row.truth_states for row in rows),
        estimate_states=sum(row.estimate_states for row in rows),
        parameters=rows[0].parameters,
        solver=rows[0].solver,
        truth_checksum=sum(row.truth_checksum or 0 for row in rows),
        status=next(unfinished, Status.OPTIMAL),
    )


def only_class(scores: Iterable[Score]) -> str | None:
    """Return the one class that was scored alone, or None if there are several or none."""
    names = {name for score in scores for name in score.classes}
    return names.pop() if len(names) == 1 else None


def add_curves(curves: Iterable[Curve]) -> Curve:
    """Take together several sequences' curves over the same thresholds."""
    return tuple(
        points[0]._replace(score=combine(point.score for point in points))
        for points in zip(*filter(None, curves), strict=True)
    )


def over_classes(classes: Mapping[str, Score]) -> Score:
    """Take classes together. Of one class, the whole is that class."""
    rows = list(classes.values())
    if len(rows) == 1:
        return attrs.evolve(rows[0], classes=classes)
    present = [row for row in rows if row.has_states] or rows[:1]
    # These are TrackEval's detection average and its class average, which counts empty classes.
    pooled, averaged = {}, {}
    for name in rows[0].metrics:
        records = [row.metrics[name] for row in (present if name in OVER_TIME else rows)]
        averaged[name] = tgospa.metrics.average(records)
        pooled[name] = averaged[name] if name in OVER_TIME else tgospa.metrics.combine(records)
    return attrs.evolve(
        combine(rows),
        problem=present[0].problem if len(present) == 1 else None,
        result=present[0].result if len(present) == 1 else None,
        rules=", ".join(dict.fromkeys(row.rules for row in rows if row.rules)) or None,
        notes=tuple(dict.fromkeys(note for row in rows for note in row.notes)),
        metrics=pooled,
        classes=classes,
        class_averaged=averaged,
    )


def over_sequences(rows: Sequence[Score]) -> Score:
    """Take sequences together. As in TrackEval, each class's are taken together first."""
    with_states = [row for row in rows if row.has_states] or rows
    if not all(row.classes for row in with_states):
        return _pooled(rows)
    names = dict.fromkeys(name for row in rows for name in row.classes)
    return over_classes(
        {name: _pooled([x.classes[name] for x in rows if name in x.classes]) for name in names}
    )


def _pooled(rows: Sequence[Score]) -> Score:
    return attrs.evolve(
        combine(rows),
        metrics={k: tgospa.metrics.combine(x.metrics[k] for x in rows) for k in rows[0].metrics},
        min_confidence=next((row.min_confidence for row in rows if row.curve), None),
        curve=add_curves(row.curve for row in rows),
    )
