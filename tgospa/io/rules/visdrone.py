"""VisDrone's rules for which boxes count, after its 2018 MOT toolkit (Zhu and others)."""

import re
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Bools, Labels
from tgospa.errors import InputError, warn
from tgospa.io.classes import marked, numbers
from tgospa.io.rows import Rows
from tgospa.io.rules.base import Asked, Ruling, passing, require_boxes, without_ignored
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


def infer(truth: Rows, estimate: Rows, classes: Asked) -> Ruling | None:
    """Know it by ten columns that end in a class, a truncation and an occlusion, and by more."""
    truth = truth.everything
    numbered = numbers(truth)
    if not {"flag", "levels"} <= set(truth.extras) or truth.class_numbers or numbered is None:
        return None
    return _recognised(truth, numbered)


def _recognised(truth: Rows, classes: Labels) -> Ruling | None:
    flag, levels = truth.extras["flag"], truth.extras["levels"]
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


def apply(ruling: Ruling, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep the five scored classes, outside the ignored regions and the "others"."""
    require_boxes(ruling.rules, truth, estimate, "flag", "mot")
    whole = truth.everything
    if not len(whole):
        return truth, estimate
    if (classes := numbers(truth)) is None:
        raise InputError(
            f"{truth.name}: has no categories in column 8, which the rules visdrone need; "
            f"set {option('rules', 'mot15')}"
        )
    regions = whole.where(np.isin(np.asarray(numbers(whole)), _REGIONS))
    is_object = ~np.isin(classes, _REGIONS)
    tests = {
        "of ignored regions or others": is_object,
        "not of the five scored classes": np.isin(classes, SCORED),
        "with score 0 in column 7": truth.extras["flag"] != 0,
        "in ignored regions": ~in_union(truth, regions),
    }
    inside = in_union(estimate, regions)
    estimate = without_ignored(ruling.rules, estimate, inside, "ignored regions")
    text = "rules visdrone removed {} after the truth's last object"
    estimate = estimate.without(_late(estimate, whole, regions), "late", text)
    if not ruling.renamed:
        counting, classless = _estimate_classes(estimate)
        _doubt_classes(truth.where(is_object), estimate, counting, classless)
        text = "rules visdrone removed {} not of the five scored classes"
        estimate = estimate.without(~counting, "unscored", text)
    return passing(ruling, truth, tests), estimate


def _late(estimate: Rows, truth: Rows, regions: Rows) -> Bools:
    """Mark the rows after the last frame with an object outside the regions."""
    objects = truth.where(~np.isin(np.asarray(numbers(truth)), _REGIONS))
    for frame in objects.times()[::-1]:
        if not in_union(objects.where(objects.time == frame), regions).all():
            return np.asarray(estimate.time > frame)
    return np.zeros(len(estimate), np.bool_)


def _estimate_classes(estimate: Rows) -> tuple[Bools, Bools]:
    """Mark the rows that count, and those of them that count for want of a class."""
    if estimate.classes in ((), (0,)):  # 0 is padding.
        return np.ones(len(estimate), np.bool_), np.ones(len(estimate), np.bool_)
    # A name that is not VisDrone's says nothing.
    known = [*_CLASSES, *(str(label) for label in estimate.classes if isinstance(label, int))]
    classless = ~marked(estimate, known)
    return marked(estimate, [*scored("visdrone"), *map(str, SCORED)]) | classless, classless


def _doubt_classes(truth: Rows, estimate: Rows, scored: Bools, classless: Bools) -> None:
    """Warn if the estimate's classes, or its lack of them, decide much of the score."""
    counts = np.isin(np.asarray(numbers(truth)), SCORED)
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
