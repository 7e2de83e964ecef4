"""Read Stone Soup's tracks and truth paths, by their attributes, without importing it."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Labels
from tgospa.errors import InputError
from tgospa.io.formats import _soup_state
from tgospa.io.formats._listed import with_listed
from tgospa.io.formats._mapping import select
from tgospa.io.formats.base import Source
from tgospa.io.options import Options, check_states
from tgospa.io.rows import Rows
from tgospa.io.units import in_degrees, warn_of_degrees
from tgospa.notes import counted, option
from tgospa.trajectories import _as_times, _factorise

TAKES = ("mapping",)


def claims(source: Source) -> bool:
    """Know a track, or a collection that holds one, by its `states`."""
    return source.is_list and any(hasattr(track, "states") for track in _tracks(source))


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
        return Rows.empty(name, options.kind or "points")
    for label, track in zip(labels, tracks, strict=True):
        if any(state.timestamp is None for state in track.states):
            raise InputError(f"{name}: a state of track {label} has no timestamp")
    states = [state for track in tracks for state in track.states]
    means = [_soup_state.mean(name, state) for state in states]
    vectors, carried = _moments(name, states, means, options)
    time = _as_times([state.timestamp for state in states])
    zoned = getattr(states[0].timestamp, "tzinfo", None) is not None
    rows = source.rows(
        (ids, np.repeat(code, counts)),
        kind=options.kind or "points",
        time=time,
        state=vectors,
        line=np.concatenate([np.arange(count) for count in counts]),
        unit="state",
        duplicates="last",
        zoned=zoned if time.dtype.kind == "M" else None,
        carried=carried,
    )
    metadata = [each for track in tracks for each in _metadata(track)]
    classes = list(map(_soup_state.category, states, metadata))
    rows = with_listed(rows, classes, list(map(_soup_state.confidence, states, metadata)))
    if lacking := sum(mean is None for mean in means):
        rows = rows.doubted(
            f"took {counted(lacking, 'state')} without particles, or with a singular precision, "
            "as holes, since they have no mean"
        )
    rows = _with_units(rows, states, options)
    return rows.assuming("whole state", rows.state.shape[1])


def _moments(
    name: str, states: list[Any], means: list[Floats | None], options: Options
) -> tuple[Floats, dict[str, Labels]]:
    """Stack the entries that count, with NaN where there is no mean, and any covariances."""
    present = {row: mean for row, mean in enumerate(means) if mean is not None}
    if len(sizes := {len(select(name, mean, options)) for mean in present.values()}) > 1:
        raise InputError(f"{name}: states have {sorted(sizes)} entries; set {option('mapping')}")
    dim, carried = max(sizes, default=1), {}
    vectors, covariance = np.full((len(states), dim), np.nan), np.zeros((len(states), dim, dim))
    kept = list(options.mapping or range(dim))
    entries = np.ix_(kept, kept)
    for row, mean in present.items():
        vectors[row] = mean[kept]
        if (matrix := _soup_state.covariance(name, states[row], len(mean))) is not None:
            covariance[row], carried["covariance"] = matrix[entries], covariance
    return vectors, carried


def _metadata(track: Any) -> list[Mapping[str, Any]]:
    """Return each state's metadata, which a track keeps and a truth's states keep themselves."""
    kept = getattr(track, "metadatas", ())
    kept = kept if len(kept) == len(track.states) else [{}] * len(track.states)
    own = (getattr(state, "metadata", None) or {} for state in track.states)
    return [{**first, **second} for first, second in zip(kept, own, strict=True)]


def _with_units(rows: Rows, states: list[Any], options: Options) -> Rows:
    """Read a `Latitude` and a `Longitude` as a geographic position, and warn of other angles."""
    # Filters drop the types from some states, so any state's types count for all.
    typed = {place: kind for state in states for place, kind in _soup_state.angles(state).items()}
    kinds = [typed.get(place) for place in options.mapping or range(rows.state.shape[1])]
    if "Latitude" not in kinds or "Longitude" not in kinds:
        if any(kinds) and rows.kind == "points":
            return rows.doubted(
                "its angles are compared as plain numbers of radians, which do not wrap around; "
                f"choose positions with {option('mapping')}, or convert the states"
            )
        return rows
    if options.kind == "points":
        warn_of_degrees(rows.name, "its Latitude and Longitude, in radians,")
        return rows
    order = [kinds.index("Latitude"), kinds.index("Longitude")]
    if len(kinds) > 2:
        places = [(options.mapping or range(len(kinds)))[k] for k in order]
        raise InputError(
            f"{rows.name}: its states mix a Latitude and a Longitude with other entries, which "
            f"have no common distance; keep those two with mapping={sorted(places)}"
        )
    return attrs.evolve(in_degrees(rows, order), radians=order)
