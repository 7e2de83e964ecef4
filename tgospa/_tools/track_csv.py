"""The CSV that `Trajectories.to_csv` writes: its columns, and how it keeps ids exact."""

import gzip
import numbers
import os
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa._tools.files import atomic_write
from tgospa.errors import InputError

VERSION_COLUMN = "tgospa_format_version"

VERSION = 3
"""The latest version. 2 adds boxes in 3-D, category, confidence and covariance; 3 adds masks."""

COORDINATES = {
    "boxes": ("left", "top", "width", "height"),
    "boxes3d": ("x", "y", "z", "length", "width", "height", "yaw"),
    "geographic": ("latitude", "longitude"),
    "masks": ("left", "top", "width", "height"),
}

_FRAGILE = re.compile(r"[%;\x00-\x1f\x7f\ud800-\udfff]|\s$")
"""What a reader or a spreadsheet might trim, or split a cell at."""

_MASK = re.compile(r"([0-9]{1,10})x([0-9]{1,10}):(.*)")

_BATCH = 50_000
"""The rows that are held as text at once."""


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


def decode_mask(cell: str) -> dict[str, object]:
    """Return COCO's record of a mask that is spelled as `HEIGHTxWIDTH:counts`."""
    found = _MASK.fullmatch(str(decode_id(cell)))
    return {"size": [int(found[1]), int(found[2])], "counts": found[3]} if found else {}


class Labelled(NamedTuple):
    """Distinct ids or times, and each row's place among them."""

    labels: Labels
    places: Ints


def _columns(kind: str, state: Floats, carried: Mapping[str, Labels]) -> dict[str, Labels]:
    """Return the columns between the id and the version, as floats or as finished text."""
    names = coordinate_names(kind, state.shape[1])
    columns: dict[str, Labels] = dict(zip(names, state.T, strict=True))
    if "category" in carried:
        classes = carried["category"].tolist()
        spelled = {label: _quoted(encode_id(label)) for label in set(classes) - {None}}
        columns["category"] = np.array([spelled.get(label, "") for label in classes], object)
    if "confidence" in carried:
        columns["confidence"] = carried["confidence"]
    if "covariance" in carried:
        entries = carried["covariance"].reshape(len(state), len(names) ** 2)
        columns.update(zip(covariance_names(names), entries.T, strict=True))
    if "mask" in carried:
        masks = zip(carried["mask"]["size"].tolist(), carried["mask"]["counts"], strict=True)
        cells = [encode_id(f"{height}x{width}:{text.decode()}") for (height, width), text in masks]
        columns["mask"] = np.array(cells, object)
    return columns


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell


def _spelled(column: Labels) -> list[str]:
    """Write numbers with the fewest digits that keep them exact, and NaN as an empty cell."""
    if column.dtype == object:
        return list(column)
    cells = list(map(repr, column.tolist()))
    for row in np.flatnonzero(np.isnan(column)):
        cells[row] = ""
    return cells


def _lines(
    time: Labelled, track: Labelled, columns: Mapping[str, Labels], version: int
) -> Iterator[str]:
    """Yield the file's text, many lines at a time."""
    if time.labels.dtype.kind == "M":
        fine = np.datetime_data(time.labels.dtype)[0] in ("ns", "ps", "fs", "as")
        times = np.datetime_as_string(time.labels, "ns" if fine else "us").astype(object)
    else:
        times = np.array(_spelled(time.labels), object)
    ids = np.array([_quoted(encode_id(label)) for label in track.labels.tolist()], object)
    yield ",".join(["time", "id", *columns, VERSION_COLUMN]) + "\n"
    whole, end = [times[time.places], ids[track.places], *columns.values()], f",{version}\n"
    for start in range(0, len(time.places), _BATCH):
        cells = [_spelled(column[start : start + _BATCH]) for column in whole]
        yield end.join(map(",".join, zip(*cells, strict=True))) + end
    end = "," * len(columns) + end
    yield "".join(f",{label}{end}" for label in np.delete(ids, track.places))
    yield "".join(f"{label},{end}" for label in np.delete(times, time.places))


def write_csv(
    path: str | os.PathLike[str],
    time: Labelled,
    track: Labelled,
    kind: str,
    state: Floats,
    carried: Mapping[str, Labels],
) -> None:
    """Write a row for each state, and one without a state for each track or time that has none."""
    # The earliest version that holds the set.
    version = 3 if kind == "masks" else 2 if carried or kind == "boxes3d" else 1
    lines = _lines(time, track, _columns(kind, state, carried), version)
    data = b"".join(text.encode() for text in lines)
    with atomic_write(path) as stream:
        stream.write(gzip.compress(data, 6, mtime=0) if os.fspath(path).endswith(".gz") else data)
