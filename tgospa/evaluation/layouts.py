"""Find the sequences and the trackers that a truth and the estimates hold."""

import fnmatch
import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tgospa.errors import InputError, warn
from tgospa.evaluation._folders import (
    listing,
    matching_files,
    stem,
    track_files,
    tracker_folders,
    truth_files,
)
from tgospa.evaluation._jobs import Caught, collected_warnings
from tgospa.evaluation._seqmaps import Seqmap, listed_sequences
from tgospa.io.formats.records import is_columns
from tgospa.io.options import Options
from tgospa.io.pair import side_options
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, check_asked, chosen, some
from tgospa.io.sources import is_one_source, read_if_several
from tgospa.notes import Note, as_note, counted, option

_MOST_NAMED = 30
"""nuScenes' tables have 700 scenes more than a results file."""

_ROW_BYTES = 64
"""About what a row takes as a line of text."""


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
        return _ROW_BYTES * rows + sum(x.stat().st_size for x in _files(sides) if x.is_file())

    @property
    def sources(self) -> tuple[Path | str, Path | str]:
        """The path of each side, or else its name."""
        return _label(self.truth, "the truth"), _label(self.estimate, "the estimate")

    def absolute(self) -> "Entry":
        """Return the entry with paths that hold in any working folder."""
        x, y = (s.absolute() if isinstance(s, Path) else s for s in (self.truth, self.estimate))
        return attrs.evolve(self, truth=x, estimate=y)


@attrs.frozen
class Layout:
    """Every tracker on every sequence, in order, and notes on what was passed over.

    Attributes:
        single: Whether the sources stand for one pair, and not for a benchmark.
        files: Every file that is read.
        warnings: Those of the sources that were read already. They are yet to be raised.
    """

    entries: tuple[Entry, ...]
    notes: tuple[Note, ...]
    single: bool
    files: tuple[Path, ...]
    warnings: tuple[Caught, ...]


def find_layout(
    truth: Any,
    estimate: Any,
    patterns: Sequence[str] = (),
    reading: Mapping[str, Any] | None = None,
    trackers: Mapping[str, Any] | None = None,
    seqmap: Seqmap | None = None,
) -> Layout:
    """Pair the truth's sequences with each tracker's. `evaluate` describes the arguments.

    `patterns` keeps only the sequences that match one. `reading` holds the options of `read_pair`:
    a source of several sequences is read here, once, and cut into parts.
    """
    given = _estimates(estimate, trackers)
    first, second = side_options(reading or {})
    notes: list[str] = []
    truth = _as_path(truth)
    with collected_warnings() as caught:
        x = _held(matching_files(truth) or truth, first, "truth", None)
        held = {name: _held(source, second, "estimate", x) for name, source in given.items()}
        sequences = _sequences(truth, x, held.values(), patterns, second, notes)
        if sequences is None and seqmap is not None:
            raise InputError(f"{option('seqmap')} applies to a benchmark, not to one pair")
        if sequences is None:
            entries = [_pair(x, y, name, patterns, first, second) for name, y in held.items()]
        else:
            wanted = _wanted(sequences, patterns, seqmap, _label(truth, "the truth"))
            found = (_tracker(wanted, sequences, x, y, k, second, notes) for k, y in held.items())
            entries = [entry for each in found for entry in each]
    if sequences is not None and isinstance(x, Sequences) and x.splits and seqmap is None:
        entries = _covered(entries, x.name, notes)
    read = [Path(each.name) for each in (x, *held.values()) if isinstance(each, Sequences)]
    read += [Path(side) for entry in entries for side in entry.sources]
    single = sequences is None and trackers is None
    files = tuple(path for path in _files(read) if os.path.exists(path))  # noqa: PTH110
    return Layout(tuple(entries), tuple(map(as_note, notes)), single, files, tuple(caught))


def _estimates(estimate: Any, trackers: Mapping[str, Any] | None) -> dict[str | None, Any]:
    """Return each tracker's source by its name, or the one source under None."""
    if (estimate is None) == (trackers is None):
        raise InputError("give either an estimate or trackers={'name': estimate, ...}")
    if trackers is None:
        return {None: _as_path(estimate)}
    if not isinstance(trackers, Mapping) or not trackers:
        raise InputError("trackers must be a dict with each tracker's estimate under its name")
    return dict(_by_name(trackers).items())


def _by_name(sources: Mapping[Any, Any]) -> dict[str, Any]:
    named = {str(name): _as_path(source) for name, source in sources.items()}
    if len(named) < len(sources):
        raise InputError(f"two of these names are written alike: {some(list(map(repr, sources)))}")
    return named


def _as_path(source: Any) -> Any:
    return Path(source).expanduser() if isinstance(source, str | os.PathLike) else source


def _is_folder(source: Any) -> bool:
    return isinstance(source, Path) and source.is_dir() and not is_one_source(source)


def _is_named(source: Any) -> bool:
    """Tell a dict of sources by name from one source, such as a dict of columns or a struct."""
    return isinstance(source, dict) and "xState" not in source and not is_columns(source)


def _held(source: Any, options: Options, side: str, truth: Any) -> Any:
    """Return a source as it is, as a dict of sources, or read if it may name its sequences."""
    if isinstance(source, Mapping) and _is_named(dict(source)):
        if not source:
            raise InputError(f"the {side} is an empty dict; give a source for each sequence")
        return _by_name(source)
    held = read_if_several(source, options, side, truth if isinstance(truth, Sequences) else None)
    return source if held is None else held


def _label(source: Any, otherwise: str) -> Path | str:
    if isinstance(source, Rows | Sequences):
        return source.name
    return source if isinstance(source, Path) else otherwise


def _name(source: Any, otherwise: str) -> str:
    """Name a tracker or a sequence after its file."""
    path = Path(_label(source, otherwise))
    if path.parts[-2:] == ("gt", "gt.txt"):
        return path.absolute().parts[-3]
    return stem(path.name).removeprefix("the " * (not isinstance(source, Path)))


def _sequences(
    truth: Any,
    x: Any,
    estimates: Collection[Any],
    patterns: Sequence[str],
    options: Options,
    notes: list[str],
) -> Mapping[str, Any] | None:
    """Return each sequence's truth, or None if the sources make one pair for each tracker."""
    parted = options.sequence_column is not None
    folders = [y for y in estimates if _is_folder(y)]
    named = [y for y in estimates if _is_named(y)]
    read = [y for y in estimates if isinstance(y, Sequences)]
    if _is_named(x):
        return dict(x)
    if _is_folder(x):
        return truth_files(x, notes)
    if len(patterns) == 1 and all(patterns[0] in y.parts for y in read) and not folders + named:
        return None
    if isinstance(x, Sequences):
        several = x.splits or len(x.parts) > 1
        paired = any(parted or x.splits or len(y.parts) > 1 for y in read)
        if named or (several and (folders or paired)):
            return x.parts
    elif runs := named + [y.parts for y in read if parted]:
        return {name: x for each in runs for name in each}
    if folders:
        raise _mixed(folders[0], truth)
    return None


def _mixed(several: Path | str, one: Any) -> InputError:
    if not isinstance(one, Path) or not isinstance(several, Path):
        one = _label(one, "the other side")
        return InputError(
            f"{several} holds several sequences and {one} is one; give a dict of them"
        )
    if not one.exists():
        return InputError(f"{one}: no such file")
    if one.is_dir():
        return InputError(f"{one} is one sequence and {several} is not; give two of one kind")
    return InputError(f"{several} is a folder and {one} is a file; give two of one kind")


def _pair(
    x: Any, y: Any, tracker: str | None, patterns: Sequence[str], first: Options, second: Options
) -> Entry:
    check_asked((x, y), patterns, _label(x, "the truth"))
    name = None
    if patterns:
        named = next(each for each in (x, y) if isinstance(each, Sequences))
        name, *others = _matching(named.parts, patterns, named.name)
        if others:
            raise InputError(f"{named.name} is one side of one pair; choose one sequence")
    truth, estimate = chosen(x, name or first.sequence, y), chosen(y, name or second.sequence, x)
    tracker = _name(y, "estimate") if tracker is None else tracker
    return Entry(tracker, name or _name(x, "sequence"), truth, estimate)


def _wanted(
    sequences: Mapping[str, Any], patterns: Sequence[str], seqmap: Seqmap | None, where: object
) -> dict[str, Any]:
    listed = sequences if seqmap is None else listed_sequences(seqmap, sequences)
    names = _matching([name for name in sequences if name in listed], patterns, where)
    return {name: sequences[name] for name in names}


def _matching(sequences: Collection[str], patterns: Sequence[str], where: object) -> list[str]:
    matched: set[str] = set()
    for pattern in patterns or ["*"]:
        matches = [n for n in sequences if n == pattern or fnmatch.fnmatchcase(n, pattern)]
        if not matches:
            raise InputError(f"{where}: no sequence matches {pattern}; it has {some(sequences)}")
        matched.update(matches)
    return [name for name in sequences if name in matched]


def _tracker(
    wanted: Mapping[str, Any],
    sequences: Collection[str],
    x: Any,
    y: Any,
    tracker: str | None,
    options: Options,
    notes: list[str],
) -> list[Entry]:
    """Return the entries of one estimate, which may be a folder of trackers unless it is named."""
    names = {*sequences, *map(stem, sequences)}
    if isinstance(y, Sequences) or _is_named(y):
        entries = _from_named(wanted, names, _name(y, "estimate"), y, options, notes)
    elif not _is_folder(y):
        raise _mixed(_label(x, "the truth"), y)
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


def _files(sources: Sequence[Any]) -> tuple[Path, ...]:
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


def _covered(entries: list[Entry], truth: str, notes: list[str]) -> list[Entry]:
    """Keep the sequences that some tracker has, and name the others."""
    covered = {entry.sequence for entry in entries if entry.fault is None}
    rest = dict.fromkeys(entry.sequence for entry in entries if entry.sequence not in covered)
    if not covered:
        raise InputError(f"no estimate has {some(rest)}")
    if rest:
        count, names = counted(len(rest), "sequence"), some(rest, _MOST_NAMED)
        notes.insert(0, f"{truth}: {count} not scored, for want of an estimate: {names}")
    return [entry for entry in entries if entry.sequence in covered]


def _from_named(
    wanted: Mapping[str, Any],
    names: set[str],
    tracker: str,
    source: Sequences | Mapping[str, Any],
    options: Options,
    notes: list[str],
) -> list[Entry]:
    where = _label(source, "the estimate")
    if isinstance(source, Sequences):
        notes += source.notes
        parts = dict(source.parts)
    else:
        parts = dict(source)
    lacking = [name for name in wanted if name not in parts]
    if options.sequence_column and lacking and names & parts.keys():
        # A table has no other way to say that the tracker reported nothing.
        warn(f"{where}: has no rows for {some(lacking)}, where every truth counts as missed")
        parts |= dict.fromkeys(lacking, Rows.empty(str(where), "points"))
    if extra := [name for name in parts if name not in names]:
        notes.append(f"{where}: not scored, for want of a truth: {some(extra, _MOST_NAMED)}")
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
