"""From a pair and the flags to a problem, with notes on settings that look amiss."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from tgospa.cli.options import portable
from tgospa.distances import Distance, IoU3DDistance, IoUDistance, Wasserstein
from tgospa.errors import InputError, warn
from tgospa.evaluation.scorer import Posed
from tgospa.io.doubts.degrees import doubt_cut_off
from tgospa.io.pair import Pair
from tgospa.problem import Problem
from tgospa.trajectories import Kind

_OVERLAPS: dict[Kind, Distance] = {"boxes": IoUDistance(), "boxes3d": IoU3DDistance()}

_BOX3D_DIM = 7
"""A centre, three sizes and a yaw."""

_FAR = 5
"""From this ratio of c to gamma, or its inverse, a default gamma was probably overlooked."""


@attrs.frozen
class Posing:
    """The flags for reading, those for the metric, and the names of the other metrics."""

    reading: Mapping[str, Any]
    metric: Mapping[str, Any]
    others: tuple[str, ...] = ()

    def __call__(self, pair: Pair, defaults: Mapping[str, float]) -> Posed:
        """Pose a pair's problem, and question the metric's parameters in the light of it."""
        metric = {**defaults, **self.metric}
        if metric.get("distance") == IoU3DDistance():
            _require_boxes3d(pair)
        _require_cut_off({each.kind for each in pair[:2] if each.num_states}, metric)
        problem = Problem(pair.truth, pair.estimate, **metric)
        if problem.distance in _OVERLAPS.values() and problem.c > 1:
            warn(
                f"-c {problem.c:g} is above 1, the largest 1 - IoU, so boxes that do not touch can "
                "match; it is not in pixels; if the files hold points, number their columns with "
                "--state-columns"
            )
        if "kind" not in self.reading:
            doubt_cut_off(problem.X, problem.Y, problem.c)
        notes = (*pair.truth.notes, *pair.estimate.notes, *self._notes(problem))
        return Posed(problem, pair.rules, tuple(dict.fromkeys(map(portable, notes))))

    def _notes(self, problem: Problem) -> Iterator[str]:
        X, Y, c, gamma = problem.X, problem.Y, problem.c, problem.gamma
        by_distance = problem.distance not in _OVERLAPS.values()
        if by_distance and "gamma" not in self.metric and not 1 / _FAR < c / gamma < _FAR:
            yield (
                f"--gamma is left at {gamma:g} beside -c {c:g}, so a switch costs "
                f"{'little' if c > gamma else 'much'} against a miss; the two are in one unit, and "
                f"--gamma {c:g} would weigh them alike"
            )
        if not Y.num_states:
            return
        if problem.probabilistic and Y.confidence is None:
            yield "--probabilistic found no confidences in an estimate, so its states are certain"
        if problem.probabilistic and X.confidence is not None and (X.confidence < 1).any():
            yield "--probabilistic takes the truth's confidences for probabilities too"
        if problem.distance == Wasserstein() and Y.covariance is None:
            yield "--distance wasserstein found no covariances in an estimate, so it holds points"
        if problem.probabilistic and self.others:
            yield "--probabilistic applies to TGOSPA alone; --metrics count every state in full"
        if by_distance and {"hota", "clear", "identity"} & set(self.others):
            yield (
                "HOTA, CLEAR and Identity take 1 - distance / c for the similarity, so the last "
                f"two match states within {c / 2:g}"
            )


def _require_boxes3d(pair: Pair) -> None:
    """Files that hold boxes in 3-D are read as those in the image, or as points, unless asked."""
    for each in (pair.truth, pair.estimate):
        if each.num_states and each.dim != _BOX3D_DIM:
            raise InputError(
                f"--distance iou-3d needs boxes in 3-D, but the states were read as {each.kind} "
                f"of {each.dim} numbers; set --kind boxes3d, or for KITTI's files --rules kitti-3d"
            )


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
