"""Events as one polars frame, in the user's ids and times.

The columns are worked out in numpy. A polars query would hang in a forked process.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from tgospa._report.events import Events
from tgospa._report.views import axis_names, typical
from tgospa._results.labels import pick, stacked
from tgospa._tools.arrays import Floats, Ints, Labels, offsets
from tgospa._tools.track_csv import coordinate_names
from tgospa.cost import States
from tgospa.problem import Problem
from tgospa.trajectories import Trajectories

_EVENTS = ("matched", "missed", "false", "switch")

Key = tuple[str | None, str | None, str | None]
"""A tracker, a sequence and a class."""


class _Rows(NamedTuple):
    """One problem's events, by their numbers in it. What an event lacks is -1, or NaN."""

    event: Ints
    step: Ints
    truth: Ints
    estimate: Ints
    from_estimate: Ints
    weight: Floats
    cost: Floats
    distance: Floats


def events_table(keys: Sequence[Key], solved: Sequence[Events]) -> pl.DataFrame:
    """Build `Evaluation.events()` from at least one problem's events."""
    parts = [_rows(each) for each in solved]
    rows = _Rows(*map(np.concatenate, zip(*parts, strict=True)))
    owner = np.repeat(np.arange(len(parts)), [len(part.event) for part in parts])

    def labelled(labels: list[Labels], number: Ints) -> pl.Series:
        first = offsets(np.array([len(each) for each in labels]))
        return pick(stacked(labels), np.where(number < 0, -1, number + first[owner]))

    problems = [each.problem for each in solved]
    columns = {
        name: pl.Series([key[k] for key in keys], dtype=pl.String).gather(owner)
        for k, name in enumerate(("tracker", "sequence", "class"))
    }
    columns |= {
        "event": pl.Series(_EVENTS).gather(rows.event),
        "time": labelled(_one_clock([x.times for x in problems]), rows.step),
        "truth": labelled([x.X.ids for x in problems], rows.truth),
        "estimate": labelled([x.Y.ids for x in problems], rows.estimate),
        "from_estimate": labelled([x.Y.ids for x in problems], rows.from_estimate),
    }
    numbers = {"weight": rows.weight, "cost": rows.cost, "distance": rows.distance}
    numbers |= _states(solved, parts)
    columns |= {name: pl.Series(values, nan_to_null=True) for name, values in numbers.items()}
    return pl.DataFrame(columns)


def _one_clock(times: list[Labels]) -> list[Labels]:
    """Keep times numbers where some sequences' are whole and others' are not."""
    if {each.dtype.kind for each in times if len(each)} == {"i", "f"}:
        return [each.astype(np.float64) for each in times]
    return times


def _rows(found: Events) -> _Rows:
    """Put the four kinds of event together, in the order of time."""
    X, Y = found.problem.cost.truth, found.problem.cost.estimate
    matched, missed, false, switches = found.matched, found.missed, found.false, found.switches
    kinds: list[list[Labels | float]] = [
        [X.step[matched.truth], X.track[matched.truth], Y.track[matched.estimate], -1],
        [X.step[missed.row], X.track[missed.row], -1, -1],
        [Y.step[false.row], -1, Y.track[false.row], -1],
        [switches.step, switches.truth, switches.target, switches.source],
    ]
    amounts: list[list[Labels | float]] = [
        [matched.weight, matched.cost, matched.distance],
        [missed.weight, missed.cost, np.nan],
        [false.weight, false.cost, np.nan],
        [switches.weight, found.switch_cost, np.nan],
    ]
    filled = [np.broadcast_arrays(k, *kinds[k], *amounts[k]) for k in range(len(_EVENTS))]
    columns: list[Labels] = [np.concatenate(each) for each in zip(*filled, strict=True)]
    order = np.argsort(_Rows(*columns).step, kind="stable")
    return _Rows(*(column[order] for column in columns))


def _coordinates(problem: Problem) -> tuple[str, ...]:
    """Name a point's coordinates as its columns were, and the other kinds' as they are held."""
    states = typical(problem)
    if states.kind == "points" and len(set(axis_names(problem))) == states.dim:
        return axis_names(problem)
    return coordinate_names(states.kind, states.dim)


def _states(solved: Sequence[Events], parts: Sequence[_Rows]) -> dict[str, Floats]:
    """Return a column for each coordinate of each side, with NaN where it has no state."""
    problems = [found.problem for found in solved]
    with_states = [problem for problem in problems if typical(problem).num_states] or problems
    names = dict.fromkeys(name for problem in with_states for name in _coordinates(problem))
    first = offsets(np.array([len(part.event) for part in parts]))
    sides = ("truth", "estimate")
    columns = {f"{side}_{name}": np.full(first[-1], np.nan) for side in sides for name in names}

    def fill(side: str, given: Trajectories, states: States, k: int) -> None:
        track, step = getattr(parts[k], side), parts[k].step
        if not given.num_states:
            return
        T = len(problems[k].times)
        row = np.searchsorted((states.track * T + states.step)[:-1], track * T + step)
        exists = np.flatnonzero((states.track[row] == track) & (states.step[row] == step))
        for axis, name in enumerate(_coordinates(problems[k])):
            columns[f"{side}_{name}"][first[k] + exists] = given.state[row[exists], axis]

    for k, found in enumerate(solved):
        fill("truth", found.problem.X, found.problem.cost.truth, k)
        fill("estimate", found.problem.Y, found.problem.cost.estimate, k)
    return columns
