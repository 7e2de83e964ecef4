"""Read one sequence once, and score it whole or class by class."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import attrs
import numpy as np

from tgospa.errors import InputError, warn
from tgospa.evaluation._jobs import Caught, collected_warnings
from tgospa.evaluation.scores import Scored, over_classes
from tgospa.io.pair import Opened, Pair, open_pair
from tgospa.problem import Problem
from tgospa.solvers.base import Solver

R = TypeVar("R")

Class = str | None
"""A class's name in lower case, or None for all classes together."""


class Posed(NamedTuple):
    """A problem, with the rules and the notes of its reading."""

    problem: Problem
    rules: str | None
    notes: tuple[str, ...] = ()


class Loaded(NamedTuple):
    """A sequence's two sides, the classes to score in it, and how the user spells those."""

    sides: Opened
    classes: tuple[Class, ...]
    spellings: Mapping[str, str]


@attrs.frozen
class Scorer:
    """How to score a sequence. It pickles, to go to whichever worker has the job.

    Attributes:
        reading: The options of `read_pair`.
        pose: Makes the problem of a pair, given the parameters that its rules bring.
        metrics: The names of the other metrics to work out.
        by_class: Whether to score each class alone, or None to let the rules decide.
    """

    reading: Mapping[str, Any]
    pose: Callable[[Pair, Mapping[str, float]], Posed]
    solver: Solver | None = None
    metrics: tuple[str, ...] = ()
    by_class: bool | None = None

    def load(self, truth: Any, estimate: Any) -> Loaded:
        """Read both sides."""
        sides = open_pair(truth, estimate, **self.reading)
        by_class = sides.by_class if self.by_class is None else self.by_class
        names = tuple(sides.classes() if by_class else ())
        return Loaded(sides, names or (None,), _spellings(sides) if names else {})

    def problem(self, loaded: Loaded, name: Class, threshold: float | None = None) -> Posed:
        """Pose one class's problem, as if `threshold` had been given as `min_confidence`."""
        return self.pose(loaded.sides.pair(name, threshold), loaded.sides.defaults)

    def problems(self, loaded: Loaded, thresholds: Mapping[Class, float]) -> dict[Class, Posed]:
        """Pose each class's problem, at its threshold if it has one."""
        return _each(loaded.classes, lambda name: self.problem(loaded, name, thresholds.get(name)))

    def solve(self, posed: Mapping[Class, Posed]) -> dict[Class, Scored]:
        """Solve each class's problem."""
        return _each(posed, lambda name: self._solve(posed[name]))

    def _solve(self, posed: Posed) -> Scored:
        result, records = posed.problem.solve(self.solver), {}
        if self.metrics:
            from tgospa import metrics

            records = metrics.evaluate(posed.problem, self.metrics)
        return Scored(result, posed.rules, posed.notes, records)

    def __call__(self, truth: Any, estimate: Any) -> Scored:
        """Read and score one sequence."""
        loaded = self.load(truth, estimate)
        return together(loaded, self.solve(self.problems(loaded, {})))


def _spellings(sides: Opened) -> dict[str, str]:
    """Spell each class as it was asked for, or as the sources do, unless the rules name it."""
    if sides._scored:
        return {}
    labels = [label for options in sides.options for label in options.classes or ()]
    for rows in (sides.truth, sides.estimate):
        category = rows.carried.get("category")
        if isinstance(category, np.ndarray) and category.dtype == object:
            labels += [label for label in dict.fromkeys(category) if isinstance(label, str)]
    return {label.casefold(): label for label in reversed(labels)}


def together(loaded: Loaded, scores: Mapping[Class, Scored]) -> Scored:
    """Return a sequence's score, from those of its classes."""
    classes = {name: scored for name, scored in scores.items() if name is not None}
    scored = over_classes(classes) if classes else scores[None]
    return attrs.evolve(scored, absent=loaded.sides.absent, spellings=loaded.spellings)


def refuse_absent(sequences: Iterable[Mapping[str, str]]) -> None:
    """Refuse a class that was asked for, and that is among the absent ones of every sequence."""
    absent = list(sequences)
    for name, message in absent[0].items() if absent else ():
        if all(name in others for others in absent):
            raise InputError(message + "; nor has any other sequence" * (len(absent) > 1))


def _each(classes: Iterable[Class], function: Callable[[Class], R]) -> dict[Class, R]:
    """Do something for each class. A warning names the classes that raised it, unless all did."""
    names = list(classes)
    if len(names) == 1:
        return {names[0]: function(names[0])}
    done: dict[Class, R] = {}
    raised: dict[Caught, dict[str, None]] = {}
    for name in names:
        with collected_warnings() as caught:
            done[name] = function(name)
        for warning in caught:
            raised.setdefault(warning, {})[str(name)] = None
    for (message, category), by in raised.items():
        whose = f"class {', '.join(by)}: " if len(by) < len(names) else ""
        warn(whose + message, category)  # type: ignore[arg-type]
    return done
