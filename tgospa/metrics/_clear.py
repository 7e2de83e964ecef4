"""The CLEAR MOT metrics (Bernardin and Stiefelhagen, 2008), with MOTChallenge's additions."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Ints
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.matching import best_and_tied
from tgospa.distances import Distance
from tgospa.metrics._pairs import Pairs
from tgospa.metrics._records import Record, total
from tgospa.metrics._similarity import EPSILON, check_threshold, pose, similar_pairs
from tgospa.trajectories import Tracks

_MOSTLY_TRACKED = 0.8
_MOSTLY_LOST = 0.2

_CONTINUITY = 1000
"""What TrackEval adds to the similarity of a match that goes on from the step before."""

_SUMMED = ("clr_tp", "clr_fn", "clr_fp", "idsw", "mt", "pt", "ml", "frag", "motp_sum")


@attrs.frozen
class CLEAR(Record):
    """The CLEAR MOT figures.

    Attributes:
        mota: 1 less the missed states, false states and switches for each truth state.
        motp: The mean similarity of the matches. `motp_sum` is their total.
        moda: MOTA without the switches. `motal` takes their logarithm instead.
        smota: MOTA where a match counts only as much as its similarity.
        clr_tp: The matches. `clr_fn` counts the missed states, and `clr_fp` the false ones.
        clr_re: Recall. `clr_pr` is precision, and `clr_f1` their harmonic mean.
        idsw: How often a truth's match is another estimate than its last.
        mt: The truth tracks matched for over 80% of their states. `ml` counts those under 20%,
            and `pt` the rest. `mtr`, `mlr` and `ptr` are their shares.
        frag: How often a truth is matched again after a break.
    """

    mota: float
    motp: float
    clr_tp: int
    clr_fn: int
    clr_fp: int
    idsw: int
    mt: int
    pt: int
    ml: int
    frag: int
    moda: float = attrs.field(repr=False)
    smota: float = attrs.field(repr=False)
    motal: float = attrs.field(repr=False)
    clr_re: float = attrs.field(repr=False)
    clr_pr: float = attrs.field(repr=False)
    clr_f1: float = attrs.field(repr=False)
    mtr: float = attrs.field(repr=False)
    ptr: float = attrs.field(repr=False)
    mlr: float = attrs.field(repr=False)
    motp_sum: float = attrs.field(repr=False)

    _names = (
        *("MOTA", "MOTP", "MODA", "CLR_Re", "CLR_Pr", "MTR", "PTR", "MLR", "sMOTA", "CLR_F1"),
        *("MOTAL", "MOTP_sum", "CLR_TP", "CLR_FN", "CLR_FP", "IDSW", "MT", "PT", "ML", "Frag"),
    )

    @classmethod
    def _from_sums(
        cls,
        *,
        clr_tp: int,
        clr_fn: int,
        clr_fp: int,
        idsw: int,
        mt: int,
        pt: int,
        ml: int,
        frag: int,
        motp_sum: float,
    ) -> Self:
        states, tracks = max(clr_tp + clr_fn, 1), max(mt + pt + ml, 1)
        return cls(
            mota=(clr_tp - clr_fp - idsw) / states,
            motp=motp_sum / max(clr_tp, 1),
            clr_tp=clr_tp,
            clr_fn=clr_fn,
            clr_fp=clr_fp,
            idsw=idsw,
            mt=mt,
            pt=pt,
            ml=ml,
            frag=frag,
            moda=(clr_tp - clr_fp) / states,
            smota=(motp_sum - clr_fp - idsw) / states,
            motal=(clr_tp - clr_fp - math.log10(max(idsw, 1))) / states,
            clr_re=clr_tp / states,
            clr_pr=clr_tp / max(clr_tp + clr_fp, 1),
            clr_f1=clr_tp / max(clr_tp + (clr_fn + clr_fp) / 2, 1),
            mtr=mt / tracks,
            ptr=pt / tracks,
            mlr=ml / tracks,
            motp_sum=motp_sum,
        )

    @classmethod
    def _combine(cls, records: Sequence[Self]) -> Self:
        return cls._from_sums(**{name: total(records, name) for name in _SUMMED})


def clear(
    truth: Tracks,
    estimate: Tracks,
    *,
    threshold: float = 0.5,
    c: float | None = None,
    distance: Distance | None = None,
) -> CLEAR:
    """Return MOTA, MOTP and their kin (Bernardin and Stiefelhagen, 2008), as TrackEval does.

    A match needs a similarity of at least `threshold`. The other arguments are those of `hota`.

    >>> clear([[0, 0, 0, 0]], [[0, 0, None, None], [None, None, 0, 0]], c=1).mota
    0.75
    """
    return clear_of(similar_pairs(pose(truth, estimate, c, distance)), threshold)


def clear_of(pairs: Pairs, threshold: float) -> CLEAR:
    """Score pairs of states whose values are similarities."""
    pairs = pairs.take(pairs.value >= check_threshold(threshold) - EPSILON)
    x, y = pairs.x, pairs.y
    before = _row_before(pairs)
    matches = pairs.take(_match(pairs, before))
    track, partner = x.track[matches.truth], y.track[matches.estimate]
    same_track = track[1:] == track[:-1]
    unbroken = before[matches.truth[1:]] == matches.truth[:-1]
    present = x.per_track > 0
    tracked = np.bincount(track, minlength=len(present))[present] / x.per_track[present]
    mt, ml = int((tracked > _MOSTLY_TRACKED).sum()), int((tracked < _MOSTLY_LOST).sum())
    record = CLEAR._from_sums(
        clr_tp=len(track),
        clr_fn=len(x) - len(track),
        clr_fp=len(y) - len(track),
        idsw=int((same_track & (partner[1:] != partner[:-1])).sum()),
        mt=mt,
        pt=len(tracked) - mt - ml,
        ml=ml,
        frag=int((same_track & ~unbroken).sum()),
        motp_sum=float(matches.value.sum()),
    )
    if not len(x):  # TrackEval's convention, for one sequence but not for a combination.
        return attrs.evolve(record, mota=0.0, moda=0.0, smota=0.0, motal=0.0, mlr=1.0)
    return record


def _row_before(pairs: Pairs) -> Ints:
    """Return the row of each truth state's track at the step before, or -1.

    As in TrackEval, a step at which either set is empty is passed over.
    """
    x = pairs.x
    counted = (x.per_step > 0) & (pairs.y.per_step > 0)
    rows = np.flatnonzero(counted[x.step])
    clock = np.cumsum(counted)[x.step[rows]]
    follows = (np.diff(x.track[rows]) == 0) & (np.diff(clock) == 1)
    before = np.full(len(x), -1)
    before[rows[1:][follows]] = rows[:-1][follows]
    return before


def _match(pairs: Pairs, before: Ints) -> Bools:
    """Keep the matches of the step before that still hold, and match the rest by similarity."""
    rows, columns, track = pairs.truth, pairs.estimate, pairs.y.track[pairs.estimate]
    m, n, count = len(pairs.x), len(pairs.y), len(rows)
    flags = (np.zeros(size, np.bool_) for size in (n, count, count, m, n))
    state = _Continuity(*pairs.by_step, rows, columns, track, before[rows], np.full(m, -1), *flags)
    step = -1
    while (step := _match_until_contest(state, step + 1)) < pairs.x.steps:
        members = pairs.at(step)
        new = members[state.is_new[members]]
        best, tied = best_and_tied(rows[new], columns[new], pairs.value[new])
        new = new[best]
        if tied.any():
            score = _CONTINUITY * state.goes_on[members] + pairs.value[members]
            new = members[pairs.match_tied(step, score)]
        state.partner[rows[new]] = track[new]
    matched: Bools = state.partner[rows] == track
    return matched


@bound_once
class _Continuity(NamedTuple):
    """The pairs, and how far their matching has come."""

    order: Ints
    first: Ints
    """With `order`, the pairs `by_step`."""
    rows: Ints
    columns: Ints
    track: Ints
    """Each pair's estimate track."""
    earlier: Ints
    """The row before each pair's, or -1."""
    partner: Ints
    """Each row's estimate track, or -1."""
    taken: Bools
    """The columns of the matches that go on."""
    goes_on: Bools
    is_new: Bools
    """The pairs that share no state with a match that goes on."""
    row_wanted: Bools
    column_wanted: Bools


@kernel
def _match_until_contest(state: _Continuity, step: int) -> int:
    """Match the steps from `step` on. Return the first whose new pairs compete for a state."""
