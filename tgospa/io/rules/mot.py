"""MOTChallenge's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import re
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Bools, Labels
from tgospa.errors import warn
from tgospa.io.classes import numbers
from tgospa.io.interpret.flags import why_unheeded
from tgospa.io.repeats import distinct
from tgospa.io.rows import Rows
from tgospa.io.rules.base import (
    Asked,
    Ruling,
    passing,
    require_boxes,
    without_ignored,
)
from tgospa.io.rules.matching import match
from tgospa.notes import option

_DISTRACTORS = {"mot17": (2, 7, 8, 12), "mot20": (2, 6, 7, 8, 12)}
"""A person on a vehicle, a non-motorised vehicle (6), a static person, a distractor, a mirror."""


_CLASSES = [
    "pedestrian",
    "person_on_vehicle",
    "car",
    "bicycle",
    "motorbike",
    "non_motorized_vehicle",
    "static_person",
    "distractor",
    "occluder",
    "occluder_on_the_ground",
    "occluder_full",
    "reflection",
    "crowd",
]


def infer(truth: Rows, estimate: Rows, classes: Asked) -> Ruling | None:
    """Tell the edition from the truth's classes and flags, and the sequence's name."""
    if "flag" not in truth.extras or not len(truth):
        return None
    flag, numbered = truth.extras["flag"], numbers(truth)
    if why := why_unheeded(truth):
        return Ruling("none", why)
    if numbered is None or (numbered == 0).all():
        return Ruling("mot15", "the truth has no classes")
    # The name nearest the truth file counts, since the folders above may be called anything.
    names = " ".join([*Path(truth.name).absolute().parts[:-4:-1], Path(estimate.name).name])
    if _has_own_classes(truth, numbered, np.trunc(flag) != 0, names):
        return Ruling("mot15", "the truth's classes are not MOTChallenge's, so all of them count")
    if re.findall(r"MOT[-_]?(16|17|20)(?!\d)", names, re.IGNORECASE)[:1] == ["20"]:
        return Ruling("mot20", "the truth has classes, and the sequence is named MOT20")
    return Ruling("mot17", "the truth has classes, and the sequence is not named MOT20")


def _has_own_classes(truth: Rows, classes: Labels, flagged: Bools, names: str) -> bool:
    """Tell a truth from the benchmark's own, in which only pedestrians are flagged."""
    if (classes == 1).all():
        return False
    labels = [name.replace(" ", "_") for name in truth.class_numbers]
    if classes.min() < 1 or classes.max() > len(_CLASSES) or labels[:2] not in ([], _CLASSES[:2]):
        return True
    if not (flagged & (classes != 1)).any():
        return False
    if not (~flagged & np.isin(classes, _DISTRACTORS["mot20"])).any():
        return True
    if re.search(r"MOT(16|17|20)-\d\d(?!\d)", names):
        return False
    warn(
        f"{truth.name}: flags rows of classes other than 1, as MOT17 and MOT20 never do, so every "
        f"class is kept; to keep only their pedestrians, set {option('rules', 'mot17')}"
    )
    return True


def apply(ruling: Ruling, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep the flagged pedestrians, and the estimates that match no distractor."""
    if truth.kind != "points" or "flag" not in truth.extras:
        require_boxes(ruling.rules, truth, estimate, "flag", "mot")
    if not len(truth):
        return truth, estimate
    # Where any class counts and one is asked for, each class may number its own tracks.
    if ruling.classes is None or ruling.rules in _DISTRACTORS:
        truth = distinct(truth)
    estimate, tests = distinct(estimate), {}
    if ruling.rules in _DISTRACTORS:
        classes = np.asarray(numbers(truth))
        distractor = np.isin(classes, _DISTRACTORS[ruling.rules])
        partner = match(truth, estimate, distractor)
        ignored = (partner >= 0) & distractor[partner]
        estimate = without_ignored(ruling.rules, estimate, ignored, "distractors")
        tests["not of class 1 (pedestrian)"] = classes == 1
    tests["with flag 0 in column 7"] = truth.extras["flag"] != 0
    # TrackEval reads the flag as an integer.
    tests["with a flag between 0 and 1"] = np.trunc(truth.extras["flag"]) != 0
    return passing(ruling, truth, tests), estimate


def class_numbers(rules: str) -> dict[str, int]:
    """Return the names of the classes, which only the later editions have."""
    return {name: k for k, name in enumerate(_CLASSES, 1)} if rules in _DISTRACTORS else {}


def scored(rules: str) -> tuple[str, ...]:
    """Return pedestrians, for the editions that have classes."""
    return ("pedestrian",) if rules in _DISTRACTORS else ()
