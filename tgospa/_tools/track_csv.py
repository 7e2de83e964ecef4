"""The CSV that `Trajectories.to_csv` writes: its columns, and how it keeps ids exact."""

import numbers
import os
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa._tools.files import atomic_write
from tgospa.errors import InputError

VERSION_COLUMN, VERSION = "tgospa_format_version", 2
"""The latest version. It adds boxes in 3-D, and the category, confidence and covariance."""

COORDINATES = {
    "boxes": ("left", "top", "width", "height"),
    "boxes3d": ("x", "y", "z", "length", "width", "height", "yaw"),
    "geographic": ("latitude", "longitude"),
}

_FRAGILE = re.compile(r"[%;\x00-\x1f\x7f\ud800-\udfff]|\s$")
"""What a reader or a spreadsheet might trim, or split a cell at."""


def coordinate_names(kind: str, dim: int) -> tuple[str, ...]:
    """Name the columns of a state."""
    points = ("x", "y", "z")[:dim] if dim <= 3 else tuple(f"x{k + 1}" for k in range(dim))
    return COORDINATES.get(kind, points)


def covariance_names(coordinates: Sequence[str]) -> list[str]:
    """Name the columns of a covariance, row by row."""
    return [f"cov_{row}_{column}" for row in coordinates for column in coordinates]


def encode_id(label: object) -> str:
    """Spell an id. Text that could pass for a number or a formula gets a leading apostrophe."""
    if isinstance(label, numbers.Integral):
        return str(int(label))
    if isinstance(label, float):
        return repr(label)
    if not isinstance(label, str):
        raise InputError(f"CSV holds ids that are numbers or text, not {label!r}; relabel it")
    if label[:1].isalpha() and not _FRAGILE.search(label) and decode_id(label) == label:
        return label
    return "'" + _FRAGILE.sub(lambda found: quote(found[0], errors="surrogatepass"), label)


def decode_id(cell: str) -> Hashable:
    """Undo `encode_id`. Return None for a cell that holds no id."""
    try:
        if cell.startswith("'"):
            return unquote(cell[1:], errors="surrogatepass")
        number = int(cell) if cell.lstrip("-").isdecimal() else float(cell)
    except ValueError:
        return cell or None
    return number if number == number else None


class Labelled(NamedTuple):
    """Distinct ids or times, and each row's place among them."""

    labels: Labels
    places: Ints


def _cells(kind: str, state: Floats, carried: Mapping[str, Labels]) -> dict[str, Any]:
    """Return the columns between the id and the version."""
    names = coordinate_names(kind, state.shape[1])
    cells: dict[str, Any] = dict(zip(names, state.T, strict=True))
    if "category" in carried:
        classes = carried["category"].tolist()
        spelled = {label: encode_id(label) for label in set(classes) - {None}}
        cells["category"] = [spelled.get(label) for label in classes]
    if "confidence" in carried:
        cells["confidence"] = carried["confidence"]
    if "covariance" in carried:
        entries = carried["covariance"].reshape(len(state), len(names) ** 2)
        cells.update(zip(covariance_names(names), entries.T, strict=True))
    return cells


def write_csv(
    path: str | os.PathLike[str],
    time: Labelled,
    track: Labelled,
    kind: str,
    state: Floats,
    carried: Mapping[str, Labels],
) -> None:
    """Write a row for each state, and one without a state for each track or time that has none."""
    import polars as pl

    times = time.labels
    if times.dtype.kind == "M":
        fine = np.datetime_data(times.dtype)[0] in ("ns", "ps", "fs", "as")
        times = np.datetime_as_string(times, "ns" if fine else "us")
    ids = pl.Series("id", [encode_id(label) for label in track.labels.tolist()], pl.String)
    steps = pl.Series("time", times)
    states = [
        pl.Series(name, x, nan_to_null=True) for name, x in _cells(kind, state, carried).items()
    ]
    parts = [pl.DataFrame([steps[time.places], ids[track.places], *states])]
    for labels, places in ((ids, track.places), (steps, time.places)):
        parts.append(labels.filter(np.bincount(places, minlength=len(labels)) == 0).to_frame())
    version = 2 if carried or kind == "boxes3d" else 1  # The earliest that holds the set.
    frame = pl.concat(parts, how="diagonal").with_columns(pl.lit(version).alias(VERSION_COLUMN))
    with atomic_write(path) as stream:
        if os.fspath(path).endswith(".gz"):
            import gzip

            stream.write(gzip.compress(frame.write_csv().encode(), 6, mtime=0))
        else:
            frame.write_csv(stream)
