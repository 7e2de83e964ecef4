"""Two states of one track at one time: find the cause, and refuse them or apply `duplicates`."""

import itertools

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa._tools.carried import take
from tgospa.errors import InputError, check_dense
from tgospa.io.checks.motion import SAMPLE, are_distinct
from tgospa.io.checks.source.columns import likelier_layout
from tgospa.io.checks.source.ids import likelier_id
from tgospa.io.rows import Rows
from tgospa.notes import counted, either, option
from tgospa.trajectories import Trajectories, _factorise

_MANY = 0.1
"""Above this share of the rows, repeats come from the layout and are no slip."""


def finish(rows: Rows) -> Trajectories:
    """Sort the rows into a set of trajectories."""
    times, step, order, repeats = _sorted(rows)
    if len(repeats):
        return finish(distinct(rows))
    try:
        tracks = Trajectories._from_sorted(
            rows.ids,
            times,
            rows.track[order],
            step[order],
            rows.state.take(order, axis=0),
            rows.kind,
            rows.notes,
            prune=rows.axis is None,
            columns=take(rows.carried, order),
        )
    except InputError as error:
        raise InputError(error.note, source=rows.name) from None
    return tracks._with(axes=rows.coordinates)


def _sorted(rows: Rows) -> tuple[Labels, Ints, Ints, Ints]:
    """Return the distinct times, each row's step, the order by track and time, and the repeats.

    Those are the places in the order whose successor has the same track and time.
    """
    times = rows.times()
    if len(rows) and times.dtype.kind == "i" and int(times[-1]) - int(times[0]) < len(times):
        step = rows.time - times[0]  # Consecutive frames need no search.
    else:
        step = np.searchsorted(times, rows.time)
    key = rows.track * len(times) + step
    order = np.argsort(key, kind="stable")
    return times, step, order, np.flatnonzero(np.diff(key[order]) == 0)


def distinct(rows: Rows, *, routine: bool = False) -> Rows:
    """Refuse repeats, keep the last of each, or split the tracks. `routine` ones never warn."""
    _, _, order, repeats = _sorted(rows)
    if not len(repeats):
        return rows
    earlier, later, duplicates = order[repeats], order[repeats + 1], rows.duplicates
    if duplicates == "split":
        return _branched(rows, np.unique(rows.track[earlier]))
    cause = None if routine else _cause(rows, earlier, later)
    if duplicates != "last":
        place = np.argmin(later)
        first, second = earlier[place], later[place]
        raise InputError(
            f"{rows.name}, {rows.unit} {rows.line[second]}: track "
            f"{rows.ids[rows.track[first]]} appears twice "
            f"{'at time' if rows.first_frame is None else 'in frame'} "
            f"{rows.time[first]} (first on {rows.unit} {rows.line[first]}); "
            + (cause or f"to keep the last, set {option('duplicates', 'last')}")
        )
    replaced = np.zeros(len(rows), np.bool_)
    replaced[earlier] = True
    text = "dropped {} that a later one of the same id and time replaces"
    return rows.without(replaced, "duplicates", text, cause and f"; {cause}")


def will_be_refused(rows: Rows) -> bool:
    """Tell whether so many of the first rows repeat, within a class, that the layout is wrong."""
    if rows.duplicates not in (None, "error") or not len(rows):
        return False
    if are_distinct(rows.track[:SAMPLE], rows.time[:SAMPLE]):
        return False
    category = rows.carried.get("category")
    columns = [rows.track, rows.time, *([category] if isinstance(category, np.ndarray) else [])]
    keys = list(zip(*(column[:SAMPLE].tolist() for column in columns), strict=True))
    return len(set(keys)) < (1 - _MANY) * len(keys)


def _cause(rows: Rows, earlier: Ints, later: Ints) -> str | None:
    """Explain repeats that keeping the last would not cure."""
    if "no branches" in rows.assumed:
        return (
            "TrackMate gives one id to all the branches of a track that splits or merges, as when "
            f"a cell divides; to make each branch a track, set {option('duplicates', 'split')}"
        )
    few = len(earlier) < 2 or len(earlier) <= _MANY * len(rows)
    named = any(isinstance(label, str) for label in rows.classes)
    if (named or not few) and _have_own_ids(rows):
        return (
            f"its classes share ids, so score one at a time with {option('classes')}, or each "
            f"alone with {either('evaluate(by_class=True)', '--by-class')}"
        )
    copies = (rows.state[earlier] == rows.state[later]).all()
    if few:
        return None
    if rows.kind == "masks":  # Their formats have no columns to choose.
        return (
            f"{len(earlier):,} of its {counted(len(rows))} repeat so; give each object its own id"
        )
    if not (cure := _other_layout(rows)) and copies:
        return None
    return (
        f"{len(earlier):,} of its {counted(len(rows))} repeat so, which points to the layout: "
        + (
            cure
            or "the ids or times may be in other columns, the times may be rounded, or it may hold "
            f"several sequences; check {option('id_column')} and {option('time_column')}"
        )
    )


def _have_own_ids(rows: Rows) -> bool:
    """Tell whether no class has repeats. A coordinate, misread as the class, has many values."""
    if rows.class_index is None or len(rows.classes) > max(2, len(rows) / 3):
        return False
    return are_distinct(rows.class_index, rows.track, rows.time)


def _other_layout(rows: Rows) -> str | None:
    """Find an unread column that would leave no repeats."""
    if cure := likelier_layout(rows):
        return cure
    unread = rows.unread()
    for name, column in unread.items():
        if name.isdecimal() or not are_distinct(column, rows.track, rows.time):
            continue
        if any(word in name.lower() for word in ("cam", "seq", "video", "scene", "run", "part")):
            return f"the column {name!r} tells them apart, so set {option('sequence_column', name)}"
        if name.lower().startswith(("class", "cls", "categ")):
            return f"each {name!r} has its own ids, so score one at a time with {option('classes')}"
    if likelier := likelier_id(rows):
        cure = option("id_column", likelier, rows.side)
        return f"the column {likelier!r} may name the tracks; if so, set {cure}"
    for name, column in unread.items():
        if are_distinct(column, rows.track):
            cure = option("time_column", name, rows.side)
            return f"the column {name!r} may hold the times; if so, set {cure}"
    return None


def _branched(rows: Rows, tracks: Ints) -> Rows:
    """Give each branch of these tracks an id of its own, such as "7/2" in track 7."""
    labels = np.array([str(label) for label in rows.ids], object)[rows.track]
    members = np.flatnonzero(np.isin(rows.track, tracks))
    members = members[np.lexsort((rows.time[members], rows.track[members]))]
    mark, count = "/", 0
    while any(mark in str(label) for label in rows.ids):
        mark += "/"
    for own in np.split(members, np.flatnonzero(np.diff(rows.track[members])) + 1):
        starts = np.flatnonzero(rows.time[own[1:]] != rows.time[own[:-1]]) + 1
        branch = _branches(np.split(rows.state[own], starts))
        labels[own] = [f"{labels[own[0]]}{mark}{number + 1}" for number in branch]
        count += int(branch.max()) + 1
    ids, track = _factorise(labels)
    note = f"cut {counted(len(tracks), 'track')} into {count:,} branches, linked by nearness"
    return attrs.evolve(rows, ids=ids, track=track).noted(note)


def _branches(steps: list[Floats]) -> Ints:
    """Number the branch of each state of one track, given its states at each time.

    As in the Cell Tracking Challenge, a division ends the parent and starts two branches.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    numbers, used = [np.arange(len(steps[0]))], len(steps[0])
    for before, now in itertools.pairwise(steps):
        check_dense("one track's links", (len(before), len(now)), "check the id column")
        distance = cdist(before, now)
        parent, child = linear_sum_assignment(distance)
        newcomers = np.setdiff1d(np.arange(len(now)), child)
        goes_on = ~np.isin(parent, distance[:, newcomers].argmin(axis=0))
        number = np.full(len(now), -1)
        number[child[goes_on]] = numbers[-1][parent[goes_on]]
        new = np.flatnonzero(number < 0)
        number[new] = used + np.arange(len(new))
        used += len(new)
        numbers.append(number)
    return np.concatenate(numbers)
