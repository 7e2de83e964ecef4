"""Let a plan switch inside a gap, where varying switch weights make that cheaper.

Paths take up and drop an estimate only at close steps. With equal switch weights that loses
nothing. Otherwise, each step where a switch is cheaper than anywhere nearer the close step is
added to the cost as a close step that gains nothing.
"""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints
from tgospa._tools.kernels import kernel
from tgospa._tools.neighbours import MAX_CLOSE
from tgospa.cost import Close, Cost, States
from tgospa.errors import TooLargeError
from tgospa.solvers._viterbi.chains import Chains, build_chains


def varies(cost: Cost) -> bool:
    """Whether switches cost more at some steps than at others, and it matters."""
    return bool(len(cost.close.truth) and (cost.switch[1:] != cost.switch[:-1]).any())


def pad(cost: Cost) -> Cost:
    """Return a cost that prices every plan the same, with all the extra close steps."""
    if not varies(cost):
        return cost
    keys = cheaper_steps(build_chains(cost), MAX_CLOSE)
    if keys is None:
        raise TooLargeError(
            f"these varying switch weights allow switches at more than {MAX_CLOSE:,} (pair, step) "
            "places; use constant switch_weights, a lower c, or a shorter time window"
        )
    return with_steps(cost, keys)


def cheaper_neighbours(switch: Floats) -> tuple[Ints, Ints]:
    """For each step, the nearest earlier one that is cheaper to start at, and later one to end at.

    Starting at step s costs `switch[s - 1]`, and ending there costs `switch[s]`. The axis's ends
    are free. Where nothing is cheaper, the step lies outside the axis.
    """
    starts = len(switch) - _next_cheaper(np.append(switch[::-1], 0.0))[::-1]
    return starts, _next_cheaper(np.append(switch, 0.0))


def cheaper_steps(chains: Chains, limit: int) -> Ints | None:
    """Return the steps to add, as `(truth * n + estimate) * T + step`, or None above `limit`.

    A pair need only change within the union of its two tracks' spans.
    """
    starts, ends = cheaper_neighbours(chains.leave[:-1])
    room = limit - len(chains.before)
    count = _follow_cheaper(chains, starts, ends, room, np.empty(0, np.int64))
    if count > room:
        return None
    keys = np.empty(count, np.int64)
    _follow_cheaper(chains, starts, ends, count, keys)
    return keys


def with_steps(cost: Cost, keys: Ints) -> Cost:
    """Add close steps that gain nothing, at keys like those of `cheaper_steps`."""
    (T, _, n), close = cost.shape, cost.close
    keys = np.sort(keys)  # np.unique hashes, which is far slower.
    pair, step = np.divmod(keys[np.diff(keys, prepend=-1) > 0], T)
    truth, old_x, new_x = _with_states(cost.truth, pair // n, step, T)
    estimate, old_y, new_y = _with_states(cost.estimate, pair % n, step, T)
    rows = np.concatenate([old_x[close.truth], new_x])
    order = np.argsort(rows, kind="stable")
    padded = Close(
        rows[order].astype(np.int32),
        np.concatenate([old_y[close.estimate], new_y])[order].astype(np.int32),
        np.concatenate([close.localisation, truth.penalty[new_x] + estimate.penalty[new_y]])[order],
    )
    return attrs.evolve(cost, truth=truth, estimate=estimate, close=padded)


def _with_states(states: States, track: Ints, step: Ints, T: int) -> tuple[States, Ints, Ints]:
    """Add free states where there are none. Return the new rows of the old and the given ones."""
    keys = np.concatenate([states.track * T + states.step, track * T + step])
    order = np.argsort(keys, kind="stable")  # It merges sorted runs, where np.unique sorts afresh.
    keys = keys[order]
    is_first = np.diff(keys, prepend=-1) > 0
    rows = np.empty_like(order)
    rows[order] = np.cumsum(is_first) - 1
    old, new = np.split(rows, [len(states.step)])
    penalty = np.zeros(np.count_nonzero(is_first))
    penalty[old] = states.penalty
    track, step = np.divmod(keys[is_first], T)
    return States(track, step, penalty), old, new


def _next_cheaper(costs: Floats) -> Ints:
    """For each place, the next one with a lower cost, or `len(costs)`."""
    result = np.empty(len(costs), np.int64)
    _fill_next_cheaper(costs, result)
    return result


@kernel
def _fill_next_cheaper(costs: Floats, result: Ints) -> None:
    """Fill in what `_next_cheaper` returns."""


@kernel
def _follow_cheaper(chains: Chains, starts: Ints, ends: Ints, limit: int, out: Ints) -> int:
    """Walk outwards from each node through ever cheaper steps, writing their keys.

    Returns their number, or something above `limit`. An empty `out` only counts.
    """
