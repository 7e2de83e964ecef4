"""KITTI's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import attrs
import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.io.doubts.repeats import distinct
from tgospa.io.rows import Rows
from tgospa.io.rules.base import (
    Ruled,
    Ruling,
    Sides,
    Tests,
    marked,
    passing,
    require_boxes,
    without_ignored,
)
from tgospa.io.rules.matching import EPSILON, match
from tgospa.io.rules.regions import in_regions
from tgospa.io.selection import without_class
from tgospa.notes import counted, option

_CLASSES = {"kitti-car": ("car", "van"), "kitti-pedestrian": ("pedestrian", "person")}
"""The class that is scored, and its distractor."""

_TOO_SMALL = 25
"""An unmatched estimate up to this height, in pixels, is ignored."""

IGNORED = "distractors or DontCare regions, or too small"


def infer(sides: Sides) -> Ruling | None:
    """Choose the one scored class that the estimate has, or failing any, that the truth has."""
    truth, estimate = sides.truth, sides.estimate
    if (truth.format, truth.kind) != ("kitti", "boxes"):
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
    estimate = of_types(sides.estimate, classes[:1])
    if "type" not in estimate.extras and not sides.renamed and _has_its_names(estimate):
        estimate = estimate.where(marked(estimate, classes[:1]) | without_class(estimate))
    if not len(sides.truth):
        return Ruled(rules, sides.truth, estimate.tracked())
    regions, truth = of_types(sides.truth, ("dontcare",)), sides.truth.tracked()
    if other := len(sides.estimate) - len(estimate):
        note = f"rules {rules} removed {counted(other)} not of class {classes[0]}"
        estimate = estimate.noted(note)
    estimate = distinct(estimate.tracked(), sides.duplicates[1])
    marks = ignored(estimate, of_types(truth, classes), regions, classes[0])
    estimate = without_ignored(rules, estimate, marks, IGNORED)
    if ruling.alone:
        truth = of_types(truth, classes[:1])
    return Ruled(rules, passing(ruling, truth, tests(truth, classes[:1])), estimate)


def _has_its_names(rows: Rows) -> bool:
    """Tell whether a source in another format names classes as KITTI does."""
    readable = not without_class(rows).all()
    return readable and bool(marked(rows, ("car", "pedestrian")).any())


def of_types(rows: Rows, types: tuple[str, ...]) -> Rows:
    """Keep the rows of these types, or all rows of another format."""
    return rows.where(np.isin(rows.extras["type"], types)) if "type" in rows.extras else rows


def tests(truth: Rows, classes: tuple[str, ...]) -> Tests:
    """Return what the truth of these classes must pass to count."""
    # TrackEval reads both levels as integers, so a truncation of 0.4 is 0.
    return {
        f"not of class {' or '.join(classes) or 'scored'}": np.isin(truth.extras["type"], classes),
        "with occlusion above 2": np.trunc(truth.extras["occluded"]) <= 2,
        "with truncation above 0": np.trunc(truth.extras["truncated"]) <= 0,
    }


def ignored(estimate: Rows, rivals: Rows, regions: Rows, name: str, least: float = 0.5) -> Bools:
    """Mark estimates that match a rival which fails a test, or none and are small or in regions.

    `name` is the class that is scored, and `least` the IoU from which boxes match.
    """
    partner = match(rivals, estimate, np.ones(len(rivals), np.bool_), least)
    boxes = _in_image(estimate)
    marks = in_regions(boxes, _in_image(regions))
    if len(estimate):
        marks |= boxes.state[:, 3] <= _TOO_SMALL + EPSILON
    counts = np.logical_and.reduce(list(tests(rivals, (name,)).values()))
    marks[partner >= 0] = ~counts[partner[partner >= 0]]
    return marks


def _in_image(rows: Rows) -> Rows:
    return attrs.evolve(rows, state=rows.extras.get("image_box", rows.state))
