"""`--baseline`: hold the scores against an earlier `--json`, of this release or any before it."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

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


def read_baseline(path: Path | None, tolerance: float | None) -> dict[str, Fields] | None:
    """Return the baseline's trackers by name, or refuse it before any work is spent."""
    if tolerance is not None and path is None:
        raise click.UsageError("--tolerance applies to --baseline")
    if tolerance is not None and not 0 <= tolerance < math.inf:
        raise click.UsageError(f"--tolerance must be a share, such as 0.01, not {tolerance:g}")
    if path is None:
        return None
    try:
        document = json.loads(path.read_bytes())
        if document["format_version"] > _FORMAT_VERSION:
            raise InputError(f"{path}: is from a newer release; upgrade tgospa to read it")
        return _trackers(document)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is not what tgospa score --json prints") from error


def check_baseline(path: Path, before: dict[str, Fields], output: str, tolerance: float) -> int:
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
    status = 0
    for name, tracker in now.items():
        for sequence, fields in tracker["sequences"].items():
            old = before[name]["sequences"][sequence]
            if sequence != _PAIR and _is_worse(old, fields, 0):
                say("worse", f"{name}, {sequence}: {_change(old, fields)}")
        old, new = before[name]["total"], tracker["total"]
        if _is_worse(old, new, tolerance):
            status = WORSE
            say("error", f"{name} is worse than the baseline: {_change(old, new)}")
        else:
            say("note", f"{name} passes the baseline: {_change(old, new)}")
    return status


def _trackers(document: Fields) -> dict[str, Fields]:
    """Keep what is compared. One pair is a benchmark of one entry."""
    pair = {"tracker": _PAIR, "total": document, "sequences": {_PAIR: document}}
    return {
        str(tracker["tracker"]): {
            "total": tracker["total"] and _values(tracker["total"]),
            "sequences": {name: _sequence(x) for name, x in tracker["sequences"].items()},
        }
        for tracker in document.get("trackers", [pair])
    }


def _values(fields: Fields) -> Fields:
    values = {name: float(fields[name]) for name in ("value", "lower_bound")}
    if not all(0 <= value < math.inf for value in values.values()):
        raise ValueError("no value of the metric")
    return values


def _sequence(fields: Fields) -> Fields:
    classes = fields.get("classes", {})
    return _values(fields) | {
        "parameters": {"probabilistic": False, **fields["parameters"]},
        "rules": fields["rules"],
        "truth_states": int(fields["truth_states"]),
        "estimate_states": int(fields["estimate_states"]),
        "classes": len(classes),
    }


def _differences(before: Fields, now: Fields) -> Iterator[str]:
    """Say what makes two runs of a tracker unfit to compare."""
    if before["total"] is None:
        yield "has no total"
    for name in sorted(before["sequences"].keys() ^ now["sequences"].keys(), key=_PAIR.__ne__):
        if name == _PAIR:
            yield f"is of {'a benchmark' if name in now['sequences'] else 'one pair'}"
        yield f"{'lacks' if name in now['sequences'] else 'also has'} the sequence {name}"
    for name, new in now["sequences"].items():
        old = before["sequences"][name]
        for key, value in new["parameters"].items():
            if (was := old["parameters"].get(key)) != value and new["truth_states"]:
                yield f"has other parameters: {key} = {was}, not {value}"
        if old["rules"] not in (None, new["rules"]):
            yield f"has the rules {old['rules']} for {name}, not {new['rules']}"
        if old["truth_states"] != new["truth_states"]:
            yield f"has {old['truth_states']} truth states in {name}, not {new['truth_states']}"
        fewer, more = sorted([old["classes"], new["classes"]])
        if not fewer and more > 1 and old["estimate_states"] and new["estimate_states"]:
            yield f"{'is' if old['classes'] else 'is not'} scored by class"


def _is_worse(old: Fields, new: Fields, tolerance: float) -> bool:
    least = max(new["lower_bound"], new["value"] * (1 - _SOLVER_GAP))
    return bool(least > old["value"] * (1 + tolerance) * (1 + _ROUNDING))


def _change(old: Fields, new: Fields) -> str:
    share = f" ({new['value'] / old['value'] - 1:+.2%})" if old["value"] else ""
    return f"from {old['value']:.8g} to {new['value']:.8g}{share}"
