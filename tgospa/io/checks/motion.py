"""What the checks share: samples, how far and when states move, and numbers for messages."""

from typing import Any

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa.io.rows import Rows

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


def seconds(spans: Labels) -> Floats:
    """Return differences of datetimes in seconds, and those of other times as they are."""
    return spans / np.timedelta64(1, "s") if spans.dtype.kind == "m" else spans


def pace(rows: Rows) -> float:
    """Return the usual time from a track's state to its next."""
    time = seconds(rows.time - rows.time[0])
    before, after = successions(rows.track, time)
    steps = time[after] - time[before] if len(before) else np.diff(np.sort(time))
    return quantile(steps[steps > 0]) if steps.any() else 1.0


def births(rows: Rows) -> Ints:
    """Return the first row of each track."""
    time = seconds(rows.time - rows.time[0])
    first = np.full(len(rows.ids), time.max())
    np.minimum.at(first, rows.track, time)
    return np.flatnonzero(time == first[rows.track])


def whole_if_so(number: float) -> float:
    """Return 2 for 2.0, which reads better and keeps frames whole."""
    return int(number) if float(number).is_integer() and abs(number) < 1e18 else float(number)


def listed(numbers: Any) -> str:
    """Spell numbers briefly."""
    spelled = ", ".join(f"{number:.4g}" for number in numbers)
    return spelled if len(numbers) == 1 else f"({spelled})"
