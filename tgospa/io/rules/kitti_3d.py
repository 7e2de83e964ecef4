"""KITTI's rules with the match made in 3-D, after AB3DMOT (Weng and others)."""

import numpy as np

from tgospa.errors import InputError, warn
from tgospa.io.rows import Rows
from tgospa.io.rules import kitti
from tgospa.io.rules.base import (
    Ruled,
    Ruling,
    Sides,
    asked_classes,
    of_scored,
    passing,
    without_ignored,
)
from tgospa.notes import option

_DISTRACTORS = {"car": ("van",), "pedestrian": ("person",), "cyclist": ()}
"""The scored classes, and the neighbours of each."""

_LEAST_IOU = 0.25


def infer(sides: Sides) -> Ruling | None:
    """Choose them for a KITTI truth that was read in 3-D."""
    if (sides.truth.format, sides.truth.kind) != ("kitti", "boxes3d"):
        return None
    return Ruling("kitti-3d", "the truth is KITTI's, in 3-D")


def scored(rules: str) -> tuple[str, ...]:
    """Return the three classes."""
    return tuple(_DISTRACTORS)


def apply(ruling: Ruling, sides: Sides) -> Ruled:
    """Keep each class's clearly visible truth, and its estimates that are not ignored."""
    for side in (sides.truth, sides.estimate):
        if len(side) and (side.format, side.kind) != ("kitti", "boxes3d"):
            raise InputError(
                f"{side.name}: the rules kitti-3d need KITTI's format, with the boxes both in 3-D "
                f"and in the image; check {option('kind')}, or set {option('rules', 'none')}"
            )
    estimate = of_scored(ruling, sides, scored(ruling.rules)).tracked()
    if not len(sides.truth):
        return Ruled(ruling.rules, sides.truth, estimate)
    regions, truth = kitti.of_types(sides.truth, ("dontcare",)), sides.truth.tracked()
    classes = asked_classes(sides, scored(ruling.rules))
    ignored = np.zeros(len(estimate), np.bool_)
    for name in classes if len(estimate) else ():
        own = (estimate.extras["type"] == name) | sides.renamed
        rivals = kitti.of_types(truth, (name, *_DISTRACTORS[name]))
        ignored[own] = kitti.ignored(estimate.where(own), rivals, regions, name, _LEAST_IOU)
    _doubt_image_boxes(estimate)
    estimate = without_ignored(ruling.rules, estimate, ignored, kitti.IGNORED)
    if ruling.alone:
        truth = kitti.of_types(truth, classes)
    return Ruled(ruling.rules, passing(ruling, truth, kitti.tests(truth, classes)), estimate)


def _doubt_image_boxes(estimate: Rows) -> None:
    if len(estimate) and (estimate.extras["image_box"][:, 3] <= 0).all():
        warn(
            f"{estimate.name}: has no boxes in the image, so the rules kitti-3d remove every false "
            f"box as too small; fill columns 7 to 10, or set {option('rules', 'none')} and "
            f"{option('kind', 'boxes3d')}"
        )
