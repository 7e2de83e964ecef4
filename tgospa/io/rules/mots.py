"""The rules of MOTS and KITTI MOTS (Voigtlaender et al. 2019), as in TrackEval."""

from pathlib import Path

import attrs
import numpy as np

from tgospa._masks.column import Masks
from tgospa._masks.encode import rectangles
from tgospa._masks.overlap import shared_pixels, united
from tgospa._tools.arrays import Bools
from tgospa.errors import InputError
from tgospa.io.classes import marked
from tgospa.io.formats._masks import REGION_CLASS
from tgospa.io.rows import Rows
from tgospa.io.rules import Rules, because
from tgospa.io.rules.base import of_scored, passing, without_ignored
from tgospa.io.rules.matching import match, unmatched
from tgospa.notes import option


def infer(truth: Rows, estimate: Rows, classes: set[str]) -> Rules | None:
    """Tell the two apart by the truth's cars, its first frame and its folder."""
    truth = truth.everything
    if "region" not in truth.extras or _masks(truth) is None:
        return None
    if not truth.class_numbers:
        return because("none", "the truth's classes are not those of MOTS")
    if marked(truth, ["car"]).any():
        return because("kitti-mots", "the truth has cars")
    path = Path(truth.name).absolute()
    if path.name != "gt.txt" and (0 in truth.time or path.parent.name == "label_02"):
        return because("kitti-mots", "the truth has KITTI's frame 0 or its folder")
    return because("mots", "the truth has only pedestrians")


def apply(rules: Rules, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Keep the scored classes, without the unmatched estimates that lie in the ignored region."""
    everything = truth.everything
    if len(everything) and ("region" not in everything.extras or _masks(everything) is None):
        raise InputError(
            f"{truth.name}: the rules {rules.name} need a truth of MOTS text or MOTS label "
            f"images, with its ignored regions; change {option('rules')}"
        )
    estimate = of_scored(rules._replace(classes=()), estimate)
    if not len(everything):
        return truth, estimate
    kept = passing(rules, truth, {"not of a scored class": marked(truth, rules.scored)})
    ignored = _in_region(estimate, everything.where(marked(everything, [REGION_CLASS])))
    x, y = _as_masks(kept, estimate)
    # Such an estimate can match only a truth that lies in the region too, which is rare.
    if (match(x, y.where(ignored), np.isin(x.time, y.time[ignored])) >= 0).any():
        ignored = unmatched(rules, x, y, ignored)
    return kept, without_ignored(rules, estimate, ignored, "ignored regions")


def _masks(rows: Rows) -> Masks | None:
    """Return the rows' masks, also if they were read as boxes and have not been moved since."""
    masks = rows.carried.get("mask", rows.extras.get("mask"))
    usable = isinstance(masks, np.ndarray) and np.array_equal(masks["box"], rows.state)
    return np.asarray(masks) if usable else None


def _as_masks(*sides: Rows) -> list[Rows]:
    """Return the sides as masks, if both have them, so that the same rows count as boxes."""
    masked = [
        attrs.evolve(rows, kind="masks", carried={**rows.carried, "mask": masks})
        for rows in sides
        if (masks := _masks(rows)) is not None
    ]
    return masked if len(masked) == len(sides) else list(sides)


def _in_region(estimate: Rows, regions: Rows) -> Bools:
    """Mark the estimates with more than half their area in the union of their frame's regions."""
    inside, parts = np.zeros(len(estimate), np.bool_), _masks(regions)
    if parts is None or not len(parts) or not len(estimate):
        return inside
    frames, union = united(parts, regions.time)
    rows = np.flatnonzero(np.isin(estimate.time, frames))
    masks = _masks(estimate)
    if masks is None or masks["size"][0].tolist() != union["size"][0].tolist():
        masks = rectangles(estimate.state, union["size"][0].tolist())
    shared = shared_pixels(masks, rows, union, frames.searchsorted(estimate.time[rows]))
    inside[rows] = 2 * shared > masks["area"][rows]
    return inside
