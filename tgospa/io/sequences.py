"""Sources that hold several sequences, and the choice of one."""

import contextlib
import gzip
import zlib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import attrs
import numpy as np

from tgospa.errors import InputError, warn
from tgospa.io.rows import Rows
from tgospa.notes import counted, option
from tgospa.trajectories import _factorise

Other = TypeVar("Other")

_WORTH_KEEPING = 1_000_000
"""Fewer bytes are quickly read again, and could be rewritten within one tick of a file's clock."""


@attrs.frozen(eq=False)
class Sequences:
    """What a format returns for a source that names its sequences.

    Attributes:
        name: The source, for messages.
        notes: What belongs to none of the sequences.
        splits: Set for a truth of which a tracker is expected to cover only a part.
    """

    name: str
    parts: Mapping[str, Rows]
    notes: tuple[str, ...] = ()
    splits: bool = False


def parted(rows: Rows) -> Rows | Sequences:
    """Part a table by its column of sequences, if it has one."""
    if "sequence" not in rows.extras or not len(rows):
        return rows
    extras = dict(rows.extras)
    names, index = _factorise(extras.pop("sequence"))
    rows, order, parts = attrs.evolve(rows, extras=extras), np.argsort(index, kind="stable"), {}
    for name, own in zip(names, np.split(order, np.cumsum(np.bincount(index))[:-1]), strict=True):
        part = rows.take(own)
        used, track = np.unique(part.track, return_inverse=True)
        time = np.unique(part.time, return_inverse=True)[1] if rows.numbered else part.time
        called = f"{rows.name} ({name})"
        parts[str(name)] = attrs.evolve(
            part, name=called, ids=rows.ids[used], track=track, time=time
        )
    return Sequences(rows.name, parts)


def some(names: Collection[str], most: int = 5) -> str:
    """List the first few names."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(list(names)[:most]) + rest


def chosen(held: Sequences | Other, asked: str | None, other: object = None) -> Rows | Other:
    """Return the sequence asked for, or the only one, or the only one that `other` holds."""
    if not isinstance(held, Sequences):
        return held
    others = list(other.parts) if isinstance(other, Sequences) else []
    name = asked
    if name is None and len(held.parts) == 1:
        (name,) = held.parts
    elif name is None and len(others) == 1:
        (name,) = others
    if name is None:
        raise InputError(
            f"{held.name}: holds {counted(len(held.parts), 'sequence')} ({some(held.parts)}); "
            f"choose one with {option('sequence')}"
        )
    if name not in held.parts:
        raise InputError(f"{held.name}: has no sequence {name}; it has {some(held.parts, 20)}")
    alike = any(name in each or each in name for each in others)
    rows = held.parts[name]
    alike |= "video" in rows.per_frame and name.startswith("video ")  # It knows only an id.
    if asked is None and len(others) == 1 and not alike and rows.side == "estimate":
        warn(f"{held.name}: holds the sequence {name}, but the truth holds {others[0]}")
    rows = attrs.evolve(rows, notes=(*rows.notes, *held.notes), sequence=name)
    if asked is None and len(held.parts) > 1:
        return rows.noted(f"took the one of {len(held.parts)} sequences that the other side has")
    return rows


def check_asked(held: Sequence[object], asked: Sequence[str | None], name: object) -> None:
    """Refuse the name of a sequence, if no source names any."""
    if any(asked) and not any(isinstance(each, Sequences) for each in held):
        raise InputError(
            f"{name}: holds no sequences for {option('sequence')} to choose among; it applies to "
            "two folders, or to a source of several"
        )


def head(path: Path) -> bytes:
    """Return how a regular file begins: unpacked, and without the marks of its encoding."""
    with contextlib.suppress(OSError, EOFError, ValueError, zlib.error):
        if path.is_file():  # A pipe can be read only once.
            with path.open("rb") as stream:
                packed = stream.peek(2)[:2] == b"\x1f\x8b"
                first = (gzip.GzipFile(fileobj=stream) if packed else stream).read(1 << 12)
            return first.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    return b""


def version(path: Path) -> tuple[object, ...] | None:
    """Return what changes when a file or a folder's files do, or None for a small source."""
    try:
        files = sorted([*path.iterdir(), *path.glob("*/*.json")]) if path.is_dir() else [path]
        states = [file.stat() for file in files]
    except (OSError, ValueError):
        return None
    if sum(state.st_size for state in states) < _WORTH_KEEPING:
        return None
    return tuple((x.st_ino, x.st_size, x.st_mtime_ns, x.st_ctime_ns) for x in states)
