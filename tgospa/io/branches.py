"""Cut tracks that split or merge into branches, each with one state at a time."""

import itertools

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints
from tgospa.errors import check_dense
from tgospa.io.rows import Rows
from tgospa.notes import counted
from tgospa.trajectories import _factorise


def branched(rows: Rows, tracks: Ints) -> Rows:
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
