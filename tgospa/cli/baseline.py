"""`--baseline`: hold the scores against an earlier `--json`, of this release or any before it."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click

from tgospa.cli.console import WORSE, say
from tgospa.errors import InputError

Fields = dict[str, Any]

_FORMAT_VERSION = 1

_SOLVER_GAP = 1e-6
"""A value may lie this far above its own lower bound for the solver's sake alone."""

_ROUNDING = 1e-12

_PAIR = "the pair"
"""The name of the only tracker and sequence, in the JSON of two files."""


class _Value(NamedTuple):
    value: float
    lower_bound: float


class _Sequence(NamedTuple):
    """What is compared of one sequence.

    Attributes:
        classes: The number of classes that were scored apart.
        truth_classes: Those of them that have a truth, in lower case.
        tuned: Whether a threshold was tuned on the truth.
    """

    score: _Value
    parameters: Fields
    rules: str | None
    truth_states: int
    estimate_states: int
    truth_checksum: float | None
    classes: int
    truth_classes: list[str]
    tuned: bool


class Tracker(NamedTuple):
    """One tracker's figures. It has no total if a sequence could not be scored."""

    total: _Value | None
    sequences: dict[str, _Sequence]


def read_baseline(path: Path | None, tolerance: float | None) -> dict[str, Tracker] | None:
    """Return the baseline's trackers by name, or refuse it before any work is spent."""
    if tolerance is not None and path is None:
        raise click.UsageError("--tolerance applies to --baseline")
    if tolerance is not None and not 0 <= tolerance < math.inf:
        raise click.UsageError(f"--tolerance must be a share, such as 0.01, not {tolerance:g}")
    if path is None:
        return None
    try:
        document = json.loads(path.read_bytes())
        if document["format_version"] <= _FORMAT_VERSION:
            return _trackers(document)
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(f"{path}: is not what tgospa score --json prints") from error
    raise InputError(f"{path}: is from a newer release; upgrade tgospa to read it")


def check_baseline(path: Path, before: dict[str, Tracker], output: str, tolerance: float) -> int:
    """Name the sequences and totals of `output` that got worse, and return the exit status."""
    now = _trackers(json.loads(output))
    if len(before) == len(now) == 1:  # One tracker's runs often lie in folders of different names.
        before = dict(zip(now, before.values(), strict=True))
    for name, tracker in now.items():
        if name not in before:
            raise InputError(f"{path}: has no tracker {name}, but only {', '.join(before)}")
        for difference in _differences(before[name], tracker):
            raise InputError(
                f"{path}: cannot be the baseline, as it {difference}; score as it was scored, or "
                "write a new one with --json"
            )
    if gone := [name for name in before if name not in now]:
        say("note", f"{path}: not compared, for want of an estimate: {', '.join(gone)}")
    passed = [_passes(name, before[name], tracker, tolerance) for name, tracker in now.items()]
    return 0 if all(passed) else WORSE


def _passes(name: str, before: Tracker, now: Tracker, tolerance: float) -> bool:
    """Say how one tracker fares."""
    for sequence, scored in now.sequences.items():
        was = before.sequences[sequence].score
        if sequence != _PAIR and _is_worse(was.value, scored.score, 0):
            say("worse", f"{name}, {sequence}: {_change(was, scored.score)}")
    old, new = before.total, now.total
    assert old is not None
    assert new is not None
    worse = _is_worse(old.value, new, tolerance)
    surely_worse = new.lower_bound > old.value * (1 + tolerance)
    perhaps_worse = _is_worse(old.lower_bound, new, tolerance + 2 * _SOLVER_GAP)
    if perhaps_worse and not surely_worse:
        say("warning", f"the bounds of {name} and of its baseline overlap; solve to a smaller gap")
    if worse:
        say("error", f"{name} is worse than the baseline: {_change(old, new)}")
    else:
        say("note", f"{name} passes the baseline: {_change(old, new)}")
    return not worse


def _trackers(document: Fields) -> dict[str, Tracker]:
    """Keep what is compared. One pair is a benchmark of one entry."""
    pair = {"tracker": _PAIR, "total": document, "sequences": {_PAIR: document}}
    return {
        str(tracker["tracker"]): Tracker(
            None if tracker["total"] is None else _value(tracker["total"]),
            {name: _sequence(fields) for name, fields in tracker["sequences"].items()},
        )
        for tracker in document.get("trackers", [pair])
    }


def _value(fields: Fields) -> _Value:
    score = _Value(float(fields["value"]), float(fields["lower_bound"]))
    if not all(0 <= number < math.inf for number in score):
        raise ValueError("no value of the metric")
    return score


def _sequence(fields: Fields) -> _Sequence:
    classes, checksum = fields.get("classes", {}), fields.get("truth_checksum")
    # The integer metric is another metric, which may lie above that of every other solver.
    implied = {"probabilistic": False, "integer": fields["solver"] == "ExactILP"}
    return _Sequence(
        score=_value(fields),
        parameters=implied | fields["parameters"],
        rules=fields["rules"],
        truth_states=int(fields["truth_states"]),
        estimate_states=int(fields["estimate_states"]),
        truth_checksum=None if checksum is None else float(checksum),
        classes=len(classes),
        truth_classes=sorted(name.casefold() for name, x in classes.items() if x["truth_states"]),
        tuned=any("min_confidence" in each for each in (fields, *classes.values())),
    )


def _differences(before: Tracker, now: Tracker) -> Iterator[str]:
    """Say what makes two runs of a tracker unfit to compare."""
    if before.total is None:
        yield "has no total"
    for name in sorted(before.sequences.keys() ^ now.sequences.keys(), key=_PAIR.__ne__):
        if name == _PAIR:
            yield f"is of {'a benchmark' if name in now.sequences else 'one pair'}"
        yield f"{'lacks' if name in now.sequences else 'also has'} the sequence {name}"
    for name, new in now.sequences.items():
        yield from _sequence_differences(name, before.sequences[name], new)


def _sequence_differences(name: str, old: _Sequence, new: _Sequence) -> Iterator[str]:
    if all(each.truth_states or each.estimate_states for each in (old, new)):
        for key, value in new.parameters.items():
            if (was := old.parameters.get(key)) != value:
                yield f"has other parameters: {key} = {was}, not {value}"
    if old.rules not in (None, new.rules):
        yield f"has the rules {old.rules} for {name}, not {new.rules}"
    if old.truth_states != new.truth_states:
        yield f"has {old.truth_states} truth states in {name}, not {new.truth_states}"
    if old.classes and new.classes and old.truth_classes != new.truth_classes:
        yield f"has the classes {', '.join(old.truth_classes)}, not {', '.join(new.truth_classes)}"
    sums = old.truth_checksum, new.truth_checksum
    if sums[0] is not None and sums[1] is not None and not math.isclose(sums[0], sums[1]):
        yield f"has another truth for {name}, or one that was read with other options"
    if old.estimate_states and new.estimate_states:
        if min(old.classes, new.classes) == 0 and max(old.classes, new.classes) > 1:
            yield f"{'is' if old.classes else 'is not'} scored by class"
        if old.tuned != new.tuned:
            yield f"{'is' if old.tuned else 'is not'} tuned with --min-confidence best"


def _is_worse(old: float, new: _Value, tolerance: float) -> bool:
    least = max(new.lower_bound, new.value * (1 - _SOLVER_GAP))
    return least > old * (1 + tolerance) * (1 + _ROUNDING)


def _change(old: _Value, new: _Value) -> str:
    share = f" ({new.value / old.value - 1:+.2%})" if old.value else ""
    return f"from {old.value:.8g} to {new.value:.8g}{share}"
