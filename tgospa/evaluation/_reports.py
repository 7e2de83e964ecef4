"""The estimates that a filter reported over time, gathered into one set."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from tgospa._tools.arrays import Ints, Labels, as_tracks, offsets
from tgospa._tools.carried import Columns, Unreadable
from tgospa.distances import Distance
from tgospa.errors import InputError, warn
from tgospa.problem import _as_sets, needs_reading
from tgospa.trajectories import Trajectories, _as_times


class Reports(NamedTuple):
    """A truth, and the estimates made at `times`: the k-th is rows `first[k]` to `first[k + 1]`.

    Attributes:
        clock: The times that count as steps: the truth's, and those of the reports.
    """

    truth: Trajectories
    estimates: Trajectories
    first: Ints
    times: Labels
    clock: Labels


def is_one_set(estimates: object) -> bool:
    """Tell one set, as `Problem` takes it, from several."""
    if needs_reading(estimates) or not isinstance(estimates, Iterable):
        return True
    if hasattr(estimates, "ndim"):
        return bool(estimates.ndim < 4)
    if not isinstance(estimates, list | tuple):
        return False
    if not all(isinstance(item, list | tuple) for item in estimates):
        return False
    try:
        return as_tracks("estimates", estimates).ndim < 4
    except InputError:  # They grow from one time to the next.
        return False


def gather(truth: Any, estimates: Iterable[Any], distance: Distance | None) -> Reports:
    """Read a sequence with one set for each of the truth's times, or a mapping from time to set."""
    made = estimates.values() if isinstance(estimates, Mapping) else estimates
    # A generator may go on to revise the array that it has just given.
    given = [x.copy() if isinstance(x, np.ndarray) else x for x in made]
    known = [x for x in given if isinstance(x, Trajectories) and x.num_states]
    truth = _as_sets(truth, known[0] if known else [], distance)[0]
    if isinstance(estimates, Mapping):
        times = _as_times(list(estimates))
        _check_times(truth.times, times, "the keys of estimates")
        order = np.argsort(times)
        times, given = times[order], [given[k] for k in order]
    elif len(given) == len(truth.times):
        times = truth.times
    else:
        raise InputError(
            f"estimates holds {len(given)} sets, but the truth has {len(truth.times)} times; give "
            "one for each of them, or a mapping from time to set"
        )
    sets = [_report(truth, x, time, distance) for x, time in zip(given, times, strict=True)]
    past = [_up_to(x, time) for x, time in zip(sets, times, strict=True)]
    if later := sum(x.num_states for x in sets) - sum(x.num_states for x in past):
        warn(f"left out {later:,} estimated states that lie after the time of their estimate")
    _doubt_lag(sets, times)
    clock = np.union1d(truth.times, times) if len(truth.times) else times
    first = offsets(np.array([x.num_states for x in past], np.int64))
    return Reports(truth, _together(past, times, clock, truth), first, times, clock)


def _check_times(ours: Labels, theirs: Labels, name: str) -> None:
    if len(ours) and len(theirs) and (ours.dtype.kind == "M") != (theirs.dtype.kind == "M"):
        raise InputError(f"{name} must be times like {ours[0]}, not like {theirs[0]}")


def _doubt_lag(sets: list[Trajectories], times: Labels) -> None:
    """Warn if no estimate reaches its own time, as when arrays meet frames that count from 1."""
    ends = [(x.times[-1], time) for x, time in zip(sets, times, strict=True) if x.num_states]
    if len(ends) > 1 and all(end < time for end, time in ends):
        end, time = ends[-1]
        warn(
            f"every estimate ends before the time of its making, the last at {end} and not {time}; "
            "check that they share the truth's clock, as the times of an array count from 0"
        )


def _report(truth: Trajectories, given: Any, time: Any, distance: Distance | None) -> Trajectories:
    try:
        estimate = _as_sets(truth, given, distance)[1]
        _check_times(np.array([time]), estimate.times, "its times")
    except InputError as error:
        raise InputError(f"the estimate made at time {time}: {error}") from None
    return estimate


def _up_to(estimate: Trajectories, time: Any) -> Trajectories:
    if estimate.num_states and estimate.times[-1] > time:
        return estimate._where(estimate.time <= time)
    return estimate


def _together(
    sets: list[Trajectories], times: Labels, clock: Labels, truth: Trajectories
) -> Trajectories:
    """Join the sets' rows. A track's id says whose it is, for messages."""
    made = [(x, str(time)) for x, time in zip(sets, times, strict=True) if x.num_states]
    sets = [x for x, _ in made] or [truth._where(np.zeros(truth.num_states, np.bool_))]
    if len({(x.kind, x.dim) for x in sets}) > 1:
        raise InputError("the estimates hold states of different kinds or dimensions")
    ids = [f"{label} (as reported at {time})" for x, time in made for label in x.ids.tolist()]
    first_track = offsets(np.array([len(x) for x in sets]))[:-1]
    track = [x.track_index + first for x, first in zip(sets, first_track, strict=True)]
    time = np.concatenate([clock[:0], *(x.time for x, _ in made)])
    axis = np.union1d(clock, time)
    return Trajectories._from_sorted(
        np.array(ids, object),
        axis,
        np.concatenate(track),
        np.searchsorted(axis, time),
        np.concatenate([x.state for x in sets]),
        sets[0].kind,
        (),
        prune=False,
        columns=_carried(sets),
    )


def _carried(sets: list[Trajectories]) -> Columns:
    """Join the masks, confidences and covariances. A set without the last two is certain."""
    dim, carried = sets[0].dim, [x._columns() for x in sets]
    joined: dict[str, Labels | Unreadable] = {}
    for name, certain in (("confidence", np.ones(())), ("covariance", np.zeros((dim, dim)))):
        found = [columns[name] for columns in carried if name in columns]
        unreadable = [column for column in found if isinstance(column, Unreadable)]
        if unreadable:
            joined[name] = unreadable[0]
        elif found:
            fills = (np.broadcast_to(certain, (x.num_states, *certain.shape)) for x in sets)
            pieces: list[Any] = [
                own.get(name, fill) for own, fill in zip(carried, fills, strict=True)
            ]
            joined[name] = np.concatenate(pieces)
    if sets[0].kind == "masks":
        joined["mask"] = np.concatenate([x.mask for x in sets if x.mask is not None])
    return joined
