"""KITTI's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.io.doubts.repeats import distinct
from tgospa.io.options import option
from tgospa.io.rows import Rows, counted
from tgospa.io.rules.base import (
    Ruled,
    Ruling,
    Sides,
    Tests,
    passing,
    require_boxes,
    without_ignored,
)
from tgospa.io.rules.matching import EPSILON, match
from tgospa.io.rules.regions import in_regions

_CLASSES = {"kitti-car": ("car", "van"), "kitti-pedestrian": ("pedestrian", "person")}
"""The class that is scored, and its distractor."""

_TOO_SMALL = 25
"""An unmatched estimate up to this height, in pixels, is ignored."""


def infer(sides: Sides) -> Ruling | None:
    """Choose the one scored class that the estimate has, or failing any, that the truth has."""
    truth, estimate = sides.truth, sides.estimate
    if truth.format != "kitti":
        return None
    both = tuple(classes[0] for classes in _CLASSES.values())
    for rules, classes in _CLASSES.items():
        if sides.classes == frozenset(classes[:1]):
            return Ruling(rules, "that class was asked for", both)
    for side, name in () if sides.classes else ((estimate, "estimate"), (truth, "truth")):
        types = set(side.extras.get("type", ()))
        found = [rules for rules, classes in _CLASSES.items() if classes[0] in types]
        if len(found) == 1:
            return Ruling(found[0], f"of the two classes, the {name} has only this one", both)
        if found:
            break
    fault = (
        f"{truth.name}: KITTI scores cars and pedestrians apart; "
        f"set {option('rules', 'kitti-car')}, kitti-pedestrian or none"
    )
    return Ruling("kitti-car", "no class was chosen", both, fault)


def scored(rules: str) -> tuple[str, ...]:
    """Return the one class of these rules."""
    return _CLASSES[rules][:1]


def apply(ruling: Ruling, sides: Sides) -> Ruled:
    """Keep one class's clearly visible truth, and its estimates that are not ignored."""
    rules, classes = ruling.rules, _CLASSES[ruling.rules]
    require_boxes(rules, sides, "kitti")
    estimate = _of_types(sides.estimate, classes[:1])
    if not len(sides.truth):
        return Ruled(rules, sides.truth, estimate.tracked())
    regions, truth = _of_types(sides.truth, ("dontcare",)), sides.truth.tracked()
    if other := len(sides.estimate) - len(estimate):
        note = f"rules {rules} removed {counted(other)} not of class {classes[0]}"
        estimate = estimate.noted(note)
    estimate = distinct(estimate.tracked(), sides.duplicates[1])
    ignored = _ignored(estimate, _of_types(truth, classes), regions, classes[0])
    what = "distractors or DontCare regions, or too small"
    estimate = without_ignored(rules, estimate, ignored, what)
    if ruling.alone:
        truth = _of_types(truth, classes[:1])
    return Ruled(rules, passing(ruling, truth, _tests(truth, classes[0])), estimate)


def class_numbers(rules: str) -> dict[str, int]:
    """Return none, since KITTI's files name their classes."""
    return {}


def _of_types(rows: Rows, types: tuple[str, ...]) -> Rows:
    return rows.where(np.isin(rows.extras["type"], types)) if "type" in rows.extras else rows


def _tests(truth: Rows, scored: str) -> Tests:
    # TrackEval reads both levels as integers, so a truncation of 0.4 is 0.
    return {
        f"not of class {scored}": truth.extras["type"] == scored,
        "with occlusion above 2": np.trunc(truth.extras["occluded"]) <= 2,
        "with truncation above 0": np.trunc(truth.extras["truncated"]) <= 0,
    }


def _ignored(estimate: Rows, rivals: Rows, regions: Rows, scored: str) -> Bools:
    """Mark estimates that match a rival which fails a test, or none and are small or in regions."""
    partner = match(rivals, estimate, np.ones(len(rivals), np.bool_))
    ignored = in_regions(estimate, regions)
    if len(estimate):
        ignored |= estimate.state[:, 3] <= _TOO_SMALL + EPSILON
    counts = np.logical_and.reduce(list(_tests(rivals, scored).values()))
    ignored[partner >= 0] = ~counts[partner[partner >= 0]]
    return ignored
