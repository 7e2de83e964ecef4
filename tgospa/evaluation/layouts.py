"""Find the sequences and the trackers that two paths hold."""

import fnmatch
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tgospa.errors import InputError
from tgospa.evaluation._folders import listing, stem, track_files, tracker_folders, truth_files
from tgospa.io.options import Options
from tgospa.io.pair import side_options
from tgospa.io.rows import Rows
from tgospa.io.sequences import Part, Sequences, check_asked, chosen, some
from tgospa.io.sources import is_one_source, read_if_several
from tgospa.notes import counted

_MOST_NAMED = 30
"""nuScenes' tables have 700 scenes more than a results file."""

Held = Rows | Sequences | None
"""A source that can hold several sequences, as it was read, or None for any other."""


@attrs.frozen
class Entry:
    """One tracker on one sequence. Without an estimate, `fault` says why."""

    tracker: str
    sequence: str
    truth: Path | Part
    estimate: Path | Part | None
    fault: str | None = None

    @property
    def size(self) -> int:
        """Roughly the bytes of both sides, so that the largest can start first."""
        return _size(self.truth) + _size(self.estimate)


@attrs.frozen
class Layout:
    """Every tracker on every sequence, in order, and notes on what was passed over.

    Attributes:
        single: Whether the paths stand for one pair, and not for a benchmark.
        files: Every file that is read.
    """

    entries: tuple[Entry, ...]
    notes: tuple[str, ...]
    single: bool = False
    files: tuple[Path, ...] = ()


def find_layout(
    truth: Path,
    estimates: Path,
    patterns: Sequence[str] = (),
    reading: Mapping[str, Any] | None = None,
) -> Layout:
    """Pair the sequences of `truth` with each tracker's in `estimates`.

    The truth is a file, a source of several sequences, `SEQUENCE/gt/gt.txt` (MOTChallenge),
    `label_02/SEQUENCE.txt` (KITTI), `SEQUENCE_GT` (cells) or a flat folder of files. `estimates` is
    one tracker's source or folder, or a folder of them, and a tracker's files lie in its folder or
    in `data/` there. `patterns` keeps only the sequences that match one. `reading` holds the
    options of `read_pair`: a source of several sequences is read here, once, and cut into parts.
    """
    first, second = side_options(reading or {})
    x = read_if_several(truth, first, "truth")
    y = read_if_several(estimates, second, "estimate", x if isinstance(x, Sequences) else None)
    x_plain = truth.is_dir() and not is_one_source(truth)
    y_plain = estimates.is_dir() and not is_one_source(estimates)
    several = isinstance(x, Sequences) and (x.splits or len(x.parts) > 1)
    if not x_plain and not y_plain and not (several and _is_benchmark(x, y, patterns)):
        return _single((truth, estimates), (x, y), patterns)
    if (x_plain and not y_plain and not isinstance(y, Sequences)) or not (x_plain or several):
        raise _mixed(truth, estimates) if x_plain else _mixed(estimates, truth)
    notes: list[str] = []
    sequences: Mapping[str, Path | Part] = (
        _parts(x) if isinstance(x, Sequences) else truth_files(truth, notes)
    )
    names = {stem(name) for name in sequences} | set(sequences)
    wanted = {name: sequences[name] for name in _choose(sequences, patterns, truth)}
    sources = {stem(estimates.name): y} if isinstance(y, Sequences) else {}
    if not sources and isinstance(x, Sequences):
        sources = _sources_in(estimates, x, second, notes)
    if sources:
        splits = isinstance(x, Sequences) and x.splits
        wanted = _covered(wanted, sources, truth, notes) if splits else wanted
        entries = _from_sources(wanted, names, sources, notes)
    else:
        entries = _from_folders(wanted, names, estimates, notes)
    read = [Path(each.name) for each in (x, *sources.values()) if each is not None]
    files = _files([*read, *(side for each in entries for side in (each.truth, each.estimate))])
    return Layout(tuple(entries), tuple(notes), files=files)


def _is_benchmark(truth: Held, estimate: Held, patterns: Sequence[str]) -> bool:
    """Tell whether two sources have sequences to pair by name, and the patterns leave several."""
    if not isinstance(truth, Sequences) or not isinstance(estimate, Sequences):
        return False
    if len(patterns) == 1 and patterns[0] in truth.parts:
        return False
    return truth.splits or len(estimate.parts) > 1


def _mixed(folder: Path, other: Path) -> InputError:
    if not other.exists():
        return InputError(f"{other}: no such file")
    if other.is_dir():
        return InputError(f"{other} is one sequence and {folder} is not; give two of one kind")
    return InputError(f"{folder} is a folder and {other} is a file; give two of one kind")


def _single(paths: tuple[Path, Path], held: tuple[Held, Held], patterns: Sequence[str]) -> Layout:
    check_asked(held, patterns, paths[0])
    name = None
    named = [each for each in held if isinstance(each, Sequences)]
    if patterns:
        name, *others = _choose(named[0].parts, patterns, Path(named[0].name))
        if others:
            raise InputError(f"{paths[0]} and {paths[1]} make one pair; choose one sequence")
    rows = chosen(held[0], name, held[1]), chosen(held[1], name, held[0])
    x, y = (path if side is None else Part(side) for path, side in zip(paths, rows, strict=True))
    entry = Entry(stem(paths[1].name), name or stem(paths[0].name), x, y)
    return Layout((entry,), (), single=True, files=_files(paths))


def _parts(source: Sequences) -> dict[str, Part]:
    return {name: Part(rows) for name, rows in source.parts.items()}


def _size(source: Path | Part | None) -> int:
    if isinstance(source, Part):
        return 64 * len(source.rows)  # As a line of text would take.
    return sum(path.stat().st_size for path in _files([source]) if path.is_file())


def _files(sources: Sequence[Path | Part | None]) -> tuple[Path, ...]:
    """Return these paths, with the files that are read in place of each folder."""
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


def _covered(
    wanted: dict[str, Path | Part], sources: Mapping[str, Sequences], truth: Path, notes: list[str]
) -> dict[str, Path | Part]:
    """Keep the sequences that some tracker has, and name the others."""
    covered = {name for source in sources.values() for name in source.parts}
    if covered.isdisjoint(wanted):
        raise InputError(f"no estimate has {some(wanted)}, but only {some(sorted(covered))}")
    if rest := [name for name in wanted if name not in covered]:
        count, names = counted(len(rest), "sequence"), some(rest, _MOST_NAMED)
        notes.append(f"{truth}: {count} not scored, for want of an estimate: {names}")
    return {name: side for name, side in wanted.items() if name in covered}


def _from_sources(
    wanted: Mapping[str, Path | Part],
    names: set[str],
    sources: Mapping[str, Sequences],
    notes: list[str],
) -> list[Entry]:
    entries = []
    for tracker, source in sources.items():
        parts = _parts(source)
        for name, truth in wanted.items():
            fault = None if name in parts else f"missing from {source.name}"
            entries.append(Entry(tracker, name, truth, parts.get(name), fault))
        notes += source.notes
        if extra := [name for name in parts if name not in names]:
            listed = some(extra, _MOST_NAMED)
            notes.append(f"{source.name}: not scored, for want of a truth: {listed}")
    return entries


def _from_folders(
    wanted: Mapping[str, Path | Part], names: set[str], estimates: Path, notes: list[str]
) -> list[Entry]:
    entries = []
    for tracker, folder in tracker_folders(estimates, names, notes).items():
        files = track_files(folder, names)
        entries += [_entry(tracker, name, truth, folder, files) for name, truth in wanted.items()]
        if extra := [paths[0].name for name, paths in files.items() if name not in names]:
            notes.append(f"{folder}: not scored, for want of a truth: {some(extra)}")
    return entries


def _choose(sequences: Collection[str], patterns: Sequence[str], folder: Path) -> list[str]:
    matched: set[str] = set()
    for pattern in patterns or ["*"]:
        matches = [n for n in sequences if n == pattern or fnmatch.fnmatchcase(n, pattern)]
        if not matches:
            raise InputError(f"{folder}: no sequence matches {pattern}; it has {some(sequences)}")
        matched.update(matches)
    return [name for name in sequences if name in matched]


def _entry(
    tracker: str, sequence: str, truth: Path | Part, folder: Path, files: dict[str, list[Path]]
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
