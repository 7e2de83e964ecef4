"""Read one sequence once, make its problems, and score it whole or class by class."""

import copy
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import attrs

import tgospa
from tgospa._cut_off import suggest_c
from tgospa.distances import DEFAULT_DISTANCES, IoU3DDistance, Wasserstein
from tgospa.errors import InputError, warn
from tgospa.evaluation import METRICS
from tgospa.evaluation._jobs import Caught, collected_warnings, own_warnings, warn_again
from tgospa.evaluation.layouts import Entry
from tgospa.evaluation.scores import CAVEAT, Curve, Score, over_classes
from tgospa.io.checks.source.degrees import doubt_cut_off
from tgospa.io.pair import PAIR_OPTIONS, Pair, open_pair
from tgospa.notes import Note, as_note, either, option
from tgospa.problem import PARAMETERS, Problem
from tgospa.solvers.base import Solver
from tgospa.trajectories import Trajectories

Class = str | None
"""A class's name in lower case, or None for all classes together."""

AS_IN_PROBLEM = "the default of Problem"
"""As the value of `c`, it lets points do without one."""

NO_CUT_OFF = "no cut-off"
"""The kind of the error for a missing `c`."""

_OVERLAPS = {kind: DEFAULT_DISTANCES[kind] for kind in ("boxes", "boxes3d", "masks")}

_BOX3D_DIM = 7
"""A centre, three sizes and a yaw."""

_FAR = 5
"""From this ratio of c to gamma, or its inverse, a default gamma was probably overlooked."""

_C = either("c", "-c")
_GAMMA = either("gamma", "--gamma")
_DISTANCE = either("distance", "--distance")
_PROBABILISTIC = either("probabilistic=True", "--probabilistic")
_IS = either(" = ", " ")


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
    solver: Solver | None
    metrics: tuple[str, ...]
    by_class: bool | None

    @classmethod
    def of(
        cls,
        options: Mapping[str, Any],
        solver: Solver | None = None,
        metrics: str | Iterable[str] | None = None,
        by_class: bool | None = None,
    ) -> "Scorer":
        """Check and sort out the arguments of `evaluate`. An option that is None is not given."""
        if by_class not in (None, True, False):
            raise InputError(f"by_class must be True, False or None, not {by_class!r}")
        if unknown := set(options) - {*PAIR_OPTIONS, *PARAMETERS, "time_weights", "switch_weights"}:
            raise TypeError(f"evaluate() got an unexpected keyword argument {min(unknown)!r}")
        parameters = {name: value for name, value in options.items() if value is not None}
        reading = {name: parameters.pop(name) for name in PAIR_OPTIONS if name in parameters}
        return cls(reading, parameters, solver, _metric_names(metrics), by_class)

    def __call__(self, entry: Entry) -> Score:
        """Read and score one sequence."""
        sides, classes = self.read(entry)
        return self.score(sides, dict.fromkeys(classes, ()), {})

    def read(self, entry: Entry) -> tuple[Pair, list[Class]]:
        """Return both sides, and the classes to score."""
        sides = open_pair(entry.truth, entry.estimate, by_class=bool(self.by_class), **self.reading)
        by_class = sides.by_class if self.by_class is None else self.by_class
        classes: list[Class] = list(sides.classes()) if by_class else []
        return sides, classes or [None]

    def problem(
        self, sides: Pair, name: Class, threshold: float | None = None
    ) -> tuple[Problem, tuple[Note, ...]]:
        """Return one class's problem at a `min_confidence`, and the notes on it."""
        X, Y = sides.select(name, threshold)
        parameters = {**sides.defaults, **self.parameters}
        if isinstance(parameters.get("distance"), IoU3DDistance):
            _require_boxes3d(X, Y)
        if "c" not in parameters:
            _require_cut_off(X, Y, parameters.get("distance"))
        elif isinstance(parameters["c"], str) and parameters["c"] == AS_IN_PROBLEM:
            parameters["c"] = sides.defaults.get("c")
        problem = Problem(X, Y, **parameters)
        if type(problem.distance) in _OVERLAPS.values() and problem.c > 1:
            warn(
                f"{_C}{_IS}{problem.c:g} is above 1, the largest 1 - IoU, so boxes that do not "
                "touch can match; it is not in pixels; if the files hold points, number their "
                f"columns with {option('state_columns')}"
            )
        if self.reading.get("kind") is None:
            doubt_cut_off(problem.X, problem.Y, problem.c)
        notes = (*X.notes, *Y.notes, *_parameter_notes(problem, parameters, self.metrics))
        return problem, tuple(dict.fromkeys(map(as_note, notes)))

    def score(
        self, sides: Pair, curves: Mapping[Class, Curve], thresholds: Mapping[Class, float]
    ) -> Score:
        """Score each class of `curves`, at the threshold that was chosen if it has a curve."""
        scores: dict[Class, Score] = {}
        raised: dict[Caught, dict[Class, None]] = {}
        for name, curve in curves.items():
            with collected_warnings() as caught:
                problem, notes = self.problem(sides, name, thresholds.get(name))
                result = problem.solve(self.solver)
                records = tgospa.metrics.evaluate(problem, self.metrics) if self.metrics else {}
            scores[name] = Score.of(
                result,
                result=result,
                problem=copy.copy(problem),  # A copy lacks the cost, which is larger than the sets.
                rules=sides.rules(name),
                notes=(*notes, CAVEAT) if curve else notes,
                warnings=own_warnings(caught),
                metrics=records,
                min_confidence=thresholds.get(name),
                curve=curve,
            )
            for warning in caught:
                raised.setdefault(warning, {})[name] = None
        for warning, names in raised.items():
            whose = f"class {', '.join(map(str, names))}" if len(names) < len(scores) else None
            warn_again([warning], whose)
        classes = {name: score for name, score in scores.items() if name is not None}
        whole = over_classes(classes) if classes else scores[None]
        spellings = sides.spellings if classes else {}
        return attrs.evolve(whole, absent=sides.absent, spellings=spellings)


def _metric_names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """Check names, or lists of them with commas between, and put them in the order of `METRICS`."""
    if given is None:
        return ()
    lists = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = {name.strip().lower() for listed in lists for name in str(listed).split(",")}
    if unknown := names - set(METRICS):
        raise InputError(
            f"there is no metric {min(unknown)!r}; choose from {','.join(METRICS)} (MOTA is in "
            "clear, and IDF1 in identity)"
        )
    return tuple(name for name in METRICS if name in names)


def _parameter_notes(
    problem: Problem, chosen: Collection[str], metrics: Collection[str]
) -> Iterator[Note]:
    """Say what the parameters do that may be a surprise. `chosen` names those that were set."""
    X, Y, c, gamma = problem.X, problem.Y, problem.c, problem.gamma
    by_distance = type(problem.distance) not in _OVERLAPS.values()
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
    if isinstance(problem.distance, Wasserstein) and Y.covariance is None:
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


def _require_cut_off(X: Trajectories, Y: Trajectories, distance: Any) -> None:
    """Only 1 - IoU has a scale of its own, so all else needs `c`."""
    kinds = {each.kind for each in (X, Y) if each.num_states}
    if len(kinds) != 1 or isinstance(distance, str | type):  # `Problem` says what is wrong.
        return
    (kind,) = kinds
    if kind in _OVERLAPS and (distance is None or type(distance) is _OVERLAPS[kind]):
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
