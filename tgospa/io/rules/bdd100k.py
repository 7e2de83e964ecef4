"""BDD100K's rules for which boxes count, as in TrackEval (Luiten and Hoffhues)."""

import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.io.classes import marked
from tgospa.io.rows import Rows
from tgospa.io.rules import RULES, Rules, because
from tgospa.io.rules.base import of_scored, passing, require_boxes, without_ignored
from tgospa.io.rules.matching import in_regions, unmatched
from tgospa.notes import option

_DISTRACTORS = ("other person", "other vehicle", "trailer")


def infer(truth: Rows, estimate: Rows, classes: set[str]) -> Rules | None:
    """Choose them for boxes that may be crowds, unless they have someone's own classes."""
    if "crowd" not in truth.extras or truth.kind != "boxes":
        return None
    truth = truth.everything
    known = marked(truth, RULES["bdd100k"].scored + _DISTRACTORS)
    if known.all():
        return because("bdd100k", "the truth has its format and its classes")
    if truth.extras["crowd"].any() or 2 * known.sum() > len(known):
        truth.warn(
            "has classes that BDD100K lacks, so every box counts, crowds too; to score its eight "
            f"classes, set {option('rules', 'bdd100k')}, and otherwise {option('rules', 'none')}"
        )
    return because("none", "the truth's classes are not BDD100K's")


def apply(rules: Rules, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep the eight classes, without the unmatched estimates that lie in an ignored region."""
    require_boxes(rules, truth, estimate, "crowd", "bdd100k")
    estimate = of_scored(rules, estimate)
    if not len(truth.everything):
        return truth, estimate
    tests = {
        "of crowds, trailers or other persons and vehicles": ~_are_regions(truth),
        "not of the eight scored classes": marked(truth, rules.scored),
    }
    kept = passing(rules, truth, tests)
    inside = in_regions(estimate, truth.everything.where(_are_regions(truth.everything)))
    ignored = unmatched(rules, kept, estimate, inside)
    return kept, without_ignored(rules, estimate, ignored, "ignored regions")


def _are_regions(truth: Rows) -> Bools:
    return np.asarray(truth.extras["crowd"] | marked(truth, _DISTRACTORS))
