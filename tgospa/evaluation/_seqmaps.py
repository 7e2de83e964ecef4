"""Read the list of a benchmark's sequences that are to be scored."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from tgospa.errors import InputError
from tgospa.io.sequences import some
from tgospa.io.text.files import as_utf8, read_bytes

Seqmap = str | os.PathLike[str] | Iterable[str]


def listed_sequences(seqmap: Seqmap, known: Collection[str]) -> set[str]:
    """Return the names that a seqmap lists. KITTI's 0002 may be written 2."""
    if isinstance(seqmap, str | os.PathLike):
        where, listed = str(seqmap), _read(Path(seqmap).expanduser(), known)
    elif isinstance(seqmap, Iterable):
        where, listed = "seqmap", {str(name): "seqmap" for name in seqmap}
    else:
        raise InputError(f"seqmap must be a path or a list of names, not {seqmap!r}")
    if not listed:
        raise InputError(f"{where}: lists no sequence")
    numbered = {name.lstrip("0"): name for name in known if name.isdecimal()}
    names = set()
    for name, place in listed.items():
        found = name if name in known else numbered.get(name.lstrip("0"))
        if found is None:
            raise InputError(f"{place}: the truth has no sequence {name}; it has {some(known)}")
        names.add(found)
    return names


def _read(path: Path, known: Collection[str]) -> dict[str, str]:
    """Return each name and its line.

    MOTChallenge writes the title `name` and then a name on each line. KITTI writes lines such as
    `0000 empty 000000 000154`, whose last two numbers are the sequence's first frame and length.
    """
    listed: dict[str, str] = {}
    text, _ = as_utf8(str(path), read_bytes(path), None)
    for number, line in enumerate(text.decode().splitlines(), 1):
        name = line.partition(",")[0].strip().strip('"')
        if name not in known and len(cells := name.split()) == 4 and cells[-1].isdecimal():
            name = cells[0]
        is_title = not listed and name.casefold() == "name"
        if name in known or (name and not is_title and not name.startswith("#")):
            listed.setdefault(name, f"{path}, line {number}")
    return listed
