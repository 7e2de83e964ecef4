"""Read DeepLabCut's tables, whose header has rows for individuals, body parts and coordinates."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels, as_floats
from tgospa.errors import InputError, warn
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.io.sequences import some
from tgospa.io.text.delimited import Delimited
from tgospa.io.text.layout import split
from tgospa.io.text.names import plain
from tgospa.io.text.times import read_times
from tgospa.notes import counted, option
from tgospa.trajectories import _as_times, _factorise

TAKES = ("state_columns", "axes", "decimal")

_GAP = rb'\n[\s,;]*^ *"? *'
_HEADER = re.compile(
    rb'(?im)^ *"? *(?:(individuals\b.*)%b)?(bodyparts *"? *([,;\t]).*)%b(coords\b.*)\n?'
    % (_GAP, _GAP)
)

_DISPLACED = re.compile(rb'(?im)[,;\t] *"?bodyparts\b.*\n.*[,;\t] *"?coords\b')
"""The header of a table whose first column has been moved."""

_HEAD_BYTES = 1 << 20
"""Room for the header of thousands of columns."""

_TITLE_BYTES = 1 << 14
"""Room for any lines above the header."""

_IMAGE = re.compile(r"(?<!\d)(\d{1,18})\.(png|jpe?g|tiff?|bmp)$", re.IGNORECASE)

_COORDINATES = ("x", "y", "z", "likelihood")

_CENTRES = ("centroid", "center", "centre", "bodycenter", "bodycentre", "centerofmass", "com")


class _Column(NamedTuple):
    individual: str | None
    part: str
    coordinate: str


def claims(source: Source) -> bool:
    """Know it by the names of its header's rows."""
    return bool(_header(source.text) or _DISPLACED.search(source.text, 0, _TITLE_BYTES))


def _header(text: bytes) -> re.Match[bytes] | None:
    begins_so = any(
        word in text[:_TITLE_BYTES].lower() for word in (b"scorer", b"individuals", b"bodyparts")
    )
    return _HEADER.search(text, 0, _HEAD_BYTES) if begins_so else None


def read(source: Source) -> Rows:
    """Read the text that DeepLabCut exports, with the frame in the first column."""
    name, text, decimal = source.name, source.text, source.options.decimal
    if not (found := _header(text)):
        raise InputError(
            f"{name}: lacks DeepLabCut's rows bodyparts and coords, with those names in the first "
            f"column; put the column of frames first, or check {option('format')}"
        )
    separator = found[3].decode()
    individuals, parts, coordinates = (
        split(found[k].decode().replace('"', ""), separator)[1:] if found[k] else []
        for k in (1, 2, 4)
    )
    if len(parts) != len(coordinates) or len(individuals) not in (0, len(parts)):
        raise InputError(f"{name}: the rows of its header differ in length")
    owners: list[str | None] = [*individuals] or [None] * len(parts)
    columns = list(map(_Column, owners, parts, map(str.lower, coordinates)))
    body = text[found.end() :].lstrip(b"\n")
    if not body.strip():
        return Rows.empty(name, "points").noted("has no rows")
    header = ["frame", *(f"{column.part} {column.coordinate}" for column in columns)]
    # Hand labels have the path of an image instead of a frame, in one column or in three.
    lead = next((k for k, coordinate in enumerate(coordinates) if coordinate), 0)
    first = split(body[: body.find(b"\n") % (len(body) + 1)].decode(), separator)
    first_line = text.count(b"\n", 0, len(text) - len(body)) + 1
    table = Delimited(name, text, separator, header, first, first_line)
    places = [k + 1 for k, column in enumerate(columns) if column.coordinate in _COORDINATES]
    columns = [columns[place - 1] for place in places]
    table.settle_mark(places, decimal)
    if _IMAGE.search(table.column(lead).cell(0)):
        folders = (table.column(k).text().strings() for k in range(lead + 1))
        time = _image_frames(name, zip(*folders, strict=True))
    else:
        time = read_times(table, 0, None)[0]
    return _rows(source, columns, time, table.states(places), table.line)


def _image_frames(name: str, paths: Iterable[Iterable[str]]) -> Ints:
    """Return the frames of images such as labeled-data/clip/img003.png, which is frame 3."""
    frames, videos = [], set()
    for path in ("/".join(parts).replace("\\", "/") for parts in paths):
        if not (found := _IMAGE.search(path)):
            raise InputError(f"{name}: the image {path[:80]!r} has no frame number in its name")
        frames.append(int(found[1]))
        videos.add(path.rpartition("/")[0])
    if len(videos) > 1:
        raise InputError(
            f"{name}: holds hand labels of several videos ({some(sorted(videos))}); give the "
            "CollectedData file in one video's folder"
        )
    return np.array(frames, np.int64)


def read_frame(source: Source) -> Rows:
    """Read the pandas frame that DeepLabCut keeps in HDF5."""
    frame = source.value
    labels = [dict(zip(frame.columns.names, column, strict=True)) for column in frame.columns]
    columns = [
        _Column(
            str(x["individuals"]) if "individuals" in x else None, str(x["bodyparts"]), x["coords"]
        )
        for x in labels
    ]
    paths = [
        list(map(str, each)) if isinstance(each, tuple) else [str(each)] for each in frame.index
    ]
    if paths and _IMAGE.search(paths[0][-1]):
        time = _image_frames(source.name, paths)
    else:
        time = _as_times(frame.index.to_numpy())
    values = as_floats(source.name, frame.to_numpy())
    return attrs.evolve(_rows(source, columns, time, values, np.arange(len(frame))), unit="row")


def _targets(source: Source, columns: list[_Column]) -> dict[str, list[_Column]]:
    """Return each target's x columns, one for each body part that gives its position."""
    options = source.options
    xs = [column for column in columns if column.coordinate == "x"]
    if len({column.individual for column in xs}) > 1:  # "single" holds the scene's landmarks.
        xs = [column for column in xs if column.individual != "single"]
    parts = list(dict.fromkeys(column.part for column in xs))
    chosen = list(options.state_columns or [part for part in parts if plain(part) in _CENTRES][:1])
    if not xs or not set(chosen) <= set(parts):
        raise InputError(
            f"{source.name}: {option('state_columns')} must be among its body parts, which are "
            f"{', '.join(parts[:40]) or 'none'}"
        )
    numbered = len({re.sub(r"\d+", "", part) for part in parts}) == 1 and not parts[0].startswith(
        "bodypart"
    )
    if xs[0].individual is None and (options.axes == ("steps", "tracks") or numbered):
        return {x.part: [x] for x in xs if x.part in (options.state_columns or parts)}
    if not chosen and len(parts) > 1:
        separate = f", or if each is a target, {option('axes', 'steps,tracks', source.side)}"
        warn(
            f"{source.name}: each DeepLabCut animal is read as the mean of its body parts "
            f"({', '.join(parts[:40])}); to choose among them, set {option('state_columns')}"
            + separate
            * (xs[0].individual is None)
        )
    targets: dict[str, list[_Column]] = {}
    for x in (x for x in xs if x.part in (chosen or parts)):
        targets.setdefault(x.individual or "animal", []).append(x)
    return targets


def _rows(source: Source, columns: list[_Column], time: Labels, values: Floats, line: Ints) -> Rows:
    place = {column: k for k, column in enumerate(columns)}
    if len(place) < len(columns):
        raise InputError(f"{source.name}: a body part appears twice; check the row of individuals")
    present = {column.coordinate for column in columns}
    axes = ["x", "y", *sorted(present & {"z"})]
    wanted = [*axes, *sorted(present & {"likelihood"})]
    targets, means = _targets(source, columns), []
    for xs in targets.values():
        try:
            block = values[:, [[place[x._replace(coordinate=each)] for each in wanted] for x in xs]]
        except KeyError as error:
            raise InputError(f"{source.name}: each body part needs {', '.join(wanted)}") from error
        seen = ~np.isnan(block[..., : len(axes)]).all(axis=2, keepdims=True)
        with np.errstate(invalid="ignore"):
            means.append(np.where(seen, block, 0).sum(axis=1) / seen.sum(axis=1))
    ids, code = _factorise(list(targets))
    stacked = np.concatenate(means)
    rows = Rows(
        name=source.name,
        kind="points",
        ids=ids,
        track=np.repeat(code, len(time)),
        time=np.tile(time, len(targets)),
        state=stacked[:, : len(axes)],
        line=np.tile(line, len(targets)),
        carried={"confidence": stacked[:, -1]} if "likelihood" in wanted else {},
        first_frame=0,
    )
    parts = dict.fromkeys(x.part for xs in targets.values() for x in xs)
    note = f"read as DeepLabCut's table: {counted(len(targets), 'target')}, at {', '.join(parts)}"
    return rows.noted(note)
