"""How far states move, which is the evidence for what a column or an axis means."""

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels

SAMPLE = 1_000
"""The rows to look at: enough for two frames of a crowd, and quick to sort."""

_GOLDEN = 0.6180339887


def successions(group: Labels, order: Labels) -> tuple[Ints, Ints]:
    """Among the first rows, return each one and the next of its group, by `order`."""
    rows = np.lexsort((order[:SAMPLE], group[:SAMPLE]))
    before, after = rows[:-1], rows[1:]
    follows = (group[before] == group[after]) & (order[before] != order[after])
    return before[follows], after[follows]


def spread(count: int, size: int) -> Ints:
    """Return `size` places below `count`, or all. Golden steps fall in with no pattern."""
    if count <= size:
        return np.arange(count)
    return ((np.arange(size) + np.arange(size) * _GOLDEN % 1) * (count / size)).astype(np.int64)


def quantile(values: Floats, share: float = 0.5) -> float:
    """Return the value that this share lies below, many times as fast as `np.quantile` does."""
    return float(np.sort(values)[int(share * (len(values) - 1) + 0.5)]) if len(values) else np.nan


def typical(moves: Floats) -> float:
    """Return the median length of vectors. Without any it is NaN, which fails every comparison."""
    lengths = abs(np.ascontiguousarray(moves.T)).max(axis=0, initial=0).ravel()
    lengths = lengths[np.isfinite(lengths)]
    lengths.sort()
    count = len(lengths)
    return float(lengths[count // 2] / 2 + lengths[(count - 1) // 2] / 2) if count else np.nan


def stride(state: Floats, group: Labels, order: Labels) -> float:
    """Return how far a state typically is from the next of its group."""
    before, after = successions(group, order)
    with np.errstate(over="ignore", invalid="ignore"):
        return typical(state[after] - state[before])


def are_distinct(*columns: Labels) -> bool:
    """Tell whether no two rows agree in all of these columns."""
    order = np.lexsort(columns)
    same = [column[order[1:]] == column[order[:-1]] for column in columns]
    return not np.logical_and.reduce(same).any()


def has_ids_first(state: Floats, track: Ints, time: Labels) -> bool:
    """Tell whether states move far more smoothly once the ids and the times change places."""
    # Many objects on a line would move smoothly too, but a sequence has more frames than objects.
    longer = len(np.unique(track[:SAMPLE])) > len(np.unique(time[:SAMPLE]))
    return longer and stride(state, track, time) > 4 * stride(state, time, track)
