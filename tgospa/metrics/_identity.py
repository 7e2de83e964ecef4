"""The identity metrics (Ristani et al., 2016)."""

from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from tgospa._tools.matching import cheapest
from tgospa.distances import Distance
from tgospa.metrics._pairs import Pairs
from tgospa.metrics._records import Record, total
from tgospa.metrics._similarity import check_threshold, pose, similar_pairs
from tgospa.trajectories import Tracks


@attrs.frozen
class Identity(Record):
    """The figures of the best one-to-one pairing of whole tracks.

    Attributes:
        idf1: The harmonic mean of the recall `idr` and the precision `idp`.
        idtp: The states that match their track's partner. `idfn` counts the truth's other states,
            and `idfp` the estimate's.
    """

    idf1: float
    idr: float
    idp: float
    idtp: int
    idfn: int
    idfp: int

    _names = ("IDF1", "IDR", "IDP", "IDTP", "IDFN", "IDFP")

    @classmethod
    def _from_sums(cls, tp: int, fn: int, fp: int) -> Self:
        f1 = 2 * tp / max(2 * tp + fn + fp, 1)
        return cls(f1, tp / max(tp + fn, 1), tp / max(tp + fp, 1), tp, fn, fp)

    @classmethod
    def _combine(cls, records: Sequence[Self]) -> Self:
        return cls._from_sums(*(total(records, name) for name in ("idtp", "idfn", "idfp")))


def identity(
    truth: Tracks,
    estimate: Tracks,
    *,
    threshold: float = 0.5,
    c: float | None = None,
    distance: Distance | None = None,
) -> Identity:
    """Return IDF1 and its parts (Ristani et al., 2016), as TrackEval computes them.

    A match needs a similarity of at least `threshold`. The other arguments are those of `hota`.

    >>> identity([[0, 0, 0, 0]], [[0, 0, None, None], [None, None, 0, 0]], c=1).idf1
    0.5
    """
    return identity_of(similar_pairs(pose(truth, estimate, c, distance)), threshold)


def identity_of(pairs: Pairs, threshold: float) -> Identity:
    """Score pairs of states whose values are similarities."""
    links = pairs.links
    passed = pairs.value >= check_threshold(threshold)  # Here TrackEval allows no rounding.
    shared = np.bincount(links.of_pair[passed], minlength=len(links.truth))
    tp = int(shared[cheapest(links.truth, links.estimate, -shared.astype(np.float64))].sum())
    return Identity._from_sums(tp, len(pairs.x) - tp, len(pairs.y) - tp)
