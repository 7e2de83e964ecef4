"""Find the sequences and the trackers that a truth and the estimates hold."""

import fnmatch
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tgospa.errors import InputError
from tgospa.evaluation._folders import matching_files, truth_files
from tgospa.evaluation._jobs import Caught, collected_warnings
from tgospa.evaluation._seqmaps import Seqmap, listed_sequences
from tgospa.evaluation.entries import (
    Entry,
    covered,
    files_of,
    is_blank,
    is_folder,
    is_named,
    label,
    mismatch,
    short_name,
    tracker_entries,
)
from tgospa.io.options import Options
from tgospa.io.pair import side_options
from tgospa.io.parsing import read_if_several
from tgospa.io.sequences import Sequences, check_asked, chosen, some
from tgospa.notes import Note, as_note, option
from tgospa.trajectories import Trajectories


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
    truth = _source(truth)
    with collected_warnings() as caught:
        x = _held(matching_files(truth) or truth, first, "truth", None)
        held = {name: _held(source, second, "estimate", x) for name, source in given.items()}
        sequences = _sequences(truth, x, held.values(), patterns, second, notes)
        if sequences is None and seqmap is not None:
            raise InputError(f"{option('seqmap')} applies to a benchmark, not to one pair")
        if sequences is None:
            entries = [_pair(x, y, name, patterns, first, second) for name, y in held.items()]
        else:
            wanted = _wanted(sequences, patterns, seqmap, label(truth, "the truth"))
            found = (
                tracker_entries(wanted, sequences, x, y, k, second, notes) for k, y in held.items()
            )
            entries = [entry for each in found for entry in each]
    if sequences is not None and isinstance(x, Sequences) and x.splits and seqmap is None:
        entries = covered(entries, x.name, notes)
    labels = [each.name for each in (x, *held.values()) if isinstance(each, Sequences)]
    labels += [str(side) for entry in entries for side in entry.sources]
    files = files_of([Path(each) for each in labels if os.path.exists(each)])  # noqa: PTH110
    single = sequences is None and trackers is None
    return Layout(tuple(entries), tuple(map(as_note, notes)), single, files, tuple(caught))


def _estimates(estimate: Any, trackers: Mapping[str, Any] | None) -> dict[str | None, Any]:
    """Return each tracker's source by its name, or the one source under None."""
    if (estimate is None) == (trackers is None):
        raise InputError("give either an estimate or trackers={'name': estimate, ...}")
    if trackers is None:
        return {None: _source(estimate)}
    if not isinstance(trackers, Mapping) or not trackers:
        raise InputError("trackers must be a dict with each tracker's estimate under its name")
    return dict(_by_name(trackers).items())


def _by_name(sources: Mapping[Any, Any]) -> dict[str, Any]:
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
        return _by_name(source)
    if isinstance(truth, Trajectories) and not options.sequence_column:
        return source  # The pair is read together, as the truth may say how.
    held = read_if_several(source, options, side, truth if isinstance(truth, Sequences) else None)
    return source if held is None else held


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
    folders = [y for y in estimates if is_folder(y)]
    named = [y for y in estimates if is_named(y)]
    read = [y for y in estimates if isinstance(y, Sequences)]
    if is_named(x):
        return dict(x)
    if is_folder(x):
        return truth_files(x, notes)
    if len(patterns) == 1 and all(patterns[0] in y.parts for y in read) and not folders + named:
        return None
    if isinstance(x, Sequences):
        sides = [x, *read] if parted else [x]
        several = x.splits or any(len(each.parts) > 1 for each in sides)
        paired = any(parted or x.splits or len(y.parts) > 1 for y in read)
        blank = any(is_blank(y, options) for y in estimates)
        if named or (several and (folders or paired or blank)):
            return x.parts
    elif runs := named + [y.parts for y in read if parted]:
        return {name: x for each in runs for name in each}
    if folders:
        raise mismatch(folders[0], truth)
    return None


def _pair(
    x: Any, y: Any, tracker: str | None, patterns: Sequence[str], first: Options, second: Options
) -> Entry:
    check_asked((x, y), patterns, label(x, "the truth"))
    name = None
    if patterns:
        named = next(each for each in (x, y) if isinstance(each, Sequences))
        name, *others = _matching(named.parts, patterns, named.name)
        if others:
            raise InputError(f"{named.name} is one side of one pair; choose one sequence")
    truth, estimate = chosen(x, name or first.sequence, y), chosen(y, name or second.sequence, x)
    tracker = short_name(y, "estimate") if tracker is None else tracker
    return Entry(tracker, name or short_name(x, "sequence"), truth, estimate)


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
