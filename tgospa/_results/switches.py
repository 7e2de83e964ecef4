"""A plan's changes, read as truths moving from one estimate to another."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints
from tgospa.plan import Plan, changes

NEGLIGIBLE = 1e-6
"""Weights below this are a solver's rounding error, and are not shown in pictures."""

_SLIVER = 1e-12
"""A fall and a rise that differ by less than this share are one move; the rest is rounding."""


class Moves(NamedTuple):
    """Weight that a truth moves on arriving at a step, sorted by step and truth. -1 is nobody."""

    step: Ints
    truth: Ints
    source: Ints
    target: Ints
    weight: Floats


def moves(plan: Plan) -> Moves:
    """Pair off each truth's falls with its rises at the same step; what is left is half a switch.

    Where several estimates fall and rise at once, they are paired in the order of their numbers.
    """
    m = max(plan.shape[1], 1)
    run, step, change = changes(plan)
    key, estimate = step * m + plan.truth[run], plan.estimate[run]
    order = np.lexsort((estimate, change > 0, key))
    key, estimate, change = key[order], estimate[order], change[order]
    left = abs(change)
    # Each (step, truth) group holds its falls, then its rises. Walk both lists in every group.
    rise = np.flatnonzero((key[1:] == key[:-1]) & (change[:-1] < 0) & (change[1:] > 0)) + 1
    fall = np.searchsorted(key, key[rise])
    fall_end, rise_end = rise, np.searchsorted(key, key[rise], "right")
    found = []
    while len(fall):
        weight = np.minimum(left[fall], left[rise])
        found.append((key[fall], estimate[fall], estimate[rise], weight))
        for side in (fall, rise):
            rest = left[side] - weight
            left[side] = np.where(rest > _SLIVER * abs(change[side]), rest, 0)
        fall, rise = fall + (left[fall] == 0), rise + (left[rise] == 0)
        more = (fall < fall_end) & (rise < rise_end)
        fall, fall_end, rise, rise_end = fall[more], fall_end[more], rise[more], rise_end[more]
    half = left > 0
    source, target = np.where(change < 0, estimate, -1), np.where(change > 0, estimate, -1)
    found.append((key[half], source[half], target[half], left[half]))
    key, source, target, weight = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(key, kind="stable")
    return Moves(*np.divmod(key[order], m), source[order], target[order], weight[order])


def switch_costs(found: Moves, price: Floats) -> Floats:
    """Price each move, given `Cost.switch`. Dropping and taking up are a half each."""
    halves = (found.source >= 0).astype(np.int64) + (found.target >= 0)
    costs: Floats = price[found.step - 1] * found.weight * halves
    return costs


def matched_around(matches: Plan, truth: Ints, estimate: Ints, step: Ints) -> tuple[Ints, Ints]:
    """Return each pair's last matched step before `step`, and its first from `step` on, or -1."""
    T, _, n = matches.shape
    if not len(matches):
        return np.full(len(step), -1), np.full(len(step), -1)
    pairs, pair = matches.truth * n + matches.estimate, truth * n + estimate
    asked = pair * (T + 1) + step
    before = np.maximum(np.searchsorted(pairs * (T + 1) + matches.start, asked) - 1, 0)
    after = np.searchsorted((pairs * (T + 1) + matches.stop)[:-1], asked, "right")
    has_before = (estimate >= 0) & (pairs[before] == pair) & (matches.start[before] < step)
    has_after = (estimate >= 0) & (pairs[after] == pair) & (matches.stop[after] > step)
    return (
        np.where(has_before, np.minimum(matches.stop[before], step) - 1, -1),
        np.where(has_after, np.maximum(matches.start[after], step), -1),
    )
