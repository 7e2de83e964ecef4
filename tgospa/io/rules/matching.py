"""Find the estimates that benchmarks ignore: those on a distractor, or in a region."""

from collections.abc import Iterator

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, same_frame, sorted_set, sum_by
from tgospa.distances import DEFAULT_DISTANCES
from tgospa.errors import check_dense
from tgospa.io.classes import marked, without_class
from tgospa.io.rows import Rows
from tgospa.io.rules import Rules
from tgospa.notes import option

EPSILON = float(np.finfo(float).eps)
"""TrackEval's allowance for rounding at each threshold."""


def by_class(rules: Rules, estimate: Rows) -> Iterator[tuple[tuple[str, ...], Bools]]:
    """Yield each group of estimates that is matched apart, after the classes that it may match.

    Estimates without a class, or renamed ones, may match any.
    """
    classless = without_class(estimate) | rules.renamed
    for name in rules.asked:
        yield (name,), marked(estimate, [name]) & ~classless
    yield rules.asked, classless


def unmatched(rules: Rules, truth: Rows, estimate: Rows, doubtful: Bools) -> Bools:
    """Mark the `doubtful` estimates that match no truth of their class."""
    marks = doubtful.copy()
    for names, own in by_class(rules, estimate):
        if (own & doubtful).any():
            rivals = truth.where(marked(truth, names))
            of_interest = np.isin(rivals.time, estimate.time[own & doubtful])
            marks[own] &= match(rivals, estimate.where(own), of_interest) < 0
    return marks


def match(truth: Rows, estimate: Rows, of_interest: Bools, least: float = 0.5) -> Ints:
    """Return each estimate's truth row, or -1, maximising the total IoU over pairs from `least` up.

    Groups of boxes without a truth row `of_interest` may be left unmatched.
    """
    partner = np.full(len(estimate), -1)
    frames = sorted_set(truth.time[of_interest])
    x, y = (np.flatnonzero(np.isin(side.time, frames)) for side in (truth, estimate))
    if not len(y):
        return partner
    from tgospa._tools.components import components
    from tgospa._tools.matching import best_and_tied, break_tie
    from tgospa._tools.neighbours import Side, close_states

    x_step = np.searchsorted(frames, truth.time[x])
    y_step = np.searchsorted(frames, estimate.time[y])

    def side(rows: Rows, kept: Ints, step: Ints) -> Side:
        masks = np.asarray(rows.carried["mask"])[kept] if rows.kind == "masks" else None
        return Side(rows.state.take(kept, axis=0), step, mask=masks)

    i, j, distance = close_states(
        side(truth, x, x_step),
        side(estimate, y, y_step),
        DEFAULT_DISTANCES[truth.kind](),
        1 - least + 1.5 * EPSILON,
    )
    rows, columns, overlap, step = x[i], y[j], 1 - distance, x_step[i]
    group = components(len(truth) + len(estimate), rows, len(truth) + columns)[rows]
    wanted = np.flatnonzero(np.isin(group, group[of_interest[rows]]))
    chosen = np.zeros(len(rows), np.bool_)
    chosen[wanted], tied = best_and_tied(rows[wanted], columns[wanted], overlap[wanted])

    # A frame with a tie is solved whole, in the files' order, as it is in TrackEval.
    steps = sorted_set(step[wanted[tied]])
    for pairs, xs, ys in zip(*(_members(s, steps) for s in (step, x_step, y_step)), strict=True):
        places = np.searchsorted(xs, i[pairs]), np.searchsorted(ys, j[pairs])
        shape = len(xs), len(ys)
        check_dense("one frame's overlaps", shape, f"set {option('rules', 'none')}")
        chosen[pairs] = break_tie(shape, places, overlap[pairs])
    partner[columns[chosen]] = rows[chosen]
    return partner


def _members(label: Ints, wanted: Ints) -> list[Ints]:
    """Return, for each wanted label, the places that have it, in order."""
    places = np.flatnonzero(np.isin(label, wanted))
    places = places[np.argsort(label[places], kind="stable")]
    return np.split(places, np.searchsorted(label[places], wanted))[1:]


def _overlaps(boxes: Rows, regions: Rows) -> tuple[Ints, Floats, Floats]:
    """For each box and region of one frame, return the box and the corners of what they share."""
    row, region = same_frame(boxes.time, regions.time)
    a, b = boxes.state[row], regions.state[region]
    low = np.maximum(a[:, :2], b[:, :2])
    return row, low, np.maximum(np.minimum(a[:, :2] + a[:, 2:], b[:, :2] + b[:, 2:]), low)


@np.errstate(over="ignore", invalid="ignore")
def in_regions(boxes: Rows, regions: Rows) -> Bools:
    """Mark the boxes that lie more than half inside one region of their frame."""
    inside = np.zeros(len(boxes), np.bool_)
    if not len(boxes):
        return inside
    row, low, high = _overlaps(boxes, regions)
    area = boxes.state[row, 2] * boxes.state[row, 3]
    inside[row[(high - low).prod(axis=1) > (0.5 + EPSILON) * area]] = True
    return inside


@np.errstate(over="ignore", invalid="ignore")
def in_union(boxes: Rows, regions: Rows) -> Bools:
    """Mark the boxes that lie at least half inside all the regions of their frame together."""
    inside = np.zeros(len(boxes), np.bool_)
    if not len(boxes):
        return inside
    row, low, high = _overlaps(boxes, regions)
    shared = (high - low).prod(axis=1)
    row, low, high, shared = (each[shared > 0] for each in (row, low, high, shared))
    half = (0.5 - EPSILON) * boxes.state[:, 2] * boxes.state[:, 3]
    inside[row[shared >= half[row]]] = True
    # The union is at most the sum, so few boxes need it worked out.
    for box in np.flatnonzero(~inside & (half > 0) & (sum_by(row, shared, len(boxes)) >= half)):
        own = slice(*np.searchsorted(row, [box, box + 1]))
        inside[box] = _union_area(low[own], high[own]) >= half[box]
    return inside


def _union_area(low: Floats, high: Floats) -> float:
    """Cut the plane along every edge, and add up the cells that some rectangle covers."""
    xs, ys = (np.unique([low[:, axis], high[:, axis]]) for axis in (0, 1))
    across = (low[:, :1] <= xs[:-1]) & (xs[1:] <= high[:, :1])
    down = (low[:, 1:] <= ys[:-1]) & (ys[1:] <= high[:, 1:])
    return float(np.diff(xs) @ (across.T @ down) @ np.diff(ys))
