"""BDD100K's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import warn
from tgospa.io.rows import Rows
from tgospa.io.rules.base import (
    Ruled,
    Ruling,
    Sides,
    asked_classes,
    marked,
    of_scored,
    passing,
    require_boxes,
    without_ignored,
)
from tgospa.io.rules.matching import match
from tgospa.io.rules.regions import in_regions
from tgospa.io.selection import without_class
from tgospa.notes import option

_SCORED = ("pedestrian", "rider", "car", "truck", "bus", "train", "motorcycle", "bicycle")
_DISTRACTORS = ("other person", "other vehicle", "trailer")


def infer(sides: Sides) -> Ruling | None:
    """Choose them for its format, unless that holds someone's own classes."""
    truth = sides.truth
    if truth.format != "bdd100k":
        return None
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


def apply(ruling: Ruling, sides: Sides) -> Ruled:
    """Keep the eight classes, without the unmatched estimates that lie in an ignored region."""
    require_boxes(ruling.rules, sides, "bdd100k")
    truth, estimate = sides.truth, of_scored(ruling, sides, _SCORED).tracked()
    if not len(truth):
        return Ruled(ruling.rules, truth, estimate)
    is_region = truth.extras["crowd"] | marked(truth, _DISTRACTORS)
    tests = {
        "of crowds, trailers or other persons and vehicles": ~is_region,
        "not of the eight scored classes": is_region | marked(truth, _SCORED),
    }
    kept = passing(ruling, truth, tests).tracked()
    ignored = in_regions(estimate, truth.where(is_region))
    if ignored.any():
        ignored &= ~_matched(kept, estimate, ignored, sides)
    return Ruled(ruling.rules, kept, without_ignored(ruling.rules, estimate, ignored, "regions"))


def _matched(truth: Rows, estimate: Rows, doubtful: Bools, sides: Sides) -> Bools:
    """Mark the estimates that match truth of their class, in the frames of `doubtful` ones."""
    matched = np.zeros(len(estimate), np.bool_)
    classes = asked_classes(sides, _SCORED)
    classless = without_class(estimate) | sides.renamed
    groups = [((name,), marked(estimate, (name,)) & ~classless) for name in classes]
    for group, own in [*groups, (classes, classless)]:
        if not (own & doubtful).any():
            continue
        rivals = truth.where(marked(truth, group))
        of_interest = np.isin(rivals.time, estimate.time[own & doubtful])
        matched[own] = match(rivals, estimate.where(own), of_interest) >= 0
    return matched
