"""MOTChallenge's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import re
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Bools, Labels
from tgospa.io.classes import numbers
from tgospa.io.interpret.flags import why_unheeded
from tgospa.io.repeats import distinct
from tgospa.io.rows import Rows
from tgospa.io.rules import RULES, Rules, because
from tgospa.io.rules.base import passing, require_boxes, without_ignored
from tgospa.io.rules.matching import match
from tgospa.notes import option

_DISTRACTORS = {"mot17": (2, 7, 8, 12), "mot20": (2, 6, 7, 8, 12)}
"""A person on a vehicle, a non-motorised vehicle (6), a static person, a distractor, a mirror."""


def infer(truth: Rows, estimate: Rows, classes: set[str]) -> Rules | None:
    """Tell the edition from the truth's classes and flags, and the sequence's name."""
    if "flag" not in truth.extras or not len(truth):
        return None
    flag, numbered = truth.extras["flag"], numbers(truth)
    if why := why_unheeded(truth):
        return because("none", why)
    if numbered is None or (numbered == 0).all():
        return because("mot15", "the truth has no classes")
    # The name nearest the truth file counts, since the folders above may be called anything.
    names = " ".join([*Path(truth.name).absolute().parts[:-4:-1], Path(estimate.name).name])
    if _has_own_classes(truth, numbered, np.trunc(flag) != 0, names):
        return because("mot15", "the truth's classes are not MOTChallenge's, so all of them count")
    if re.findall(r"MOT[-_]?(16|17|20)(?!\d)", names, re.IGNORECASE)[:1] == ["20"]:
        return because("mot20", "the truth has classes, and the sequence is named MOT20")
    return because("mot17", "the truth has classes, and the sequence is not named MOT20")


def _has_own_classes(truth: Rows, classes: Labels, flagged: Bools, names: str) -> bool:
    """Tell a truth from the benchmark's own, in which only pedestrians are flagged."""
    if (classes == 1).all():
        return False
    known = list(RULES["mot17"].numbers)
    labels = [name.replace(" ", "_") for name in truth.class_numbers]
    if classes.min() < 1 or classes.max() > len(known) or labels[:2] not in ([], known[:2]):
        return True
    if not (flagged & (classes != 1)).any():
        return False
    if not (~flagged & np.isin(classes, _DISTRACTORS["mot20"])).any():
        return True
    if re.search(r"MOT(16|17|20)-\d\d(?!\d)", names):
        return False
    truth.warn(
        "flags rows of classes other than 1, as MOT17 and MOT20 never do, so every class is kept; "
        f"to keep only their pedestrians, set {option('rules', 'mot17')}"
    )
    return True


def apply(rules: Rules, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep the flagged pedestrians, and the estimates that match no distractor."""
    if truth.kind != "points" or "flag" not in truth.extras:
        require_boxes(rules, truth, estimate, "flag", "mot")
    if not len(truth):
        return truth, estimate
    # Where any class counts and one is asked for, each class may number its own tracks.
    if not rules.classes or rules.name in _DISTRACTORS:
        truth = distinct(truth)
    estimate, tests = distinct(estimate), {}
    if rules.name in _DISTRACTORS:
        classes = np.asarray(numbers(truth))
        distractor = np.isin(classes, _DISTRACTORS[rules.name])
        partner = match(truth, estimate, distractor)
        ignored = (partner >= 0) & distractor[partner]
        estimate = without_ignored(rules, estimate, ignored, "distractors")
        tests["not of class 1 (pedestrian)"] = classes == 1
    tests["with flag 0 in column 7"] = truth.extras["flag"] != 0
    # TrackEval reads the flag as an integer.
    tests["with a flag between 0 and 1"] = np.trunc(truth.extras["flag"]) != 0
    return passing(rules, truth, tests), estimate
