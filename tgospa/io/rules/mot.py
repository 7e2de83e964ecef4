"""MOTChallenge's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import re
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import warn
from tgospa.io.options import option
from tgospa.io.rows import Rows
from tgospa.io.rules.base import (
    Ruled,
    Ruling,
    Sides,
    Tests,
    passing,
    require_boxes,
    without_ignored,
)
from tgospa.io.rules.matching import match

_DISTRACTORS = {"mot17": (2, 7, 8, 12), "mot20": (2, 6, 7, 8, 12)}
"""A person on a vehicle, a non-motorised vehicle (6), a static person, a distractor, a mirror."""


def infer(truth: Rows, estimate: Rows) -> Ruling | None:
    """Tell the edition from the truth's classes and the sequence's name."""
    if truth.format != "mot":
        return None
    classes = truth.extras.get("class")
    if classes is None or (classes == 0).all():
        return Ruling("mot15", "the truth has no classes")
    if classes.min() < 1 or classes.max() > 13:
        warn(
            f"{truth.name}: column 8 holds values outside MOTChallenge's classes 1 to 13, so every "
            f"class is kept; to keep only class 1, set {option('rules', 'mot17')}"
        )
        return Ruling("mot15", "the truth's classes are not MOTChallenge's")
    # The name nearest the truth file counts, since the folders above may be called anything.
    names = [*Path(truth.name).absolute().parts[:-4:-1], Path(estimate.name).name]
    found = re.findall(r"MOT[-_]?(16|17|20)(?!\d)", " ".join(names), re.IGNORECASE)
    if found[:1] == ["20"]:
        return Ruling("mot20", "the truth has classes, and the sequence is named MOT20")
    return Ruling("mot17", "the truth has classes, and the sequence is not named MOT20")


def apply(ruling: Ruling, sides: Sides) -> Ruled:
    """Keep the flagged pedestrians, and the estimates that match no distractor."""
    require_boxes(ruling.rules, sides, "mot")
    truth, estimate, duplicates = sides
    if not len(truth):
        return Ruled(ruling.rules, truth, estimate.tracked())
    if ruling.rules in _DISTRACTORS and "class" not in truth.extras:
        warn(f"{truth.name}: has no classes, which {ruling.rules} needs, so the rules mot15 apply")
        ruling = Ruling("mot15", "the truth has no classes")
    truth = truth.distinct(duplicates[0])
    estimate = estimate.tracked().distinct(duplicates[1])
    tests, ignored = _judge(ruling.rules, truth, estimate)
    estimate = without_ignored(ruling.rules, estimate, ignored, "distractors")
    return Ruled(ruling.rules, passing(ruling, truth, tests), estimate)


def _judge(rules: str, truth: Rows, estimate: Rows) -> tuple[Tests, Bools]:
    """Return the truth's tests, and which estimates are ignored."""
    tests, ignored = {}, np.zeros(len(estimate), np.bool_)
    if rules != "mot15":
        distractor = np.isin(truth.extras["class"], _DISTRACTORS[rules])
        partner = match(truth, estimate, distractor)
        ignored = (partner >= 0) & distractor[partner]
        tests["not of class 1 (pedestrian)"] = truth.extras["class"] == 1
    if "flag" in truth.extras:
        tests["with flag 0 in column 7"] = truth.extras["flag"] != 0
    return tests, ignored
