"""From two paths and the flags to a problem and its result."""

from pathlib import Path
from typing import Any, NamedTuple

from tgospa.cli.reading import load
from tgospa.distances import IoUDistance
from tgospa.errors import InputError, warn
from tgospa.evaluation.ranking import Scored
from tgospa.problem import Problem
from tgospa.solvers.base import Solver


class Posed(NamedTuple):
    """A problem, with the rules and the notes of its reading."""

    problem: Problem
    rules: str | None
    notes: tuple[str, ...]


def pose(reading: dict[str, Any], metric: dict[str, Any], truth: Path, estimate: Path) -> Posed:
    """Read a pair of files. Only 1 - IoU has a scale of its own, so all else needs `c`."""
    pair = load(truth, estimate, reading)
    kinds = {states.kind for states in (pair.truth, pair.estimate) if states.num_states}
    if "c" not in metric and len(kinds) == 1:
        unit = {
            "points": "points have no default cut-off: give -c, in the files' unit",
            "geographic": "latitude and longitude have no default cut-off: give -c, in metres",
            "boxes": "only 1 - IoU has a default cut-off: give -c, in the unit of --distance",
        }
        if kinds != {"boxes"} or metric.get("distance", IoUDistance()) != IoUDistance():
            raise InputError(
                f"{unit[kinds.pop()]}, as the distance from which a state counts as missed; "
                "--gamma, the price of a switch, is in the same unit"
            )
    notes = tuple(dict.fromkeys((*pair.truth.notes, *pair.estimate.notes)))
    problem = Problem(pair.truth, pair.estimate, **metric)
    if problem.distance == IoUDistance() and problem.c > 1:
        warn(
            f"-c {problem.c:g} is above 1, the largest 1 - IoU, so boxes that do not touch can "
            "match; it is not in pixels"
        )
    return Posed(problem, pair.rules, notes)


def score_pair(
    reading: dict[str, Any], metric: dict[str, Any], solver: Solver, truth: Path, estimate: Path
) -> Scored:
    """Read and solve one sequence of a folder, on whichever worker runs this."""
    problem, rules, notes = pose(reading, metric, truth, estimate)
    return Scored(problem.solve(solver), rules, notes)
