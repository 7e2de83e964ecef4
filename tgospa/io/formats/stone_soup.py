"""Read Stone Soup's tracks and truth paths, by their attributes, without importing it."""

from typing import Any

import numpy as np

from tgospa._tools.arrays import as_floats
from tgospa.errors import InputError
from tgospa.io.doubts import checked, doubt_velocities
from tgospa.io.formats._mapping import select
from tgospa.io.formats.base import Claim, Source
from tgospa.io.options import check_states, option
from tgospa.io.rows import Rows
from tgospa.trajectories import _as_times, _factorise


def claim(source: Source) -> Claim:
    """Know a track, or a collection that holds one, by its `states`."""
    if not source.is_collection or hasattr(source.value, "read") or hasattr(source.value, "shape"):
        return Claim.NO
    has_states = any(hasattr(track, "states") for track in _tracks(source))
    return Claim.CERTAIN if has_states else Claim.NO


def _tracks(source: Source) -> list[Any]:
    return [source.value] if hasattr(source.value, "states") else source.items


def read(source: Source) -> Rows:
    """Read each state's mean. Of a prediction and its update at one time, the last counts."""
    name, options = source.name, source.options
    tracks = _tracks(source)
    if not all(hasattr(track, "states") for track in tracks):
        raise InputError(f"{name}: mixes Stone Soup tracks with other objects")
    labels = [getattr(track, "id", k) for k, track in enumerate(tracks)]
    ids, code = _factorise(labels)
    if len(ids) < len(tracks):
        shared = ids[np.argmax(np.bincount(code))]
        raise InputError(f"{name}: two tracks have the id {shared}; give each its own")
    counts = [len(track.states) for track in tracks]
    check_states(name, sum(counts))
    if not sum(counts):
        return Rows.empty(name, "stone soup", options.kind or "points")
    times, vectors = [], []
    for label, track in zip(labels, tracks, strict=True):
        for state in track.states:
            if state.timestamp is None:
                raise InputError(f"{name}: a state of track {label} has no timestamp")
            # A particle state's vector is the whole cloud.
            vector = state.mean if state.state_vector.shape[1] > 1 else state.state_vector
            vectors.append(select(name, as_floats(name, vector).ravel(), options))
            times.append(state.timestamp)
    if len(sizes := {len(vector) for vector in vectors}) > 1:
        raise InputError(f"{name}: states have {sorted(sizes)} entries; set {option('mapping')}")
    doubt_velocities(name, len(vectors[0]), options)
    time = _as_times(times)
    rows = Rows(
        name=name,
        format="stone soup",
        kind=options.kind or "points",
        ids=ids,
        track=np.repeat(code, counts),
        time=time,
        state=np.array(vectors),
        line=np.concatenate([np.arange(count) for count in counts]),
        unit="state",
        zoned=getattr(times[0], "tzinfo", None) is not None if time.dtype.kind == "M" else None,
    )
    return checked(rows).distinct(options.duplicates or "last")
