"""VisDrone's rules for which boxes count, after its 2018 MOT toolkit (Zhu and others)."""

import re
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import InputError, warn
from tgospa.io.rows import Rows
from tgospa.io.rules.base import Ruled, Ruling, Sides, passing, require_boxes, without_ignored
from tgospa.io.rules.matching import match
from tgospa.io.rules.regions import in_union
from tgospa.notes import counted, option

_CLASSES = [
    "ignored",
    "pedestrian",
    "people",
    "bicycle",
    "car",
    "van",
    "truck",
    "tricycle",
    "awning-tricycle",
    "bus",
    "motor",
    "others",
]

SCORED = (1, 4, 5, 6, 9)
"""Pedestrian, car, van, truck and bus."""

_REGIONS = (0, 11)
_NAMED = re.compile(r"visdrone|uav\d{7}_\d{5}_v", re.IGNORECASE)


def infer(sides: Sides) -> Ruling | None:
    """Know it by ten columns that end in a class, a truncation and an occlusion, and by more."""
    truth = sides.truth
    if not {"flag", "class", "levels"} <= set(truth.extras) or truth.class_numbers:
        return None
    flag, classes, levels = (truth.extras[name] for name in ("flag", "class", "levels"))
    if not (_among(flag, 1) and _among(classes, len(_CLASSES) - 1) and _among(levels, 2)):
        return None
    if _NAMED.search(" ".join(Path(truth.name).absolute().parts[-4:])):
        return Ruling("visdrone", "the truth has its columns and its name")
    if flag[classes == 0].any():
        return None  # Someone's own classes, counted from 0.
    # MOT17 too has a class 11 without a flag, but flags only class 1.
    others_count = flag[classes != 1].any()
    unflagged = classes[flag == 0]
    if (0 in unflagged and flag.any()) or (11 in unflagged and others_count):
        return Ruling("visdrone", "the truth has its columns and its ignored regions")
    if (levels != levels[0]).any() and others_count:
        return Ruling("visdrone", "the truth has its classes, truncations and occlusions")
    return None


def _among(values: np.ndarray, highest: int) -> bool:
    """Tell whether all values are whole numbers from 0 to `highest`."""
    return bool(((values >= 0) & (values <= highest) & (values == np.floor(values))).all())


def class_numbers(rules: str) -> dict[str, int]:
    """Return the names of the categories."""
    return {name: number for number, name in enumerate(_CLASSES)}


def scored(rules: str) -> tuple[str, ...]:
    """Return the names of the five classes."""
    return tuple(_CLASSES[number] for number in SCORED)


def apply(ruling: Ruling, sides: Sides) -> Ruled:
    """Keep the five scored classes, outside the ignored regions and the "others"."""
    require_boxes(ruling.rules, sides, "mot")
    truth, estimate = sides.truth, sides.estimate.tracked()
    if not len(truth):
        return Ruled(ruling.rules, truth, estimate)
    if "class" not in truth.extras:
        raise InputError(
            f"{truth.name}: has no categories in column 8, which the rules visdrone need; "
            f"set {option('rules', 'mot15')}"
        )
    regions, truth = truth.where(np.isin(truth.extras["class"], _REGIONS)), truth.tracked()
    classes = truth.extras["class"]
    is_region = np.isin(classes, _REGIONS)
    tests = {
        "of ignored regions or others": ~is_region,
        "not of the five scored classes": np.isin(classes, SCORED),
        "with score 0 in column 7": truth.extras.get("flag", np.ones(len(truth))) != 0,
        "in ignored regions": ~in_union(truth, regions),
    }
    estimate = without_ignored(
        ruling.rules, estimate, in_union(estimate, regions), "ignored regions"
    )
    scored, classless = _estimate_classes(estimate)
    _doubt_classes(truth.where(~is_region), estimate, scored, classless)
    if others := np.count_nonzero(~scored):
        estimate = estimate.where(scored).noted(
            f"rules visdrone removed {counted(others)} not of the five scored classes"
        )
    return Ruled(ruling.rules, passing(ruling, truth, tests), estimate)


def _estimate_classes(estimate: Rows) -> tuple[Bools, Bools]:
    """Mark the rows that count, and those of them that count for want of a class."""
    category = estimate.carried.get("category")
    if not isinstance(category, np.ndarray) or (category == 0).all():
        return np.ones(len(estimate), np.bool_), np.ones(len(estimate), np.bool_)
    if category.dtype == object:  # A name that is not VisDrone's says nothing.
        numbers = class_numbers("visdrone")
        category = np.array([numbers.get(str(label).casefold(), -1) for label in category])
    return np.isin(category, (*SCORED, -1)), category == -1


def _doubt_classes(truth: Rows, estimate: Rows, scored: Bools, classless: Bools) -> None:
    """Warn if the estimate's classes, or its lack of them, decide much of the score."""
    counts = np.isin(truth.extras["class"], SCORED)
    if not len(truth) or (scored.all() and (counts.all() or not classless.any())):
        return
    partner = match(truth, estimate, np.ones(len(truth), np.bool_))
    on_scored, on_others = (partner >= 0) & counts[partner], (partner >= 0) & ~counts[partner]
    if 2 * (on_scored & ~scored).sum() > on_scored.sum():
        warn(
            f"{estimate.name}: most of its boxes on scored objects have a class that VisDrone does "
            "not score, and are removed; number the classes as the truth does (1 pedestrian, 4 car)"
        )
    if count := (on_others & classless).sum():
        warn(
            f"{estimate.name}: {counted(count)} without a class lie on classes that VisDrone does "
            "not score, and count as false; write each class in column 8, or score every class "
            f"with {option('rules', 'mot15')}"
        )
