"""KITTI's rules with the match made in 3-D, after AB3DMOT (Weng and others)."""

import numpy as np

from tgospa.errors import InputError
from tgospa.io.classes import marked
from tgospa.io.rows import Rows
from tgospa.io.rules import kitti
from tgospa.io.rules.base import (
    Asked,
    Ruling,
    asked_classes,
    of_scored,
    passing,
    without_ignored,
)
from tgospa.notes import option, spell

_LEAST_IOU = 0.25


def infer(truth: Rows, estimate: Rows, classes: Asked) -> Ruling | None:
    """Choose them for a KITTI truth that was read in 3-D."""
    if "image_box" not in truth.extras:
        return None
    return Ruling("kitti-3d", "the truth is KITTI's, in 3-D")


def scored(rules: str) -> tuple[str, ...]:
    """Return the three classes."""
    return tuple(kitti.DISTRACTORS)


def apply(ruling: Ruling, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep each class's clearly visible truth, and its estimates that are not ignored."""
    for side in (truth, estimate):
        if len(side) and "image_box" not in side.extras:
            raise InputError(
                f"{side.name}: the rules kitti-3d need KITTI's format, with the boxes both in 3-D "
                f"and in the image; check {option('kind')}, or set {option('rules', 'none')}"
            )
    estimate = of_scored(ruling, estimate, scored(ruling.rules))
    if not len(truth.everything):
        return truth, estimate
    classes = asked_classes(ruling, scored(ruling.rules))
    ignored = np.zeros(len(estimate), np.bool_)
    for name in classes if len(estimate) else ():
        own = marked(estimate, (name,)) | ruling.renamed
        ignored[own] = kitti.ignored(estimate.where(own), truth, name, _LEAST_IOU)
    _doubt_image_boxes(estimate)
    estimate = without_ignored(ruling.rules, estimate, ignored, kitti.IGNORED)
    if ruling.alone:
        truth = truth.where(marked(truth, classes))
    return passing(ruling, truth, kitti.tests(truth, classes)), estimate


def _doubt_image_boxes(estimate: Rows) -> None:
    """Warn if what stands for the boxes in the image is empty, or is one small box for all."""
    if not len(estimate):
        return
    boxes = estimate.extras["image_box"]
    alike = not np.ptp(boxes, axis=0).any() and np.ptp(estimate.state[:, :2], axis=0).any()
    if (boxes[:, 3] <= 0).all() or (alike and boxes[0, 3] <= kitti.TOO_SMALL):
        cure = {"rules": "none", "kind": "boxes3d"}
        estimate.warn(
            "has no boxes in the image, but a placeholder, so the rules kitti-3d remove every "
            f"false box as too small; fill columns 7 to 10, or set {spell(cure)}",
            kind="no image boxes",
            cure=cure,
        )
