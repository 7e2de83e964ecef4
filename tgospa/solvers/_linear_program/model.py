"""The reduced problem as a matrix, for any LP solver.

docs/methods.md gives the argument for each reduction.
"""

from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

from tgospa._tools.arrays import Bools, Floats, Ints, Ints32, offsets, ranges, sum_by
from tgospa._tools.components import components
from tgospa.cost import Cost, States, close_entries
from tgospa.errors import TooLargeError
from tgospa.plan import Plan

MAX_CELLS = 10_000_000
"""The most (pair, step) cells held at once. Each is up to six entries of the matrix."""


class _Rows(NamedTuple):
    """One set's constraints. Each covers some steps of one track."""

    load: sparse.csr_array
    penalty: Floats
    place: Ints
    """`(2, rows)`: the track and the first step."""


class _Side(NamedTuple):
    """One set's spans, with an entry for each track at each step of its span."""

    track: Ints
    step: Ints
    penalty: Floats
    """What the state costs unmatched, and 0 in a hole."""
    origin: Ints
    """For each pair, its track's entry at step t is `origin + t`."""
    begin: Ints
    """For each pair, its track's span is `begin <= t < end`."""
    end: Ints


@attrs.frozen(eq=False, kw_only=True)
class Model:
    """Minimise `objective @ x` subject to `matrix @ x == rhs` and `x >= 0`.

    The columns are the weights, then the unassigned weight in each of the tracks' constraints
    (estimates first), then the rises and the falls between weights. No cost is negative, so a
    tiny optimum is not the difference of two large numbers.

    Attributes:
        penalty: The largest cost of leaving one state unmatched.
        cells: The total length of the pairs' windows.
        runs: `(4, weights)`: the truth, estimate, start and stop of each weight.
        priced: `(2, rows)`: the estimate and first step of each of the first rows.
        tails: `(weights,)`: -1 before a pair's first close step, 1 after its last, and else 0.
    """

    objective: Floats
    matrix: sparse.csc_array
    rhs: Floats
    penalty: float
    cells: int
    shape: tuple[int, int, int]
    runs: Ints
    priced: Ints
    tails: Ints

    @property
    def weights(self) -> int:
        """The number of weight columns."""
        return len(self.tails)

    def plan(self, x: Floats) -> Plan:
        """Read a solution as a plan, which is feasible at every step if x is feasible."""
        weight = x[: self.weights].clip(0, 1)
        weight = np.where(abs(weight - weight.round()) < 1e-9, weight.round(), weight)
        weight = _running_minimum(weight, self.tails > 0)
        weight = _running_minimum(weight[::-1], self.tails[::-1] < 0)[::-1]
        truth, estimate, start, stop = self.runs
        return Plan(self.shape, truth, estimate, start, stop, weight)

    def prices(self, objective: Floats, duals: Floats) -> Floats:
        """Return the price of each `priced` row: the reduced cost of leaving it unassigned."""
        rows = self.priced.shape[1]
        return np.maximum(objective[self.weights :][:rows] - duals[:rows], 0)


def split(cost: Cost, close: Ints, least: int) -> list[Ints]:
    """Split rows of `cost.close` into independent parts, smallest first.

    Small components are gathered into parts of about `least` rows.
    """
    _, m, n = cost.shape
    _, i, j = close_entries(cost, close)
    label = components(m + n, i, m + j)[i]
    size = np.bincount(label)[label]
    order = np.lexsort((label, size))
    first = np.flatnonzero(np.diff(label[order], prepend=-1))
    cuts = first[(np.diff(first // least, prepend=-1) > 0) | (size[order[first]] >= least)]
    return np.split(close[order], cuts)[1:]


def build(cost: Cost, close: Ints, limit: int = MAX_CELLS, held: int = 0) -> Model:
    """Write out the problem in which only the given rows of `cost.close` can be matched.

    It is refused if its cells, with the `held` cells of other models, would pass `limit`.
    """
    T, _, n = cost.shape
    check_size(held + len(close), limit)
    t, i, j = close_entries(cost, close)
    keys, close_pair = np.unique(i * n + j, return_inverse=True)
    truth, estimate = np.divmod(keys, n)
    sides = (
        _side(cost.estimate, cost.close.estimate[close], estimate),
        _side(cost.truth, cost.close.truth[close], truth),
    )
    begin, end = np.minimum(*(s.begin for s in sides)), np.maximum(*(s.end for s in sides))
    first = offsets(end - begin)
    check_size(held + int(first[-1]), limit)

    # A cell is one pair at one step of its window. A weight covers one or more cells in a row.
    pair, step = ranges(begin, end)
    close_cell = (first[:-1] - begin)[close_pair] + t
    is_close = np.zeros(len(pair), np.bool_)
    is_close[close_cell] = True
    opens = step == begin[pair]
    charge = np.where(opens, 0, np.append(0, cost.switch)[step])
    worthwhile = charge < sum_by(close_pair, cost.gain[close], len(keys))[pair]
    starts = opens | (worthwhile & _may_change(is_close, opens, charge))
    head = np.flatnonzero(starts)

    cell_cost = np.zeros(len(pair))
    estimates, truths = (_rows(side, pair, step, starts, cell_cost) for side in sides)
    cell_cost[close_cell] = cost.close.localisation[close]
    penalty = np.append(estimates.penalty, truths.penalty)
    linked = np.flatnonzero(charge[head] > 0)
    identity, each = (sparse.eye_array(size, format="csr") for size in (len(head), len(linked)))
    blocks = [
        [sparse.vstack([estimates.load, truths.load]), sparse.eye_array(len(penalty)), None, None],
        [identity[linked] - identity[linked - 1], None, -each, each],
    ]

    owner, last = pair[head], np.append(head[1:], len(pair)) - 1
    seen = offsets(is_close.view(np.int8))
    before, after = seen[last + 1] == seen[first[owner]], seen[head] == seen[first[owner + 1]]
    start = np.where(opens[head], 0, step[head])
    stop = np.where(step[last] + 1 == end[owner], T, step[last] + 1)
    return Model(
        objective=np.concatenate(
            [np.add.reduceat(cell_cost, head), penalty, np.tile(charge[head[linked]], 2)]
        ),
        matrix=sparse.block_array(blocks, format="csc"),
        rhs=np.append(np.ones(len(penalty)), np.zeros(len(linked))),
        penalty=max(float(side.penalty.max()) for side in sides),
        cells=len(pair),
        shape=cost.shape,
        runs=np.stack([truth[owner], estimate[owner], start, stop]),
        priced=estimates.place,
        tails=after.astype(np.int64) - before,
    )


def join(shape: tuple[int, int, int], plans: list[Plan]) -> Plan:
    """Return the sum of some plans."""
    runs = [(p.truth, p.estimate, p.start, p.stop, p.weight) for p in [Plan(shape), *plans]]
    return Plan(shape, *map(np.concatenate, zip(*runs, strict=True)))


def check_size(cells: int, limit: int) -> None:
    """Refuse a model of too many cells."""
    if cells > limit:
        raise TooLargeError(
            f"the model would span at least {cells:,} (pair, step) cells, over the limit of "
            f"{limit:,}; use ColumnGeneration(), which finds the LP metric without writing it out"
        )


def _side(states: States, close: Ints32, pair_track: Ints) -> _Side:
    """Lay out the spans of the tracks that own the `close` states."""
    used = np.unique(close).astype(np.int64)
    tracks, first, counts = np.unique(states.track[used], return_index=True, return_counts=True)
    low, high = used[first], used[first + counts - 1]
    begin, end = states.step[low], states.step[high] + 1
    origin = offsets(end - begin)[:-1] - begin
    row_owner, step = ranges(begin, end)
    owner, state = ranges(low, high + 1)
    penalty = sum_by(origin[owner] + states.step[state], states.penalty[state], len(step))
    place = np.searchsorted(tracks, pair_track)
    return _Side(tracks[row_owner], step, penalty, origin[place], begin[place], end[place])


def _rows(side: _Side, pair: Ints, step: Ints, starts: Bools, cell_cost: Floats) -> _Rows:
    """Merge a track's steps until one of its weights changes. Add its penalties to `cell_cost`."""
    inside = np.flatnonzero((side.begin[pair] <= step) & (step < side.end[pair]))
    at = side.origin[pair[inside]] + step[inside]
    cell_cost[inside] += side.penalty[at]
    is_new = np.diff(side.track, prepend=-1) != 0
    is_new[at[starts[inside]]] = True
    new, entry = np.flatnonzero(is_new), is_new[at]
    row = np.cumsum(is_new, dtype=np.int32)[at[entry]] - 1
    column = np.cumsum(starts, dtype=np.int32)[inside[entry]] - 1
    return _Rows(
        sparse.csr_array((np.ones(len(row)), (row, column)), (len(new), np.count_nonzero(starts))),
        np.add.reduceat(side.penalty, new),
        np.stack([side.track[new], side.step[new]]),
    )


def _may_change(is_close: Bools, opens: Bools, charge: Floats) -> Bools:
    """Whether a pair's weight may need to change on entering each cell.

    It may beside a close cell. Elsewhere it may only where that is cheaper than at one of the two
    ends of the stretch that is not close.
    """
    edge = is_close | np.roll(is_close, 1) | opens
    at_edges = np.append(charge[edge], 0)
    result: Bools = edge | (charge < np.maximum(at_edges[:-1], at_edges[1:])[np.cumsum(edge) - 1])
    return result


def _running_minimum(values: Floats, follows: Bools) -> Floats:
    """Lower each value that `follows` to the result before it."""
    distinct, rank = np.unique(values, return_inverse=True)
    shift = np.cumsum(~follows) * len(distinct)
    lowest: Floats = distinct[np.minimum.accumulate(rank - shift) + shift]
    return lowest
