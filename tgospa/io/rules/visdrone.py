"""VisDrone's rules for which boxes count, after its 2018 MOT toolkit (Zhu and others)."""

import re
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Bools, Labels
from tgospa.errors import InputError
from tgospa.io.classes import marked, numbers
from tgospa.io.rows import Rows
from tgospa.io.rules import RULES, Rules, because
from tgospa.io.rules.base import passing, require_boxes, without_ignored
from tgospa.io.rules.matching import in_union, match
from tgospa.notes import counted, option

_NUMBERS = RULES["visdrone"].numbers
_SCORED = [_NUMBERS[name] for name in RULES["visdrone"].scored]
_REGIONS = (_NUMBERS["ignored"], _NUMBERS["others"])
_NAMED = re.compile(r"visdrone|uav\d{7}_\d{5}_v", re.IGNORECASE)


def infer(truth: Rows, estimate: Rows, classes: set[str]) -> Rules | None:
    """Know it by ten columns that end in a class, a truncation and an occlusion, and by more."""
    truth = truth.everything
    numbered = numbers(truth)
    if not {"flag", "levels"} <= set(truth.extras) or truth.class_numbers or numbered is None:
        return None
    flag, levels = truth.extras["flag"], truth.extras["levels"]
    if not (_among(flag, 1) and _among(numbered, 11) and _among(levels, 2)):
        return None
    # MOT17 too has a class 11 without a flag, but flags only class 1.
    others_count, unflagged = flag[numbered != 1].any(), numbered[flag == 0]
    if _NAMED.search(" ".join(Path(truth.name).absolute().parts[-4:])):
        evidence = "its columns and its name"
    elif flag[numbered == 0].any():
        return None  # Someone's own classes, counted from 0.
    elif (0 in unflagged and flag.any()) or (11 in unflagged and others_count):
        evidence = "its columns and its ignored regions"
    elif (levels != levels[0]).any() and others_count:
        evidence = "its classes, truncations and occlusions"
    else:
        return None
    return because("visdrone", f"the truth has {evidence}")


def _among(values: Labels, highest: int) -> bool:
    """Tell whether all values are whole numbers from 0 to `highest`."""
    return bool(((values >= 0) & (values <= highest) & (values == np.floor(values))).all())


def apply(rules: Rules, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep the five scored classes, outside the ignored regions and the "others"."""
    require_boxes(rules, truth, estimate, "flag", "mot")
    whole = truth.everything
    if not len(whole):
        return truth, estimate
    if (classes := numbers(truth)) is None:
        raise InputError(
            f"{truth.name}: has no categories in column 8, which the rules visdrone need; "
            f"set {option('rules', 'mot15')}"
        )
    is_region = np.isin(np.asarray(numbers(whole)), _REGIONS)
    regions = whole.where(is_region)
    is_object = ~np.isin(classes, _REGIONS)
    tests = {
        "of ignored regions or others": is_object,
        "not of the five scored classes": np.isin(classes, _SCORED),
        "with score 0 in column 7": truth.extras["flag"] != 0,
        "in ignored regions": ~in_union(truth, regions),
    }
    inside = in_union(estimate, regions)
    estimate = without_ignored(rules, estimate, inside, "ignored regions")
    text = "rules visdrone removed {} after the truth's last object"
    estimate = estimate.without(_late(estimate, whole.where(~is_region), regions), "late", text)
    if not rules.renamed:
        classless = _classless(estimate)
        counting = marked(estimate, rules.scored) | classless
        _doubt_classes(truth.where(is_object), estimate, counting, classless)
        text = "rules visdrone removed {} not of the five scored classes"
        estimate = estimate.without(~counting, "unscored", text)
    return passing(rules, truth, tests), estimate


def _late(estimate: Rows, objects: Rows, regions: Rows) -> Bools:
    """Mark the rows after the last frame with an object outside the regions."""
    for frame in objects.times()[::-1]:
        if not in_union(objects.where(objects.time == frame), regions).all():
            return np.asarray(estimate.time > frame)
    return np.zeros(len(estimate), np.bool_)


def _classless(estimate: Rows) -> Bools:
    """Mark the rows whose class says nothing: padding with 0, or a name that VisDrone lacks."""
    numbered = [label for label in estimate.classes if isinstance(label, int)]
    return ~marked(estimate, [*_NUMBERS, *numbered]) | (estimate.classes == (0,))


def _doubt_classes(truth: Rows, estimate: Rows, scored: Bools, classless: Bools) -> None:
    """Warn if the estimate's classes, or its lack of them, decide much of the score."""
    counts = np.isin(np.asarray(numbers(truth)), _SCORED)
    if not len(truth) or (scored.all() and (counts.all() or not classless.any())):
        return
    partner = match(truth, estimate, np.ones(len(truth), np.bool_))
    on_scored, on_others = (partner >= 0) & counts[partner], (partner >= 0) & ~counts[partner]
    if 2 * (on_scored & ~scored).sum() > on_scored.sum():
        estimate.warn(
            "most of its boxes on scored objects have a class that VisDrone does not score, and "
            "are removed; number the classes as the truth does (1 pedestrian, 4 car)"
        )
    if count := (on_others & classless).sum():
        estimate.warn(
            f"{counted(count)} without a class lie on classes that VisDrone does not score, and "
            "count as false; write each class in column 8, or score every class with "
            + option("rules", "mot15")
        )
