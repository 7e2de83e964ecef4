"""Read DeepLabCut's tables, whose header has rows for individuals, body parts and coordinates."""

import re
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa.errors import InputError
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.io.sequences import some
from tgospa.io.text.delimited import Delimited, split
from tgospa.io.text.names import plain
from tgospa.io.text.table import Table
from tgospa.io.text.times import read_times
from tgospa.notes import counted, option
from tgospa.trajectories import _factorise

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

_CENTRES = ("centroid", "center", "centre", "bodycenter", "bodycentre", "centerofmass", "com")


class _Part(NamedTuple):
    individual: str | None
    name: str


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
    name, text = source.name, source.text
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
    if not (body := text[found.end() :].lstrip(b"\n ")).strip():
        return Rows.empty(name, "points").noted("has no rows")
    header = ["frame", *map(" ".join, zip(parts, coordinates, strict=True))]
    first_line = text.count(b"\n", 0, len(text) - len(body)) + 1
    table = Delimited(name, text, separator, header, first_line)
    return read_poses(source, table, individuals, parts, coordinates)


def read_poses(
    source: Source, table: Table, individuals: list[str], parts: list[str], coordinates: list[str]
) -> Rows:
    """Read a table whose header has these rows, above every column but the first."""
    places: dict[_Part, dict[str, int]] = {}
    for k, coordinate in enumerate(map(str.lower, coordinates)):
        if coordinate in ("x", "y", "z", "likelihood"):
            own = places.setdefault(_Part(individuals[k] if individuals else None, parts[k]), {})
            if own.setdefault(coordinate, k + 1) != k + 1:
                cause = "a body part appears twice; check the row of individuals"
                raise InputError(f"{source.name}: {cause}")
    present = {coordinate for own in places.values() for coordinate in own}
    axes = ["x", "y", *present & {"z"}]
    wanted = [*axes, *present & {"likelihood"}]
    table.decimal = source.options.decimal
    table.settle_mark([place for own in places.values() for place in own.values()])
    # Hand labels have the path of an image instead of a frame, in one column or in three.
    lead = next((k for k, coordinate in enumerate(coordinates) if coordinate), 0)
    is_labelled = not table.empty and _IMAGE.search(table.column(lead).cell(0))
    time = _image_frames(table, lead) if is_labelled else read_times(table, 0, None)[0]
    targets, doubts = _targets(source, [part for part, own in places.items() if "x" in own])
    means = []
    for used in targets.values():
        if any(len(places[part]) < len(wanted) for part in used):
            raise InputError(f"{source.name}: each body part needs {', '.join(wanted)}")
        block = np.array([table.states([places[part][x] for x in wanted]) for part in used])
        seen = ~np.isnan(block[..., : len(axes)]).all(axis=2, keepdims=True)
        with np.errstate(invalid="ignore"):
            means.append(np.where(seen, block, 0).sum(axis=0) / seen.sum(axis=0))
    (ids, code), stacked = _factorise(list(targets)), np.concatenate(means)
    names = dict.fromkeys(part.name for used in targets.values() for part in used)
    return source.rows(
        (ids, np.repeat(code, len(time))),
        kind="points",
        time=np.tile(time, len(targets)),
        state=stacked[:, : len(axes)],
        line=np.tile(table.line, len(targets)),
        unit=table.unit,
        carried={"confidence": stacked[:, -1]} if "likelihood" in wanted else {},
        first_frame=0,
        doubts=doubts,
    ).noted(f"read as DeepLabCut's table: {counted(len(targets), 'target')}, at {', '.join(names)}")


def _image_frames(table: Table, lead: int) -> Ints:
    """Return the frames of images such as labeled-data/clip/img003.png, which is frame 3."""
    frames, videos = [], set()
    for parts in zip(*(table.column(k).text().strings() for k in range(lead + 1)), strict=True):
        path = "/".join(parts).replace("\\", "/")
        if not (found := _IMAGE.search(path)):
            cause = f"the image {path[:80]!r} has no frame number in its name"
            raise InputError(f"{table.name}: {cause}")
        frames.append(int(found[1]))
        videos.add(path.rpartition("/")[0])
    if len(videos) > 1:
        raise InputError(
            f"{table.name}: holds hand labels of several videos ({some(sorted(videos))}); give the "
            "CollectedData file in one video's folder"
        )
    return np.array(frames, np.int64)


def _targets(source: Source, parts: list[_Part]) -> tuple[dict[str, list[_Part]], tuple[str, ...]]:
    """Return the body parts that give each target's position, and any doubt about them."""
    options = source.options
    if len({part.individual for part in parts}) > 1:  # "single" holds the scene's landmarks.
        parts = [part for part in parts if part.individual != "single"]
    names = list(dict.fromkeys(part.name for part in parts))
    chosen = list(options.state_columns or [name for name in names if plain(name) in _CENTRES][:1])
    if not parts or not set(chosen) <= set(names):
        raise InputError(
            f"{source.name}: {option('state_columns')} must be among its body parts, which are "
            f"{', '.join(names[:40]) or 'none'}"
        )
    stems, alone = {re.sub(r"\d+", "", name) for name in names}, parts[0].individual is None
    numbered = len(stems) == 1 and not names[0].startswith("bodypart")
    if alone and (options.axes == ("steps", "tracks") or numbered):
        return {x.name: [x] for x in parts if x.name in (options.state_columns or names)}, ()
    targets: dict[str, list[_Part]] = {}
    for part in (part for part in parts if part.name in (chosen or names)):
        targets.setdefault(part.individual or "animal", []).append(part)
    if chosen or len(names) == 1:
        return targets, ()
    doubt = (
        f"each DeepLabCut animal is read as the mean of its body parts ({', '.join(names[:40])}); "
        f"to choose among them, set {option('state_columns')}"
    )
    if alone:
        doubt += f", or if each is a target, {option('axes', 'steps,tracks', source.side)}"
    return targets, (doubt,)
