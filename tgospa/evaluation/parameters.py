"""From two sets and the metric's parameters to a problem, with notes on those that look amiss."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from tgospa._cut_off import suggest_c
from tgospa.distances import Distance, IoU3DDistance, IoUDistance, MaskIoUDistance, Wasserstein
from tgospa.errors import InputError, warn
from tgospa.notes import Note, either, option
from tgospa.problem import Problem
from tgospa.trajectories import Kind, Trajectories

AS_IN_PROBLEM = "the default of Problem"
"""As the value of `c`, it lets points do without one."""

NO_CUT_OFF = "no cut-off"
"""The kind of the error for a missing `c`."""

_OVERLAPS: dict[Kind, Distance] = {
    "boxes": IoUDistance(),
    "boxes3d": IoU3DDistance(),
    "masks": MaskIoUDistance(),
}

_BOX3D_DIM = 7
"""A centre, three sizes and a yaw."""

_FAR = 5
"""From this ratio of c to gamma, or its inverse, a default gamma was probably overlooked."""

_C = either("c", "-c")
_GAMMA = either("gamma", "--gamma")
_DISTANCE = either("distance", "--distance")
_PROBABILISTIC = either("probabilistic=True", "--probabilistic")
_IS = either(" = ", " ")


def make_problem(
    X: Trajectories, Y: Trajectories, given: Mapping[str, Any], defaults: Mapping[str, float]
) -> Problem:
    """Make a pair's problem. The parameters that were given come before those of its rules."""
    parameters = {**defaults, **given}
    if parameters.get("distance") == IoU3DDistance():
        _require_boxes3d(X, Y)
    if "c" not in parameters:
        _require_cut_off(X, Y, parameters.get("distance"))
    elif isinstance(parameters["c"], str) and parameters["c"] == AS_IN_PROBLEM:
        parameters["c"] = defaults.get("c")
    problem = Problem(X, Y, **parameters)
    if problem.distance in _OVERLAPS.values() and problem.c > 1:
        warn(
            f"{_C}{_IS}{problem.c:g} is above 1, the largest 1 - IoU, so boxes that do not touch "
            "can match; it is not in pixels; if the files hold points, number their columns with "
            f"{option('state_columns')}"
        )
    return problem


def parameter_notes(
    problem: Problem, chosen: Collection[str], metrics: Collection[str]
) -> Iterator[Note]:
    """Say what the parameters do that may be a surprise. `chosen` names those that were set."""
    X, Y, c, gamma = problem.X, problem.Y, problem.c, problem.gamma
    by_distance = problem.distance not in _OVERLAPS.values()
    if by_distance and "gamma" not in chosen and not 1 / _FAR < c / gamma < _FAR:
        yield Note(
            f"{_GAMMA} is left at {gamma:g} beside {_C}{_IS}{c:g}, so a switch costs "
            f"{'little' if c > gamma else 'much'} against a miss; the two are in one unit, and "
            f"{_GAMMA}{_IS}{c:g} would weigh them alike"
        )
    if not Y.num_states:
        return
    if problem.probabilistic and Y.confidence is None:
        yield Note(
            f"{_PROBABILISTIC} found no confidences in an estimate, so its states are certain"
        )
    if problem.probabilistic and X.confidence is not None and (X.confidence < 1).any():
        yield Note(f"{_PROBABILISTIC} takes the truth's confidences for probabilities too")
    if problem.distance == Wasserstein() and Y.covariance is None:
        wasserstein = either("Wasserstein()", "--distance wasserstein")
        yield Note(f"{wasserstein} found no covariances in an estimate, so it holds points")
    if problem.probabilistic and metrics:
        others = either("the other metrics", "--metrics")
        yield Note(f"{_PROBABILISTIC} applies to TGOSPA alone; {others} count every state in full")
    if by_distance and {"hota", "clear", "identity"} & set(metrics):
        yield Note(
            "HOTA, CLEAR and Identity take 1 - distance / c for the similarity, so the last "
            f"two match states within {c / 2:g}"
        )


def _require_boxes3d(X: Trajectories, Y: Trajectories) -> None:
    """Files that hold boxes in 3-D are read as those in the image, or as points, unless asked."""
    for each in (X, Y):
        if each.num_states and each.dim != _BOX3D_DIM:
            raise InputError(
                f"{either('IoU3DDistance()', '--distance iou-3d')} needs boxes in 3-D, but the "
                f"states were read as {each.kind} of {each.dim} numbers; set "
                f"{option('kind', 'boxes3d')}, or for KITTI's files {option('rules', 'kitti-3d')}"
            )


def _require_cut_off(X: Trajectories, Y: Trajectories, distance: Distance | None) -> None:
    """Only 1 - IoU has a scale of its own, so all else needs `c`."""
    kinds = {each.kind for each in (X, Y) if each.num_states}
    if len(kinds) != 1 or isinstance(distance, str | type):  # `Problem` says what is wrong.
        return
    (kind,) = kinds
    if kind in _OVERLAPS and distance in (None, _OVERLAPS[kind]):
        return
    asked = {
        "points": f"points have no default cut-off: give {_C}, in the files' unit",
        "geographic": f"latitude and longitude have no default cut-off: give {_C}, in metres",
    }.get(kind, f"only 1 - IoU has a default cut-off: give {_C}, in the unit of {_DISTANCE}")
    c = suggest_c(X, Y, distance)
    example = "" if c is None else f"; for these tracks, try {_C}{either('=', ' ')}{c:g}"
    raise InputError(
        f"{asked}, as the distance from which a state counts as missed; {_GAMMA}, the price of a "
        f"switch, is in the same unit{example}",
        kind=NO_CUT_OFF,
    )
