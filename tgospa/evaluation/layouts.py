"""Find a benchmark's sequences and trackers in two folders."""

import collections
import fnmatch
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import attrs

from tgospa.errors import InputError

_TRACK_FILE = re.compile(r"(.+)\.(txt|csv|tsv|parquet|pq|xml|npy|mat)(\.gz)?", re.I | re.S)


@attrs.frozen
class Entry:
    """One tracker on one sequence. Without an estimate, `fault` says why."""

    tracker: str
    sequence: str
    truth: Path
    estimate: Path | None
    fault: str | None = None


@attrs.frozen
class Layout:
    """Every tracker on every sequence, in order, and notes on what was passed over."""

    entries: tuple[Entry, ...]
    notes: tuple[str, ...]


def find_layout(truth: Path, estimates: Path, patterns: Sequence[str] = ()) -> Layout:
    """Pair the sequences under `truth` with each tracker's files under `estimates`.

    The truth is `SEQUENCE/gt/gt.txt` (MOTChallenge), `label_02/SEQUENCE.txt` (KITTI) or a flat
    folder of files. `estimates` is one tracker's folder or a folder of them, and a tracker's files
    lie in its folder or in `data/` there. `patterns` keeps only the sequences that match one.
    """
    notes: list[str] = []
    sequences = _sequences(truth, notes)
    names = {_stem(name) for name in sequences} | set(sequences)
    chosen = _choose(sequences, patterns, truth)
    entries = []
    for tracker, folder in _trackers(estimates, names, notes).items():
        files = _track_files(folder)
        entries += [_entry(tracker, name, sequences[name], folder, files) for name in chosen]
        if extra := [paths[0].name for name, paths in files.items() if name not in names]:
            notes.append(f"{folder}: not scored, for want of a truth: {_some(extra)}")
    return Layout(tuple(entries), tuple(notes))


def _children(folder: Path) -> list[Path]:
    """List a folder without its hidden files, with run2 before run10."""

    def natural(path: Path) -> tuple[list[str | int], str]:
        parts = re.split(r"(\d+)", path.name)
        return [int(part) if k % 2 else part for k, part in enumerate(parts)], path.name

    try:
        return sorted((p for p in folder.iterdir() if not p.name.startswith(".")), key=natural)
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed: {error.strerror or error}") from error


def _stem(name: str) -> str:
    match = _TRACK_FILE.fullmatch(name)
    return match[1] if match else name


def _some(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _is_mot_sequence(folder: Path) -> bool:
    return (folder / "gt" / "gt.txt").exists() or (folder / "seqinfo.ini").exists()


def _track_files(folder: Path) -> dict[str, list[Path]]:
    """Return the files of tracks in a folder of any layout, by sequence name."""
    if (folder / "gt" / "gt.txt").exists():
        return {folder.resolve().name: [folder / "gt" / "gt.txt"]}
    children = _children(folder / "label_02" if (folder / "label_02").is_dir() else folder)
    if any(child.is_dir() and _is_mot_sequence(child) for child in children):
        return {
            child.name: [child / "gt" / "gt.txt"]
            for child in children
            if child.is_dir() and (_is_mot_sequence(child) or (child / "gt").is_dir())
        }
    files = collections.defaultdict(list)
    for child in children:
        if _TRACK_FILE.fullmatch(child.name) and not child.is_dir():
            files[_stem(child.name)].append(child)
    return dict(files)


def _sequences(folder: Path, notes: list[str]) -> dict[str, Path]:
    sequences = {
        name if len(paths) == 1 else path.name: path
        for name, paths in _track_files(folder).items()
        for path in paths
    }
    if not sequences:
        inner = [child for child in _children(folder) if child.is_dir() and _track_files(child)]
        raise InputError(
            f"{folder}: found no SEQUENCE/gt/gt.txt, label_02/SEQUENCE.txt or files of tracks; "
            + (f"try a folder inside, such as {inner[0]}" if inner else "give the truth's folder")
        )
    used = set(sequences.values())
    flat = next(iter(used)).parent == folder
    if flat and (others := [child.name for child in _children(folder) if child not in used]):
        notes.append(f"{folder}: not taken for sequences: {_some(others)}")
    return sequences


def _choose(sequences: Iterable[str], patterns: Sequence[str], folder: Path) -> list[str]:
    chosen: set[str] = set()
    for pattern in patterns or ["*"]:
        matches = [n for n in sequences if n == pattern or fnmatch.fnmatchcase(n, pattern)]
        if not matches:
            raise InputError(f"{folder}: no sequence matches {pattern}; it has {_some(sequences)}")
        chosen.update(matches)
    return [name for name in sequences if name in chosen]


def _trackers(folder: Path, names: set[str], notes: list[str]) -> dict[str, Path]:
    """Return the folder that holds each tracker's files."""

    def home(tracker: Path) -> Path | None:
        places = (tracker / "data", tracker)
        return next((p for p in places if p.is_dir() and names & _track_files(p).keys()), None)

    inner = [child for child in _children(folder) if child.is_dir() and not _is_mot_sequence(child)]
    homes = {child: home(child) for child in inner}
    if own := home(folder):
        if others := [child.name for child, found in homes.items() if found not in (None, own)]:
            notes.append(f"{own} is one tracker's folder, so not scored: {_some(others)}")
        named = folder.resolve()
        return {named.parent.name if named.name == "data" else named.name: own}
    if not any(homes.values()):
        raise InputError(
            f"{folder}: found no file named like a sequence ({_some(sorted(names))}), either "
            "there, in data/, or in TRACKER/ or TRACKER/data/"
        )
    trackers = {}
    for child, found in homes.items():
        if found or (child / "data").is_dir():
            trackers[child.name] = found or child / "data"
        else:
            notes.append(f"{child}: not taken for a tracker, as no file is named like a sequence")
    return trackers


def _entry(
    tracker: str, sequence: str, truth: Path, folder: Path, files: dict[str, list[Path]]
) -> Entry:
    found = files.get(sequence) or files.get(_stem(sequence), [])
    if len(found) > 1:
        found = [path for path in found if path.name == truth.name] or found
    if len(found) == 1:
        return Entry(tracker, sequence, truth, found[0])
    if found:
        fault = f"{folder} holds {' and '.join(path.name for path in found)}; keep one"
    else:
        fault = f"missing from {folder}; an empty file there would count as all missed"
    return Entry(tracker, sequence, truth, None, fault)
