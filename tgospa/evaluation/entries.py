"""Pair each of a tracker's outputs with the truth of its sequence."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tgospa._tools.files import listing
from tgospa.errors import InputError, warn
from tgospa.evaluation._folders import stem, track_files, tracker_folders
from tgospa.io.formats.records import is_columns
from tgospa.io.options import Options
from tgospa.io.parsing import is_one_source, read_if_several
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, some
from tgospa.notes import counted

_MOST_NAMED = 30
"""nuScenes' tables have 700 scenes more than a results file."""

_ROW_BYTES = 64
"""About what a row takes as a line of text."""

_SMALL_BYTES = 1_000_000


@attrs.frozen(eq=False)
class Entry:
    """One tracker on one sequence, as two sources. Without an estimate, `fault` says why."""

    tracker: str
    sequence: str
    truth: Any
    estimate: Any
    fault: str | None = None

    @property
    def size(self) -> int:
        """Roughly the bytes of both sides, so that the largest can start first."""
        sides = (self.truth, self.estimate)
        rows = sum(len(side) for side in sides if isinstance(side, Rows))
        return _ROW_BYTES * rows + sum(x.stat().st_size for x in files_of(sides) if x.is_file())

    @property
    def is_small(self) -> bool:
        """Whether it is likely to be scored in a moment. Folders of images take long to unpack."""
        folders = any(isinstance(x, Path) and x.is_dir() for x in (self.truth, self.estimate))
        return not folders and 0 < self.size < _SMALL_BYTES

    @property
    def sources(self) -> tuple[Path | str, Path | str]:
        """The path of each side, or else its name."""
        return label(self.truth, "the truth"), label(self.estimate, "the estimate")

    def absolute(self) -> "Entry":
        """Return the entry with paths that hold in any working folder."""
        x, y = (s.absolute() if isinstance(s, Path) else s for s in (self.truth, self.estimate))
        return attrs.evolve(self, truth=x, estimate=y)


def is_folder(source: Any) -> bool:
    """Tell a mere place for files from a file, an object, or a folder in a format of its own."""
    return isinstance(source, Path) and source.is_dir() and not is_one_source(source)


def is_named(source: Any) -> bool:
    """Tell a dict of sources by name from one source, such as a dict of columns or a struct."""
    return isinstance(source, Mapping) and "xState" not in source and not is_columns(source)


def is_blank(source: Any, options: Options) -> bool:
    """Tell a table of sequences that has no rows, and so names none."""
    return options.sequence_column is not None and isinstance(source, Rows) and not len(source)


def label(source: Any, otherwise: str) -> Path | str:
    """Return a source's path or name, if it has one."""
    if isinstance(source, Rows | Sequences):
        return source.name
    return source if isinstance(source, Path) else otherwise


def short_name(source: Any, otherwise: str) -> str:
    """Name a tracker or a sequence after its file."""
    path = Path(label(source, otherwise))
    if path.parts[-2:] == ("gt", "gt.txt"):
        return path.absolute().parts[-3]
    return stem(path.name).removeprefix("the " * (not isinstance(source, Path)))


def mismatch(several: Path | str, one: Any) -> InputError:
    """Return the error for a source of several sequences that meets a source of one."""
    if isinstance(one, Path) and not one.exists():
        return InputError(f"{one}: no such file")
    if not isinstance(one, Path) or not isinstance(several, Path):
        one = label(one, "the other side")
        return InputError(
            f"{several} holds several sequences and {one} is one; give two of one kind, such as "
            "a dict of sources by sequence"
        )
    if one.is_dir():
        return InputError(f"{one} is one sequence and {several} is not; give two of one kind")
    return InputError(f"{several} is a folder and {one} is a file; give two of one kind")


def tracker_entries(
    wanted: Mapping[str, Any],
    sequences: Collection[str],
    x: Any,
    y: Any,
    tracker: str | None,
    options: Options,
    notes: list[str],
) -> list[Entry]:
    """Return the entries of one estimate, which may be a folder of trackers unless it is named.

    `wanted` holds the truths to score, of all the `sequences`. `x` and `y` are the two sources.
    """
    names = {*sequences, *map(stem, sequences)}
    if is_blank(y, options):
        y = Sequences(y.name, {})
    if isinstance(y, Sequences) or is_named(y):
        name = short_name(y, "estimate") if tracker is None else tracker
        entries = _from_named(wanted, names, name, y, options, notes)
    elif not is_folder(y):
        raise mismatch(label(x, "the truth"), y)
    elif isinstance(x, Sequences) and (sources := _sources_in(y, x, options, notes)):
        found = (_from_named(wanted, names, *source, options, notes) for source in sources.items())
        entries = [entry for each in found for entry in each]
    else:
        entries = _from_folders(wanted, names, y, notes)
    if tracker is None:
        return entries
    if len(inner := dict.fromkeys(entry.tracker for entry in entries)) > 1:
        raise InputError(f"{y}: holds the trackers {some(inner)}; give one of them as {tracker}")
    return [attrs.evolve(entry, tracker=tracker) for entry in entries]


def files_of(sources: Sequence[Any]) -> tuple[Path, ...]:
    """Return the paths among these sources, with the files that are read in place of a folder."""
    files = []
    for path in dict.fromkeys(each for each in sources if isinstance(each, Path)):
        folder = path / "TRA" if (path / "TRA").is_dir() else path
        inside = listing(folder) if path.is_dir() else None
        files += [path] if inside is None else [child for child in inside if child.is_file()]
    return tuple(files)


def _sources_in(
    folder: Path, truth: Sequences, options: Options, notes: list[str]
) -> dict[str, Sequences]:
    """Read each file as a tracker's whole output, unless the files are named like sequences."""
    files = track_files(folder, truth.parts)
    if files.keys() & truth.parts.keys():
        return {}
    sources, others = {}, []
    for path in listing(folder):
        held = read_if_several(path, options, "estimate", truth) if path.is_file() else None
        if isinstance(held, Sequences):
            sources[path.name if stem(path.name) in sources else stem(path.name)] = held
        else:
            others.append(path.name)
    if sources and others:
        notes.append(f"{folder}: not taken for trackers: {some(others)}")
    return sources


def covered(entries: list[Entry], truth: str, notes: list[str]) -> list[Entry]:
    """Keep the sequences that some tracker has, and name the others."""
    found = {entry.sequence for entry in entries if entry.fault is None}
    rest = dict.fromkeys(entry.sequence for entry in entries if entry.sequence not in found)
    if not found:
        raise InputError(f"no estimate has {some(rest)}")
    if rest:
        count, names = counted(len(rest), "sequence"), some(rest, _MOST_NAMED)
        notes.insert(0, f"{truth}: {count} not scored, for want of an estimate: {names}")
    return [entry for entry in entries if entry.sequence in found]


def _from_named(
    wanted: Mapping[str, Any],
    names: set[str],
    tracker: str,
    source: Sequences | Mapping[str, Any],
    options: Options,
    notes: list[str],
) -> list[Entry]:
    where = label(source, "the estimate")
    if where == "the estimate" and tracker != "estimate":
        where = f"the estimate of {tracker}"
    parts = dict(source.parts if isinstance(source, Sequences) else source)
    is_read = isinstance(source, Sequences)
    is_table = is_read and options.sequence_column is not None
    notes += source.notes if isinstance(source, Sequences) else ()
    lacking = [name for name in wanted if name not in parts]
    if is_table and lacking and (names & parts.keys() or not parts):
        # A table has no other way to say that the tracker reported nothing.
        warn(f"{where}: has no rows for {some(lacking)}, where every truth counts as missed")
        parts |= dict.fromkeys(lacking, Rows.empty(str(where), "points"))
    if extra := [name for name in parts if name not in names]:
        unscored = f"{where}: not scored, for want of a truth: {some(extra, _MOST_NAMED)}"
        if is_read and not is_table:  # A benchmark's file of results may cover other splits.
            notes.append(unscored)
        else:
            warn(unscored)
    return [
        Entry(tracker, name, truth, parts[name])
        if name in parts
        else Entry(tracker, name, truth, None, f"missing from {where}")
        for name, truth in wanted.items()
    ]


def _from_folders(
    wanted: Mapping[str, Any], names: set[str], estimates: Path, notes: list[str]
) -> list[Entry]:
    entries = []
    for tracker, folder in tracker_folders(estimates, names, notes).items():
        files = track_files(folder, names)
        entries += [_entry(tracker, name, truth, folder, files) for name, truth in wanted.items()]
        if extra := [paths[0].name for name, paths in files.items() if name not in names]:
            notes.append(f"{folder}: not scored, for want of a truth: {some(extra)}")
    return entries


def _entry(
    tracker: str, sequence: str, truth: Any, folder: Path, files: dict[str, list[Path]]
) -> Entry:
    found = files.get(sequence) or files.get(stem(sequence), [])
    if len(found) > 1 and isinstance(truth, Path):
        found = [path for path in found if path.name == truth.name] or found
    if len(found) == 1:
        return Entry(tracker, sequence, truth, found[0])
    if found:
        fault = f"{folder} holds {' and '.join(path.name for path in found)}; keep one"
    else:
        fault = f"missing from {folder}; an empty file there would count as all missed"
    return Entry(tracker, sequence, truth, None, fault)
