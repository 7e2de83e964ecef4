"""The benchmarks' rules for which boxes count, as TrackEval (Luiten and Hoffhues) applies them."""

import re
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Bools, ranges
from tgospa.errors import InputError, warn
from tgospa.io.doubts import without_negative_ids
from tgospa.io.matching import EPSILON, match
from tgospa.io.options import option
from tgospa.io.rows import Rows, counted

_MOT_DISTRACTORS = {"mot17": (2, 7, 8, 12), "mot20": (2, 6, 7, 8, 12)}
"""A person on a vehicle, a non-motorised vehicle (6), a static person, a distractor, a mirror."""

_KITTI_CLASSES = {"kitti-car": ("car", "van"), "kitti-pedestrian": ("pedestrian", "person")}
"""The class that is scored, and its distractor."""

Tests = dict[str, Bools]
"""Which truth rows each rule keeps, under the description of those it removes."""


def apply_rules(
    rules: str, truth: Rows, estimate: Rows, duplicates: tuple[str | None, str | None]
) -> tuple[str, Rows, Rows]:
    """Return the rules that were applied, and the rows that they leave."""
    why = "as asked"
    if rules == "auto":
        rules, why = _infer(truth, estimate)
    if rules == "none":
        truth, estimate = unfiltered(truth), unfiltered(estimate)
        if truth.kind == "boxes":
            truth = truth.noted(f"rules none ({why})")
        return rules, truth, estimate
    family = "kitti" if rules in _KITTI_CLASSES else "mot"
    for side in (truth, estimate):
        if len(side) and (side.kind != "boxes" or side.time.dtype.kind == "M"):
            raise InputError(
                f"{side.name}: the rules {rules} are for boxes in numbered frames, which it does "
                f"not hold; check {option('kind')}, or set {option('rules', 'none')}"
            )
    if len(truth) and truth.format != family:
        raise InputError(
            f"{truth.name}: the rules {rules} need a truth in the format {family}, but it was read "
            f"as {truth.format}; change {option('rules')} or {option('format')}"
        )
    if rules in _MOT_DISTRACTORS and len(truth) and "class" not in truth.extras:
        warn(f"{truth.name}: has no classes, which {rules} needs, so the rules mot15 apply")
        rules, why = "mot15", "the truth has no classes"
    if not len(truth):
        estimate = _of_types(estimate, _KITTI_CLASSES[rules][:1]) if family == "kitti" else estimate
        return rules, truth, unfiltered(estimate)
    if family == "kitti":
        truth, estimate, tests, ignored = _kitti(rules, truth, estimate, duplicates)
    else:
        truth, estimate = truth.distinct(duplicates[0]), unfiltered(estimate)
        estimate = estimate.distinct(duplicates[1])
        tests, ignored = _mot(rules, truth, estimate)
    keep, removed = np.ones(len(truth), np.bool_), []
    for description, passes in tests.items():
        if count := (keep & ~passes).sum():
            removed.append(f"{counted(count)} {description}")
        keep &= passes
    note = f"rules {rules} ({why})"
    if removed and not keep.any():
        warn(
            f"{truth.name}: the rules {rules} leave no truth: they removed "
            f"{' and '.join(removed)}; choose others with {option('rules')}"
        )
    elif removed:
        note += f" removed {' and '.join(removed)}"
    if ignored.any():
        what = "distractors" if family == "mot" else "distractors or DontCare regions, or too small"
        estimate = estimate.noted(f"rules {rules} removed {counted(ignored.sum())} on {what}")
    return rules, truth.where(keep).noted(note), estimate.where(~ignored)


def unfiltered(rows: Rows) -> Rows:
    """Keep every row that belongs to a track. KITTI's DontCare regions belong to none."""
    if rows.format != "kitti" or not len(rows):
        return rows
    regions = rows.extras["type"] == "dontcare"
    if regions.any():
        rows = rows.where(~regions).noted(f"left out {counted(regions.sum(), 'DontCare region')}")
    return without_negative_ids(rows)


def _infer(truth: Rows, estimate: Rows) -> tuple[str, str]:
    if truth.format == "kitti" and len(truth):
        for side, name in ((estimate, "estimate"), (truth, "truth")):
            types = set(side.extras.get("type", ()))
            found = [rules for rules, classes in _KITTI_CLASSES.items() if classes[0] in types]
            if len(found) == 1:
                return found[0], f"of the two classes, the {name} has only this one"
            if found:
                break
        raise InputError(
            f"{truth.name}: KITTI scores cars and pedestrians apart; "
            f"set {option('rules', 'kitti-car')}, kitti-pedestrian or none"
        )
    if not len(truth):
        return "none", "the truth is empty"
    if truth.format != "mot":
        return "none", "the truth is no MOTChallenge or KITTI file, so flags and classes are unread"
    classes = truth.extras.get("class")
    if classes is None or (classes == 0).all():
        return "mot15", "the truth has no classes"
    if classes.min() < 1 or classes.max() > 13:
        warn(
            f"{truth.name}: column 8 holds values outside MOTChallenge's classes 1 to 13, so every "
            f"class is kept; to keep only class 1, set {option('rules', 'mot17')}"
        )
        return "mot15", "the truth's classes are not MOTChallenge's"
    # The name nearest the truth file counts, since the folders above may be called anything.
    names = [*Path(truth.name).absolute().parts[:-4:-1], Path(estimate.name).name]
    found = re.findall(r"MOT[-_]?(16|17|20)(?!\d)", " ".join(names), re.IGNORECASE)
    if found[:1] == ["20"]:
        return "mot20", "the truth has classes, and the sequence is named MOT20"
    return "mot17", "the truth has classes, and the sequence is not named MOT20"


def _mot(rules: str, truth: Rows, estimate: Rows) -> tuple[Tests, Bools]:
    tests, ignored = {}, np.zeros(len(estimate), np.bool_)
    if rules != "mot15":
        distractor = np.isin(truth.extras["class"], _MOT_DISTRACTORS[rules])
        partner = match(truth, estimate, distractor)
        ignored = (partner >= 0) & distractor[partner]
        tests["not of class 1 (pedestrian)"] = truth.extras["class"] == 1
    if "flag" in truth.extras:
        tests["with flag 0 in column 7"] = truth.extras["flag"] != 0
    return tests, ignored


def _of_types(rows: Rows, types: tuple[str, ...]) -> Rows:
    return rows.where(np.isin(rows.extras["type"], types)) if "type" in rows.extras else rows


def _kitti(
    rules: str, truth: Rows, estimate: Rows, duplicates: tuple[str | None, str | None]
) -> tuple[Rows, Rows, Tests, Bools]:
    classes = _KITTI_CLASSES[rules]
    regions, truth = _of_types(truth, ("dontcare",)), unfiltered(truth)
    if other := len(estimate) - len(scored := _of_types(estimate, classes[:1])):
        scored = scored.noted(f"rules {rules} removed {counted(other)} not of class {classes[0]}")
    estimate = unfiltered(scored).distinct(duplicates[1])

    def tests(rows: Rows) -> Tests:
        # TrackEval reads both levels as integers, so a truncation of 0.4 is 0.
        return {
            f"not of class {classes[0]}": rows.extras["type"] == classes[0],
            "with occlusion above 2": np.trunc(rows.extras["occluded"]) <= 2,
            "with truncation above 0": np.trunc(rows.extras["truncated"]) <= 0,
        }

    rivals = _of_types(truth, classes)
    partner = match(rivals, estimate, np.ones(len(rivals), np.bool_))
    ignored = _inside(estimate, regions)
    if len(estimate):
        ignored |= estimate.state[:, 3] <= 25 + EPSILON
    counts = np.logical_and.reduce(list(tests(rivals).values()))
    ignored[partner >= 0] = ~counts[partner[partner >= 0]]
    return truth, estimate, tests(truth), ignored


def _inside(boxes: Rows, regions: Rows) -> Bools:
    """Mark the boxes that lie more than half inside one region of their frame."""
    inside = np.zeros(len(boxes), np.bool_)
    if not len(boxes):
        return inside
    order = np.argsort(regions.time)
    start, stop = (np.searchsorted(regions.time[order], boxes.time, s) for s in ("left", "right"))
    row, place = ranges(start, stop)
    a, b = boxes.state[row], regions.state[order[place]]
    with np.errstate(over="ignore", invalid="ignore"):
        high = np.minimum(a[:, :2] + a[:, 2:], b[:, :2] + b[:, 2:])
        shared = np.maximum(high - np.maximum(a[:, :2], b[:, :2]), 0).prod(axis=1)
        inside[row[shared > (0.5 + EPSILON) * a[:, 2] * a[:, 3]]] = True
    return inside
