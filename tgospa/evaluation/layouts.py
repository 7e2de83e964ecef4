"""Find the sequences and the trackers that a truth and the estimates hold, and pair them."""

import fnmatch
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tgospa._tools.files import listing
from tgospa.errors import InputError, warn
from tgospa.evaluation import _folders as folders
from tgospa.evaluation._folders import is_folder, stem
from tgospa.evaluation._seqmaps import Seqmap, listed_sequences
from tgospa.io.formats.records import is_columns
from tgospa.io.options import Options
from tgospa.io.pair import side_options
from tgospa.io.parsing import read_if_several
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, check_asked, chosen, some
from tgospa.io.sources import as_sequences
from tgospa.notes import counted, option
from tgospa.trajectories import Trajectories

_MOST_NAMED = 30
"""nuScenes' tables have 700 scenes more than a results file."""

_ROW_BYTES = 64
"""About what a row takes as a line of text."""

_SMALL_BYTES = 1_000_000


@attrs.frozen(eq=False)
class Entry:
    """One tracker on one sequence, as two sources.

    Attributes:
        fault: Why there is no estimate, if there is none.
        holder: The file of several sequences that the estimate was read from.
        single: Whether this pair is all that was given, and no part of a benchmark.
    """

    tracker: str
    sequence: str
    truth: Any
    estimate: Any
    fault: str | None = None
    holder: Path | None = None
    single: bool = False

    @property
    def size(self) -> int:
        """Roughly the bytes of both sides, so that the largest can start first."""
        sides = (self.truth, self.estimate)
        rows = sum(len(side) for side in sides if isinstance(side, Rows))
        return _ROW_BYTES * rows + sum(file.stat().st_size for file in folders.files_of(sides))

    @property
    def is_small(self) -> bool:
        """Whether it is likely to be scored in a moment. Folders of images take long to unpack."""
        images = any(isinstance(x, Path) and x.is_dir() for x in (self.truth, self.estimate))
        return not images and 0 < self.size < _SMALL_BYTES

    @property
    def sources(self) -> tuple[Path | str, Path | str]:
        """The path of each side, or else its name."""
        return _label(self.truth, "the truth"), _label(self.estimate, "the estimate")

    def absolute(self) -> "Entry":
        """Return the entry with paths that hold in any working folder."""
        x, y = (s.absolute() if isinstance(s, Path) else s for s in (self.truth, self.estimate))
        return attrs.evolve(self, truth=x, estimate=y)


def find_entries(
    truth: Any,
    estimates: Mapping[str | None, Any],
    notes: list[str],
    patterns: Sequence[str] = (),
    reading: Mapping[str, Any] | None = None,
    seqmap: Seqmap | None = None,
) -> list[Entry]:
    """Return every tracker on every sequence, in order, and add to `notes` what is passed over.

    Args:
        estimates: Each tracker's source by its name, or under None a source that names its own.
        patterns: Only the sequences that match one are kept.
        reading: The options of `read_pair`. A source of several sequences is read here, once.
    """
    first, second = side_options(reading or {})
    truth = _source(truth)
    x = _held(folders.matching_files(truth) or truth, first, "truth", None)
    held = {name: _held(_source(y), second, "estimate", x) for name, y in estimates.items()}
    sequences = _sequences(truth, x, held.values(), patterns, second, notes)
    if sequences is None:
        if seqmap is not None:
            raise InputError(f"{option('seqmap')} applies to a benchmark, not to one pair")
        return [_pair(x, y, name, patterns, first, second) for name, y in held.items()]
    listed = sequences if seqmap is None else listed_sequences(seqmap, sequences)
    truths = {name: each for name, each in sequences.items() if name in listed}
    truths = _matching(truths, patterns, _label(truth, "the truth"))
    names = {*sequences, *map(stem, sequences)}
    entries: list[Entry] = []
    for name, y in held.items():
        for tracker, output in _outputs(x, y, name, names, second, notes).items():
            if isinstance(output, Path):
                entries += _from_folder(truths, names, tracker, output, notes)
            else:
                entries += _from_named(truths, names, tracker, output, second, notes)
    if isinstance(x, Sequences) and x.splits and seqmap is None:
        return _covered(entries, x.name, notes)
    return entries


def is_named(source: Any) -> bool:
    """Tell a dict of sources by name from one source, such as a dict of columns or a struct."""
    return isinstance(source, Mapping) and "xState" not in source and not is_columns(source)


def by_name(sources: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return sources under names that are text."""
    named = {str(name): _source(source) for name, source in sources.items()}
    if len(named) < len(sources):
        raise InputError(f"two of these names are written alike: {some(list(map(repr, sources)))}")
    return named


def _source(source: Any) -> Any:
    """Return a source in a form that several entries can read."""
    if isinstance(source, str | os.PathLike):
        return Path(source).expanduser()
    if isinstance(source, Iterator) and not hasattr(source, "read"):
        source = list(source)
    if isinstance(source, list | tuple) and source and isinstance(source[0], str | os.PathLike):
        raise InputError(
            f"a list of paths, such as {source[0]}, is no source; give a dict of them by sequence, "
            "or trackers={'name': estimate, ...}"
        )
    return source


def _held(source: Any, options: Options, side: str, truth: Any) -> Any:
    """Return a source as it is, as a dict of sources, or read if it may name its sequences."""
    if is_named(source):
        if not source:
            raise InputError(f"the {side} is an empty dict; give a source for each sequence")
        return by_name(source)
    if isinstance(truth, Trajectories) and not options.sequence_column:
        return source  # The pair is read together, as the truth may say how.
    if is_named(truth):
        truth = as_sequences(truth)
    held = read_if_several(source, options, side, truth if isinstance(truth, Sequences) else None)
    return source if held is None else held


def _is_blank(source: Any, options: Options) -> bool:
    """Tell a table of sequences that has no rows, and so names none."""
    return options.sequence_column is not None and isinstance(source, Rows) and not len(source)


def _label(source: Any, otherwise: str) -> Path | str:
    """Return a source's path or name, if it has one."""
    if isinstance(source, Rows | Sequences):
        return source.name
    return source if isinstance(source, Path) else otherwise


def _short_name(source: Any, otherwise: str) -> str:
    """Name a tracker or a sequence after its file."""
    path = Path(_label(source, otherwise))
    if path.parts[-2:] == ("gt", "gt.txt"):
        return path.absolute().parts[-3]
    return stem(path.name).removeprefix("the " * (not isinstance(source, Path)))


def _mismatch(several: Path | str, one: Any) -> InputError:
    """Return the error for a source of several sequences that meets a source of one."""
    if isinstance(one, Path) and not one.exists():
        return InputError(f"{one}: no such file")
    if not isinstance(one, Path) or not isinstance(several, Path):
        return InputError(
            f"{several} holds several sequences and {_label(one, 'the other side')} is one; give "
            "two of one kind, such as a dict of sources by sequence"
        )
    if one.is_dir():
        return InputError(f"{one} is one sequence and {several} is not; give two of one kind")
    return InputError(f"{several} is a folder and {one} is a file; give two of one kind")


def _sequences(
    truth: Any,
    x: Any,
    estimates: Collection[Any],
    patterns: Sequence[str],
    options: Options,
    notes: list[str],
) -> Mapping[str, Any] | None:
    """Return each sequence's truth, or None if the sources make one pair for each tracker."""
    if is_named(x):
        return dict(x)
    if is_folder(x):
        return folders.truth_files(x, notes)
    parted = options.sequence_column is not None
    places = [y for y in estimates if is_folder(y)]
    named = [y for y in estimates if is_named(y)]
    read = [y for y in estimates if isinstance(y, Sequences)]
    if len(patterns) == 1 and all(patterns[0] in y.parts for y in read) and not places + named:
        return None
    if isinstance(x, Sequences):
        sides = [x, *read] if parted else [x]
        several = x.splits or any(len(each.parts) > 1 for each in sides)
        paired = any(parted or x.splits or len(y.parts) > 1 for y in read)
        blank = any(_is_blank(y, options) for y in estimates)
        if named or (several and (places or paired or blank)):
            return x.parts
    elif runs := named + [y.parts for y in read if parted]:
        return {name: x for each in runs for name in each}
    if places:
        raise _mismatch(places[0], truth)
    return None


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
    return Entry(
        tracker=_short_name(y, "estimate") if tracker is None else tracker,
        sequence=name or _short_name(x, "sequence"),
        truth=chosen(x, name or first.sequence, y),
        estimate=chosen(y, name or second.sequence, x),
        single=tracker is None,
    )


def _matching(
    sequences: Mapping[str, Any], patterns: Sequence[str], where: object
) -> dict[str, Any]:
    matched: set[str] = set()
    for pattern in patterns or ["*"]:
        matches = [n for n in sequences if n == pattern or fnmatch.fnmatchcase(n, pattern)]
        if not matches:
            raise InputError(f"{where}: no sequence matches {pattern}; it has {some(sequences)}")
        matched.update(matches)
    return {name: each for name, each in sequences.items() if name in matched}


def _outputs(
    x: Any, y: Any, tracker: str | None, names: set[str], options: Options, notes: list[str]
) -> Mapping[str, Any]:
    """Return each tracker's folder, or its sources by sequence. Unless named, y may be several."""
    if _is_blank(y, options):
        y = Sequences(y.name, {})
    if isinstance(y, Sequences) or is_named(y):
        return {_short_name(y, "estimate") if tracker is None else tracker: y}
    if not is_folder(y):
        raise _mismatch(_label(x, "the truth"), y)
    whole = _whole_outputs(y, x, options, notes) if isinstance(x, Sequences) else {}
    outputs: Mapping[str, Any] = whole or folders.tracker_folders(y, names, notes)
    if tracker is None:
        return outputs
    if len(outputs) > 1:
        raise InputError(f"{y}: holds the trackers {some(outputs)}; give one of them as {tracker}")
    return {tracker: next(iter(outputs.values()))}


def _whole_outputs(
    folder: Path, truth: Sequences, options: Options, notes: list[str]
) -> dict[str, Sequences]:
    """Read each file as a tracker's whole output, unless the files are named like sequences."""
    if folders.track_files(folder, truth.parts).keys() & truth.parts.keys():
        return {}
    outputs, others = {}, []
    for path in listing(folder):
        held = read_if_several(path, options, "estimate", truth) if path.is_file() else None
        if isinstance(held, Sequences):
            outputs[path.name if stem(path.name) in outputs else stem(path.name)] = held
        else:
            others.append(path.name)
    if outputs and others:
        notes.append(f"{folder}: not taken for trackers: {some(others)}")
    return outputs


def _from_named(
    truths: Mapping[str, Any],
    names: set[str],
    tracker: str,
    output: Sequences | Mapping[str, Any],
    options: Options,
    notes: list[str],
) -> Iterator[Entry]:
    if isinstance(output, Sequences):
        where, parts, holder = output.name, dict(output.parts), Path(output.name)
        notes += output.notes
    else:
        where, parts, holder = "the estimate", dict(output), None
    if where == "the estimate" and tracker != "estimate":
        where = f"the estimate of {tracker}"
    is_table = isinstance(output, Sequences) and options.sequence_column is not None
    lacking = [name for name in truths if name not in parts]
    if is_table and lacking and (names & parts.keys() or not parts):
        # A table has no other way to say that the tracker reported nothing.
        warn(f"{where}: has no rows for {some(lacking)}, where every truth counts as missed")
        parts |= dict.fromkeys(lacking, Rows.empty(where, "points"))
    if extra := [name for name in parts if name not in names]:
        # A benchmark's file of results may cover other splits.
        say = notes.append if isinstance(output, Sequences) and not is_table else warn
        say(f"{where}: not scored, for want of a truth: {some(extra, _MOST_NAMED)}")
    for name, truth in truths.items():
        fault = None if name in parts else f"missing from {where}"
        yield Entry(tracker, name, truth, parts.get(name), fault, holder)


def _from_folder(
    truths: Mapping[str, Any], names: set[str], tracker: str, folder: Path, notes: list[str]
) -> Iterator[Entry]:
    files = folders.track_files(folder, names)
    if extra := [paths[0].name for name, paths in files.items() if name not in names]:
        notes.append(f"{folder}: not scored, for want of a truth: {some(extra)}")
    for name, truth in truths.items():
        found = files.get(name) or files.get(stem(name), [])
        if len(found) > 1 and isinstance(truth, Path):
            found = [path for path in found if path.name == truth.name] or found
        fault = None
        if not found:
            fault = f"missing from {folder}; an empty file there would count as all missed"
        elif len(found) > 1:
            fault = f"{folder} holds {' and '.join(path.name for path in found)}; keep one"
        yield Entry(tracker, name, truth, None if fault else found[0], fault)


def _covered(entries: list[Entry], truth: str, notes: list[str]) -> list[Entry]:
    """Keep the sequences that some tracker has, and name the others."""
    found = {entry.sequence for entry in entries if entry.fault is None}
    rest = dict.fromkeys(entry.sequence for entry in entries if entry.sequence not in found)
    if not found:
        raise InputError(f"no estimate has {some(rest)}")
    if rest:
        count, names = counted(len(rest), "sequence"), some(rest, _MOST_NAMED)
        notes.insert(0, f"{truth}: {count} not scored, for want of an estimate: {names}")
    return [entry for entry in entries if entry.sequence in found]
