"""Match boxes or masks within each frame, as the benchmarks do before they discard distractors."""

from collections.abc import Sequence

import numpy as np

from tgospa._tools.arrays import Bools, Ints, sorted_set
from tgospa.distances import Distance, IoU3DDistance, IoUDistance, MaskIoUDistance
from tgospa.errors import check_dense
from tgospa.io.classes import marked, without_class
from tgospa.io.rows import Rows
from tgospa.notes import option

EPSILON = float(np.finfo(float).eps)
"""TrackEval's allowance for rounding at each threshold."""

_DISTANCES: dict[str, Distance] = {"boxes3d": IoU3DDistance(), "masks": MaskIoUDistance()}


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
        _DISTANCES.get(truth.kind, IoUDistance()),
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


def matched_by_class(
    truth: Rows, estimate: Rows, doubtful: Bools, classes: Sequence[tuple[str, ...]], renamed: bool
) -> Bools:
    """Mark the estimates that match truth of their class, in the frames of `doubtful` ones.

    Each class is given by its spellings. Estimates without one, or `renamed`, may match any.
    """
    matched = np.zeros(len(estimate), np.bool_)
    classless = without_class(estimate) | renamed
    groups = [(names, marked(estimate, names) & ~classless) for names in classes]
    for names, own in [*groups, (sum(classes, ()), classless)]:
        if not (own & doubtful).any():
            continue
        rivals = truth.where(marked(truth, names))
        of_interest = np.isin(rivals.time, estimate.time[own & doubtful])
        matched[own] = match(rivals, estimate.where(own), of_interest) >= 0
    return matched


def _members(label: Ints, wanted: Ints) -> list[Ints]:
    """Return, for each wanted label, the places that have it, in order."""
    places = np.flatnonzero(np.isin(label, wanted))
    places = places[np.argsort(label[places], kind="stable")]
    return np.split(places, np.searchsorted(label[places], wanted))[1:]
