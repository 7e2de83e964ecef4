"""Higher order tracking accuracy (Luiten et al., 2021)."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from tgospa._tools.arrays import ARRAY_EQ, Bools, Floats, Ints, sorted_set, sum_by
from tgospa._tools.matching import best_and_tied
from tgospa.distances import Distance
from tgospa.metrics._pairs import Pairs
from tgospa.metrics._records import Record, total
from tgospa.metrics._similarity import EPSILON, pose, similar_pairs
from tgospa.trajectories import Tracks

_ALPHAS = 0.05 + 0.05 * np.arange(19)
"""The least similarities of a true positive, rounded as TrackEval's are."""

_OVER_MATCHES = ("assa", "assre", "asspr", "loca")
"""The figures that are means over the true positives."""


@attrs.frozen(unsafe_hash=False)
class HOTA(Record):
    """HOTA and its parts, each a mean over the 19 thresholds alpha = 0.05, 0.10, ..., 0.95.

    Attributes:
        hota: The geometric mean of `deta` and `assa`.
        deta: Detection accuracy, with recall `detre` and precision `detpr`.
        assa: Association accuracy, with recall `assre` and precision `asspr`.
        loca: The mean similarity of the true positives, or 1 without any.
        owta: The geometric mean of `detre` and `assa`.
        hota0: HOTA at the lowest threshold. `loca0` is likewise, and `hotaloca0` their product.
        hota_tp: The true positives at each threshold. `hota_fn` and `hota_fp` are likewise.
        by_alpha: The figures from `hota` to `owta` at each threshold, by name.
    """

    hota: float
    deta: float
    assa: float
    detre: float
    detpr: float
    assre: float
    asspr: float
    loca: float
    owta: float
    hota0: float = attrs.field(repr=False)
    loca0: float = attrs.field(repr=False)
    hotaloca0: float = attrs.field(repr=False)
    hota_tp: Ints = attrs.field(eq=ARRAY_EQ, repr=False)
    hota_fn: Ints = attrs.field(eq=ARRAY_EQ, repr=False)
    hota_fp: Ints = attrs.field(eq=ARRAY_EQ, repr=False)
    by_alpha: dict[str, Floats] = attrs.field(eq=False, repr=False)

    _names = (
        *("HOTA", "DetA", "AssA", "DetRe", "DetPr", "AssRe", "AssPr", "LocA", "OWTA"),
        *("HOTA(0)", "LocA(0)", "HOTALocA(0)"),
    )

    @classmethod
    def _from_sums(cls, tp: Ints, fn: Ints, fp: Ints, sums: dict[str, Floats]) -> Self:
        """Finish from each threshold's counts, and its sums over the true positives."""
        curves = {name: sums[name] / np.maximum(tp, 1) for name in _OVER_MATCHES}
        curves["loca"][tp == 0] = 1
        curves["deta"] = tp / np.maximum(tp + fn + fp, 1)
        curves["detre"] = tp / np.maximum(tp + fn, 1)
        curves["detpr"] = tp / np.maximum(tp + fp, 1)
        curves["hota"] = np.sqrt(curves["deta"] * curves["assa"])
        curves["owta"] = np.sqrt(curves["detre"] * curves["assa"])
        hota0, loca0 = float(curves["hota"][0]), float(curves["loca"][0])
        return cls(
            **{name: float(curve.mean()) for name, curve in curves.items()},
            hota0=hota0,
            loca0=loca0,
            hotaloca0=hota0 * loca0,
            hota_tp=tp,
            hota_fn=fn,
            hota_fp=fp,
            by_alpha=curves,
        )

    @classmethod
    def _combine(cls, records: Sequence[Self]) -> Self:
        tp, fn, fp = (total(records, name) for name in ("hota_tp", "hota_fn", "hota_fp"))
        sums = {
            name: np.sum([record.by_alpha[name] * record.hota_tp for record in records], axis=0)
            for name in _OVER_MATCHES
        }
        return cls._from_sums(tp, fn, fp, sums)

    @classmethod
    def _average(cls, records: Sequence[Self]) -> Self:
        curves = {
            name: np.mean([record.by_alpha[name] for record in records], axis=0)
            for name in records[0].by_alpha
        }
        return attrs.evolve(super()._average(records), by_alpha=curves)


def hota(
    truth: Tracks, estimate: Tracks, *, c: float | None = None, distance: Distance | None = None
) -> HOTA:
    """Return HOTA and its parts (Luiten et al., 2021), as TrackEval computes them.

    The sets, `c` and `distance` are those of `Problem`. The similarity of two boxes is their IoU,
    and that of other states is `1 - d / c`.

    >>> hota([[0, 0, 0, 0]], [[0, 0, None, None], [None, None, 0, 0]], c=1).assa
    0.5
    """
    return hota_of(similar_pairs(pose(truth, estimate, c, distance)))


def hota_of(pairs: Pairs) -> HOTA:
    """Score pairs of states whose values are similarities."""
    chosen = _match(pairs)
    similarity, link = pairs.value[chosen], pairs.links.of_pair[chosen]
    x_length = pairs.x.per_track[pairs.links.truth]
    y_length = pairs.y.per_track[pairs.links.estimate]
    tp = np.zeros(len(_ALPHAS), np.int64)
    sums = {name: np.zeros(len(_ALPHAS)) for name in _OVER_MATCHES}
    for k, alpha in enumerate(_ALPHAS):
        passed = similarity >= alpha - EPSILON
        similarity, link = similarity[passed], link[passed]
        shared = np.bincount(link, minlength=len(x_length))  # The paper's TPA, for each link.
        tp[k] = len(link)
        sums["assa"][k] = (shared**2 / (x_length + y_length - shared)).sum()
        sums["assre"][k] = (shared**2 / x_length).sum()
        sums["asspr"][k] = (shared**2 / y_length).sum()
        sums["loca"][k] = similarity.sum()
    return HOTA._from_sums(tp, len(pairs.x) - tp, len(pairs.y) - tp, sums)


def _match(pairs: Pairs) -> Bools:
    """Match each step once, for all thresholds."""
    x_total = sum_by(pairs.truth, pairs.value, len(pairs.x))[pairs.truth]
    y_total = sum_by(pairs.estimate, pairs.value, len(pairs.y))[pairs.estimate]
    totals = x_total + y_total
    chosen, tied = best_and_tied(pairs.truth, pairs.estimate, _score(pairs, totals))
    tied &= pairs.value >= _ALPHAS[0] - EPSILON  # The rest count at no threshold.
    if tied.any():
        score = _score(pairs, _summed_densely(pairs, totals))
        for step in sorted_set(pairs.step[tied]).tolist():
            members = pairs.at(step)
            chosen[members] = pairs.match_tied(step, score[members])
    return chosen


def _score(pairs: Pairs, totals: Floats) -> Floats:
    """Return each pair's similarity times its tracks' alignment, which is a soft Jaccard index.

    `totals` adds, for each pair, all the similarities of its truth state and of its estimate.
    """
    similarity, links = pairs.value, pairs.links
    shared = sum_by(links.of_pair, similarity / (totals - similarity), len(links.truth))
    lengths = pairs.x.per_track[links.truth] + pairs.y.per_track[links.estimate]
    alignment = shared / (lengths - shared)
    return alignment[links.of_pair] * similarity


def _summed_densely(pairs: Pairs, totals: Floats) -> Floats:
    """Add the `totals` up again in TrackEval's order, because their rounding can decide a tie."""
    totals = totals.copy()
    for step in sorted_set(pairs.step).tolist():
        if layout := pairs.matrix_at(step):
            members, (shape, (rows, columns)) = pairs.at(step), layout
            matrix = np.zeros(shape)
            matrix[rows, columns] = pairs.value[members]
            totals[members] = matrix.sum(axis=1)[rows] + matrix.sum(axis=0)[columns]
    return totals
