"""From two paths and the flags to a problem and its result."""

from pathlib import Path
from typing import Any, NamedTuple

from tgospa.cli.reading import load
from tgospa.distances import Distance, IoU3DDistance, IoUDistance
from tgospa.errors import InputError, warn
from tgospa.evaluation.ranking import Scored
from tgospa.io.doubts.degrees import doubt_cut_off
from tgospa.problem import Problem
from tgospa.solvers.base import Solver
from tgospa.trajectories import Kind

_OVERLAPS: dict[Kind, Distance] = {"boxes": IoUDistance(), "boxes3d": IoU3DDistance()}

_FAR = 5
"""From this ratio of c to gamma, or its inverse, a default gamma was probably overlooked."""


class Posed(NamedTuple):
    """A problem, with the rules and the notes of its reading."""

    problem: Problem
    rules: str | None
    notes: tuple[str, ...]


def pose(reading: dict[str, Any], metric: dict[str, Any], truth: Path, estimate: Path) -> Posed:
    """Read a pair of files, and question the metric's parameters in the light of them."""
    pair = load(truth, estimate, reading)
    _require_cut_off({each.kind for each in pair[:2] if each.num_states}, metric)
    notes = tuple(dict.fromkeys((*pair.truth.notes, *pair.estimate.notes)))
    problem = Problem(pair.truth, pair.estimate, **metric)
    if problem.distance in _OVERLAPS.values():
        if problem.c > 1:
            warn(
                f"-c {problem.c:g} is above 1, the largest 1 - IoU, so boxes that do not touch can "
                "match; it is not in pixels"
            )
    elif "gamma" not in metric and not 1 / _FAR < problem.c / problem.gamma < _FAR:
        notes += (
            f"--gamma is left at {problem.gamma:g} beside -c {problem.c:g}, so a switch costs "
            f"{'little' if problem.c > problem.gamma else 'much'} against a miss; the two are in "
            f"one unit, and --gamma {problem.c:g} would weigh them alike",
        )
    if "kind" not in reading:
        doubt_cut_off(problem.X, problem.Y, problem.c)
    return Posed(problem, pair.rules, notes)


def _require_cut_off(kinds: set[Kind], metric: dict[str, Any]) -> None:
    """Only 1 - IoU has a scale of its own, so all else needs `c`."""
    if "c" in metric or len(kinds) != 1:
        return
    (kind,) = kinds
    if kind in _OVERLAPS and metric.get("distance", _OVERLAPS[kind]) == _OVERLAPS[kind]:
        return
    unit = {
        "points": "points have no default cut-off: give -c, in the files' unit",
        "geographic": "latitude and longitude have no default cut-off: give -c, in metres",
    }.get(kind, "only 1 - IoU has a default cut-off: give -c, in the unit of --distance")
    raise InputError(
        f"{unit}, as the distance from which a state counts as missed; "
        "--gamma, the price of a switch, is in the same unit"
    )


def score_pair(
    reading: dict[str, Any], metric: dict[str, Any], solver: Solver, truth: Path, estimate: Path
) -> Scored:
    """Read and solve one sequence of a folder, on whichever worker runs this."""
    problem, rules, notes = pose(reading, metric, truth, estimate)
    return Scored(problem.solve(solver), rules, notes)
