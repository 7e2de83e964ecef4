"""KITTI's rules for which boxes count, as in TrackEval (Luiten and Hoffhues).

Those in 3-D differ in how boxes are matched, after AB3DMOT (Weng and others).
"""

import attrs
import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import InputError
from tgospa.io.classes import marked, numbers, without_class
from tgospa.io.repeats import distinct
from tgospa.io.rows import Rows
from tgospa.io.rules import Rules, because
from tgospa.io.rules.base import Tests, of_scored, passing, require_boxes, without_ignored
from tgospa.io.rules.matching import EPSILON, by_class, in_regions, match
from tgospa.io.sequences import some
from tgospa.notes import option, spell

_APART = ("car", "pedestrian")
"""The classes that have rules of their own, in 2-D."""

_OWN = ("car", "pedestrian", "cyclist", "van", "truck", "tram", "misc", "person_sitting")
"""The names that cannot be another data set's word for a scored class, as "person" can."""

_DISTRACTORS = {"car": ("van",), "pedestrian": ("person", "person_sitting"), "cyclist": ()}
"""The neighbours of each class that can be scored."""

_LEAST_IOU = {"boxes": 0.5, "boxes3d": 0.25}

_TOO_SMALL = 25
"""An unmatched estimate up to this height, in pixels, is ignored."""


def infer(truth: Rows, estimate: Rows, classes: set[str]) -> Rules | None:
    """In 2-D, choose the one scored class that the estimate has, or failing any, the truth."""
    if "image_box" in truth.extras:
        return because("kitti-3d", "the truth is KITTI's, in 3-D")
    if "occluded" not in truth.extras or truth.kind != "boxes":
        return None
    found, why = classes, "that class was asked for"
    for side in (estimate, truth):
        if not found and "occluded" in side.extras:
            found = {name for name in _APART if marked(side, [name]).any()}
            why = f"of the two classes, the {side.side} has only this one"
    if len(found) == 1 and found <= set(_APART):
        return because(f"kitti-{min(found)}", why)._replace(choices=_APART)
    return Rules("kitti", "kitti", choices=_APART)  # They serve only to score by class.


def apply(rules: Rules, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep each class's clearly visible truth, and its estimates that are not ignored."""
    if rules.kind == "boxes3d":
        estimate = _estimate_in_3d(rules, truth, estimate)
    else:
        estimate = _estimate_in_2d(rules, truth, estimate)
        rules = rules._replace(classes=(), renamed=True)  # All that is left is of their one class.
    if not len(truth.everything):
        return truth, estimate
    ignored = np.zeros(len(estimate), np.bool_)
    for names, own in by_class(rules, estimate):
        if names and own.any():
            ignored[own] = _ignored(estimate.where(own), truth, names)
    what = "distractors or DontCare regions, or too small"
    estimate = without_ignored(rules, estimate, ignored, what)
    if rules.alone:
        truth = truth.where(marked(truth, rules.asked))
    return passing(rules, truth, _tests(truth, rules.asked)), estimate


def _estimate_in_2d(rules: Rules, truth: Rows, estimate: Rows) -> Rows:
    """Refuse sides that the rules cannot serve, and return the estimate's rows of their class."""
    if not rules.scored:
        raise InputError(
            f"{truth.name}: KITTI scores cars and pedestrians apart; "
            f"set {option('rules', 'kitti-car')}, kitti-pedestrian or none"
        )
    require_boxes(rules, truth, estimate, "occluded", "kitti")
    if not rules.renamed:
        estimate = _of_class(rules, estimate)
    if len(estimate) and (estimate.state == estimate.state[0]).all() and not estimate.state[0, 3]:
        estimate.warn(
            "has a placeholder for every box in the image, so the rules ignore them all; to score "
            f"its boxes in 3-D, set {option('kind', 'boxes3d')}",
            kind="fillers",
        )
    return distinct(estimate)


def _estimate_in_3d(rules: Rules, truth: Rows, estimate: Rows) -> Rows:
    """Do likewise, and warn if the boxes in the image are empty, or one small box for all."""
    for side in (truth, estimate):
        if len(side) and "image_box" not in side.extras:
            raise InputError(
                f"{side.name}: the rules kitti-3d need KITTI's format, with the boxes both in 3-D "
                f"and in the image; check {option('kind')}, or set {option('rules', 'none')}"
            )
    if not len(estimate := of_scored(rules, estimate)) or not len(truth.everything):
        return estimate
    boxes = estimate.extras["image_box"]
    alike = not np.ptp(boxes, axis=0).any() and np.ptp(estimate.state[:, :2], axis=0).any()
    if (boxes[:, 3] <= 0).all() or (alike and boxes[0, 3] <= _TOO_SMALL):
        cure = {"rules": "none", "kind": "boxes3d"}
        estimate.warn(
            "has no boxes in the image, but a placeholder, so the rules kitti-3d remove every "
            f"false box as too small; fill columns 7 to 10, or set {spell(cure)}",
            kind="no image boxes",
            cure=cure,
        )
    return estimate


def _of_class(rules: Rules, estimate: Rows) -> Rows:
    """Keep the estimate's rows of the scored class, if it names its classes as KITTI does."""
    (name,) = rules.scored
    if (numbered := numbers(estimate)) is not None:
        if len(present := np.unique(numbered).tolist()) > 1:
            estimate.warn(
                f"KITTI names its classes, so the rules {rules.name} take all of the classes "
                f"{some(list(map(str, present)))} for {name}s; say which one is, as in "
                + option("classes", {"truth": name, "estimate": present[0]}),
                kind="classes",
            )
        return estimate
    if "occluded" not in estimate.extras and not marked(estimate, _APART).any():
        return estimate
    other = ~marked(estimate, [name]) & ~without_class(estimate)
    doubt, foreign = None, other & ~marked(estimate, _OWN)
    if other.all() and foreign.any() and estimate.class_index is not None:
        label = estimate.classes[np.bincount(estimate.class_index[foreign]).argmax()]
        pairing = option("classes", {"truth": name, "estimate": label})
        doubt = f", which leaves none; if its class {label} is that one, set {pairing}"
    text = f"rules {rules.name} removed {{}} not of class {name}"
    return estimate.without(other, "unscored", text, doubt)


def _tests(truth: Rows, classes: tuple[str, ...]) -> Tests:
    """Return what the truth of these classes must pass to count."""
    # TrackEval reads both levels as integers, so a truncation of 0.4 is 0.
    return {
        f"not of class {' or '.join(classes) or 'scored'}": marked(truth, classes),
        "with occlusion above 2": np.trunc(truth.extras["occluded"]) <= 2,
        "with truncation above 0": np.trunc(truth.extras["truncated"]) <= 0,
    }


def _ignored(estimate: Rows, truth: Rows, classes: tuple[str, ...]) -> Bools:
    """Mark estimates that match a rival that fails a test, or none and are small or in regions."""
    neighbours = [other for name in classes for other in _DISTRACTORS[name]]
    rivals = truth.where(marked(truth, [*classes, *neighbours]))
    regions = truth.everything.where(truth.everything.extras["region"])
    partner = match(rivals, estimate, np.ones(len(rivals), np.bool_), _LEAST_IOU[estimate.kind])
    boxes = _in_image(estimate)
    marks = in_regions(boxes, _in_image(regions)) | (boxes.state[:, 3] <= _TOO_SMALL + EPSILON)
    counts = np.logical_and.reduce(list(_tests(rivals, classes).values()))
    marks[partner >= 0] = ~counts[partner[partner >= 0]]
    return marks


def _in_image(rows: Rows) -> Rows:
    return attrs.evolve(rows, state=rows.extras.get("image_box", rows.state))
