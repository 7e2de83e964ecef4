"""Read one sequence once, and score it whole or class by class."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from tgospa.errors import InputError
from tgospa.evaluation._jobs import Caught, collected_warnings, own_warnings, warn_again
from tgospa.evaluation.entries import Entry
from tgospa.evaluation.parameters import make_problem, parameter_notes
from tgospa.evaluation.scores import Curve, Score, over_classes
from tgospa.io.checks.source.degrees import doubt_cut_off
from tgospa.io.pair import Pair, open_pair
from tgospa.notes import Note, as_note
from tgospa.problem import Problem
from tgospa.solvers.base import Solver

Class = str | None
"""A class's name in lower case, or None for all classes together."""

CAVEAT = Note("the threshold was tuned on this truth, so the score flatters the tracker")


@attrs.frozen
class Scorer:
    """How to score a sequence. It pickles, to go to whichever worker has the job.

    Attributes:
        reading: The options of `read_pair`.
        parameters: The arguments of `Problem` that were given.
        metrics: The names of the other metrics to work out.
        by_class: Whether to score each class alone, or None to let the rules decide.
    """

    reading: Mapping[str, Any]
    parameters: Mapping[str, Any]
    solver: Solver | None = None
    metrics: tuple[str, ...] = ()
    by_class: bool | None = None

    def __call__(self, entry: Entry) -> Score:
        """Read and score one sequence."""
        sides, classes = self.read(entry)
        return self.score(sides, dict.fromkeys(classes), {})

    def read(self, entry: Entry) -> tuple[Pair, list[Class]]:
        """Return both sides, and the classes to score."""
        sides = open_pair(entry.truth, entry.estimate, by_class=bool(self.by_class), **self.reading)
        by_class = sides.by_class if self.by_class is None else self.by_class
        classes: list[Class] = list(sides.classes()) if by_class else []
        return sides, classes or [None]

    def problem(
        self, sides: Pair, name: Class, threshold: float | None = None
    ) -> tuple[Problem, str, tuple[Note, ...]]:
        """Return one class's problem at a `min_confidence`, its rules, and the notes on it."""
        truth, estimate = sides.select(name, threshold)
        problem = make_problem(truth, estimate, self.parameters, sides.defaults)
        if self.reading.get("kind") is None:
            doubt_cut_off(problem.X, problem.Y, problem.c)
        chosen = {*self.parameters, *sides.defaults}
        notes = (*truth.notes, *estimate.notes, *parameter_notes(problem, chosen, self.metrics))
        return problem, sides.rules(name), tuple(dict.fromkeys(map(as_note, notes)))

    def score(
        self, sides: Pair, thresholds: Mapping[Class, float | None], curves: Mapping[Class, Curve]
    ) -> Score:
        """Score each class at its threshold, if it has one, which was chosen from its curve."""
        scores: dict[Class, Score] = {}
        raised: dict[Caught, dict[Class, None]] = {}
        for name, threshold in thresholds.items():
            with collected_warnings() as caught:
                score = self._solve(*self.problem(sides, name, threshold))
            for warning in caught:
                raised.setdefault(warning, {})[name] = None
            if threshold is not None:
                tuned = {"min_confidence": threshold, "curve": curves[name]}
                score = attrs.evolve(score, notes=(*score.notes, CAVEAT), **tuned)  # type: ignore[arg-type]
            scores[name] = attrs.evolve(score, warnings=own_warnings(caught))
        for warning, names in raised.items():
            whose = f"class {', '.join(map(str, names))}" if len(names) < len(scores) else None
            warn_again([warning], whose)
        classes = {name: score for name, score in scores.items() if name is not None}
        whole = over_classes(classes) if classes else scores[None]
        spellings = sides.spellings if classes else {}
        return attrs.evolve(whole, absent=sides.absent, spellings=spellings)

    def _solve(self, problem: Problem, rules: str, notes: tuple[Note, ...]) -> Score:
        result, records = problem.solve(self.solver), {}
        if self.metrics:
            from tgospa import metrics

            records = metrics.evaluate(problem, self.metrics)
        kept = copy.copy(problem)  # A copy lacks the cost, which is larger than the sets.
        return Score.of(
            result, problem=kept, result=result, rules=rules, notes=notes, metrics=records
        )


def refuse_absent(sequences: Iterable[Mapping[str, str]]) -> None:
    """Refuse a class or an option that was asked for, and that no sequence has."""
    absent = list(sequences)
    for name, message in absent[0].items() if absent else ():
        if all(name in others for others in absent):
            elsewhere = "; nor has any other sequence" * (len(absent) > 1)
            raise InputError(as_note(message).marked + elsewhere)
