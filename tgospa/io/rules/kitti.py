"""KITTI's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import attrs
import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.io.classes import marked, numbers, without_class
from tgospa.io.repeats import distinct
from tgospa.io.rows import Rows
from tgospa.io.rules.base import (
    Asked,
    Ruling,
    Tests,
    passing,
    require_boxes,
    without_ignored,
)
from tgospa.io.rules.matching import EPSILON, match
from tgospa.io.rules.regions import in_regions
from tgospa.io.sequences import some
from tgospa.notes import option

_CLASSES = {"kitti-car": "car", "kitti-pedestrian": "pedestrian"}

_OWN = ("car", "pedestrian", "cyclist", "van", "truck", "tram", "misc", "person_sitting")
"""The names that cannot be another data set's word for a scored class, as "person" can."""

DISTRACTORS = {"car": ("van",), "pedestrian": ("person", "person_sitting"), "cyclist": ()}
"""The classes that can be scored, and the neighbours of each."""

TOO_SMALL = 25
"""An unmatched estimate up to this height, in pixels, is ignored."""

IGNORED = "distractors or DontCare regions, or too small"


def infer(truth: Rows, estimate: Rows, classes: Asked) -> Ruling | None:
    """Choose the one scored class that the estimate has, or failing any, that the truth has."""
    if "occluded" not in truth.extras or truth.kind != "boxes":
        return None
    both = tuple(_CLASSES.values())
    for rules, name in _CLASSES.items():
        if classes == frozenset({name}):
            return Ruling(rules, "that class was asked for", choices=both)
    for side in (x for x in (estimate, truth) if "occluded" in x.extras and not classes):
        found = [rules for rules, name in _CLASSES.items() if _has(side, (name,))]
        if len(found) == 1:
            return Ruling(
                found[0], f"of the two classes, the {side.side} has only this one", choices=both
            )
        if found:
            break
    fault = (
        f"{truth.name}: KITTI scores cars and pedestrians apart; "
        f"set {option('rules', 'kitti-car')}, kitti-pedestrian or none"
    )
    return Ruling("kitti-car", "no class was chosen", choices=both, fault=fault)


def scored(rules: str) -> tuple[str, ...]:
    """Return the one class of these rules."""
    return (_CLASSES[rules],)


def apply(ruling: Ruling, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep one class's clearly visible truth, and its estimates that are not ignored."""
    rules, name = ruling.rules, _CLASSES[ruling.rules]
    require_boxes(rules, truth, estimate, "occluded", "kitti")
    if not ruling.renamed:
        estimate = _of_class(rules, estimate, name)
    if not len(truth.everything):
        return truth, estimate
    estimate = distinct(estimate)
    if len(estimate) and (estimate.state == estimate.state[0]).all() and not estimate.state[0, 3]:
        estimate.warn(
            "has a placeholder for every box in the image, so the rules ignore them all; to score "
            f"its boxes in 3-D, set {option('kind', 'boxes3d')}",
            kind="fillers",
        )
    estimate = without_ignored(rules, estimate, ignored(estimate, truth, name), IGNORED)
    if ruling.alone:
        truth = truth.where(marked(truth, (name,)))
    return passing(ruling, truth, tests(truth, (name,))), estimate


def _has(rows: Rows, names: tuple[str, ...]) -> bool:
    return not without_class(rows).all() and bool(marked(rows, names).any())


def _of_class(rules: str, estimate: Rows, name: str) -> Rows:
    """Keep the estimate's rows of one class, if it names its classes as KITTI does."""
    if numbers(estimate) is not None:
        if len(present := np.unique(np.asarray(numbers(estimate)))) > 1:
            estimate.warn(
                f"KITTI names its classes, so the rules {rules} take all of the classes "
                f"{some(list(map(str, present)))} for {name}s; say which one is, as in "
                + option("classes", {"truth": name, "estimate": int(present[0])}),
                kind="classes",
            )
        return estimate
    if "occluded" not in estimate.extras and not _has(estimate, tuple(_CLASSES.values())):
        return estimate
    other = ~marked(estimate, (name,)) & ~without_class(estimate)
    doubt, foreign = None, other & ~marked(estimate, _OWN)
    if other.all() and foreign.any() and estimate.class_index is not None:
        label = estimate.classes[np.bincount(estimate.class_index[foreign]).argmax()]
        pairing = option("classes", {"truth": name, "estimate": label})
        doubt = f", which leaves none; if its class {label} is that one, set {pairing}"
    text = f"rules {rules} removed {{}} not of class {name}"
    return estimate.without(other, "unscored", text, doubt)


def tests(truth: Rows, classes: tuple[str, ...]) -> Tests:
    """Return what the truth of these classes must pass to count."""
    # TrackEval reads both levels as integers, so a truncation of 0.4 is 0.
    return {
        f"not of class {' or '.join(classes) or 'scored'}": marked(truth, classes),
        "with occlusion above 2": np.trunc(truth.extras["occluded"]) <= 2,
        "with truncation above 0": np.trunc(truth.extras["truncated"]) <= 0,
    }


def ignored(estimate: Rows, truth: Rows, name: str, least: float = 0.5) -> Bools:
    """Mark estimates that match a rival which fails a test, or none and are small or in regions.

    `name` is the class that is scored, and `least` the IoU from which boxes match.
    """
    rivals = truth.where(marked(truth, (name, *DISTRACTORS[name])))
    regions = truth.everything.where(truth.everything.extras["region"])
    partner = match(rivals, estimate, np.ones(len(rivals), np.bool_), least)
    boxes = _in_image(estimate)
    marks = in_regions(boxes, _in_image(regions))
    if len(estimate):
        marks |= boxes.state[:, 3] <= TOO_SMALL + EPSILON
    counts = np.logical_and.reduce(list(tests(rivals, (name,)).values()))
    marks[partner >= 0] = ~counts[partner[partner >= 0]]
    return marks


def _in_image(rows: Rows) -> Rows:
    return attrs.evolve(rows, state=rows.extras.get("image_box", rows.state))
