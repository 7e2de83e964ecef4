"""BDD100K's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import warn
from tgospa.io.classes import marked
from tgospa.io.rows import Rows
from tgospa.io.rules.base import (
    Asked,
    Ruling,
    asked_classes,
    of_scored,
    passing,
    require_boxes,
    without_ignored,
)
from tgospa.io.rules.matching import matched_by_class
from tgospa.io.rules.regions import in_regions
from tgospa.notes import option

_SCORED = ("pedestrian", "rider", "car", "truck", "bus", "train", "motorcycle", "bicycle")
_DISTRACTORS = ("other person", "other vehicle", "trailer")


def infer(truth: Rows, estimate: Rows, classes: Asked) -> Ruling | None:
    """Choose them for boxes that may be crowds, unless they have someone's own classes."""
    if "crowd" not in truth.extras or truth.kind != "boxes":
        return None
    truth = truth.everything
    known = marked(truth, _SCORED + _DISTRACTORS)
    if known.all():
        return Ruling("bdd100k", "the truth has its format and its classes")
    if truth.extras["crowd"].any() or 2 * known.sum() > len(known):
        warn(
            f"{truth.name}: has classes that BDD100K lacks, so every box counts, crowds too; to "
            f"score its eight classes, set {option('rules', 'bdd100k')}, and otherwise "
            f"{option('rules', 'none')}"
        )
    return Ruling("none", "the truth's classes are not BDD100K's")


def scored(rules: str) -> tuple[str, ...]:
    """Return the eight classes."""
    return _SCORED


def apply(ruling: Ruling, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep the eight classes, without the unmatched estimates that lie in an ignored region."""
    require_boxes(ruling.rules, truth, estimate, "crowd", "bdd100k")
    estimate = of_scored(ruling, estimate, _SCORED)
    if not len(truth.everything):
        return truth, estimate
    tests = {
        "of crowds, trailers or other persons and vehicles": ~_are_regions(truth),
        "not of the eight scored classes": marked(truth, _SCORED),
    }
    kept = passing(ruling, truth, tests)
    ignored = in_regions(estimate, truth.everything.where(_are_regions(truth.everything)))
    if ignored.any():
        classes = [(name,) for name in asked_classes(ruling, _SCORED)]
        ignored &= ~matched_by_class(kept, estimate, ignored, classes, ruling.renamed)
    return kept, without_ignored(ruling.rules, estimate, ignored, "ignored regions")


def _are_regions(truth: Rows) -> Bools:
    return np.asarray(truth.extras["crowd"] | marked(truth, _DISTRACTORS))
