"""`--baseline`: hold the scores against an earlier `--json`, of this release or any before it."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from tgospa.cli.console import WORSE, say
from tgospa.errors import InputError
from tgospa.evaluation import FORMAT_VERSION

Fields = dict[str, Any]
"""An object of the JSON: a tracker, a total or a sequence."""

_SOLVER_GAP = 1e-6
"""A value may lie this far above its own lower bound for the solver's sake alone."""

_ROUNDING = 1e-12

_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)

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
        if document["format_version"] <= FORMAT_VERSION:
            return _checked(_trackers(document))
    except _DAMAGE as error:
        raise InputError(f"{path}: is not what tgospa score --json prints") from error
    raise InputError(f"{path}: is from a newer release; upgrade tgospa to read it")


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
    if gone := [name for name in before if name not in now]:
        say("note", f"{path}: not compared, for want of an estimate: {', '.join(gone)}")
    passed = [_passes(name, before[name], tracker, tolerance) for name, tracker in now.items()]
    return 0 if all(passed) else WORSE


def _trackers(document: Fields) -> dict[str, Fields]:
    """Return the trackers by name. One pair is a benchmark of one entry."""
    pair = {"tracker": _PAIR, "total": document, "sequences": {_PAIR: document}}
    return {str(tracker["tracker"]): tracker for tracker in document.get("trackers", [pair])}


def _checked(trackers: dict[str, Fields]) -> dict[str, Fields]:
    """Use every field that is compared, so that a damaged one fails here."""
    for tracker in trackers.values():
        list(_differences(tracker, tracker))
        totals = [] if tracker["total"] is None else [tracker["total"]]
        for score in (*totals, *tracker["sequences"].values()):
            if not all(math.isfinite(score[x]) and score[x] >= 0 for x in ("value", "lower_bound")):
                raise ValueError("no value of the metric")
    return trackers


def _differences(before: Fields, now: Fields) -> Iterator[str]:
    """Say what makes two runs of a tracker unfit to compare."""
    old, new = before["sequences"], now["sequences"]
    if before["total"] is None:
        yield "has no total"
    for name in sorted(old.keys() ^ new.keys(), key=_PAIR.__ne__):
        if name == _PAIR:
            yield f"is of {'a benchmark' if name in new else 'one pair'}"
        yield f"{'lacks' if name in new else 'also has'} the sequence {name}"
    for name in new:
        yield from _sequence_differences(name, old[name], new[name])


def _sequence_differences(name: str, old: Fields, new: Fields) -> Iterator[str]:
    if all(each["truth_states"] + each["estimate_states"] for each in (old, new)):
        for key, value in _parameters(new).items():
            if (was := _parameters(old).get(key)) != value:
                yield f"has other parameters: {key} = {was}, not {value}"
    if old["rules"] not in (None, new["rules"]):
        yield f"has the rules {old['rules']} for {name}, not {new['rules']}"
    if old["truth_states"] != new["truth_states"]:
        yield f"has {old['truth_states']} truth states in {name}, not {new['truth_states']}"
    counts = [len(each.get("classes", {})) for each in (old, new)]
    if all(counts) and _truth_classes(old) != _truth_classes(new):
        yield f"has the classes {_truth_classes(old)}, not {_truth_classes(new)}"
    sums = old.get("truth_checksum"), new.get("truth_checksum")
    if sums[0] is not None and sums[1] is not None and not math.isclose(sums[0], sums[1]):
        yield f"has another truth for {name}, or one that was read with other options"
    if old["estimate_states"] and new["estimate_states"]:
        if min(counts) == 0 and max(counts) > 1:
            yield f"{'is' if counts[0] else 'is not'} scored by class"
        if _is_tuned(old) != _is_tuned(new):
            yield f"{'is' if _is_tuned(old) else 'is not'} tuned with --min-confidence best"


def _parameters(score: Fields) -> Fields:
    # The integer metric is another metric, which may lie above that of every other solver.
    return {"probabilistic": False, "integer": score["solver"] == "ExactILP", **score["parameters"]}


def _truth_classes(score: Fields) -> str:
    return ", ".join(sorted(k.casefold() for k, x in score["classes"].items() if x["truth_states"]))


def _is_tuned(score: Fields) -> bool:
    return any("min_confidence" in each for each in (score, *score.get("classes", {}).values()))


def _passes(name: str, before: Fields, now: Fields, tolerance: float) -> bool:
    """Say how one tracker fares."""
    for sequence, new in now["sequences"].items():
        old = before["sequences"][sequence]
        if sequence != _PAIR and _is_worse(old["value"], new, 0):
            say("worse", f"{name}, {sequence}: {_change(old, new)}")
    old, new = before["total"], now["total"]
    surely_worse = new["lower_bound"] > old["value"] * (1 + tolerance)
    perhaps_worse = _is_worse(old["lower_bound"], new, tolerance + 2 * _SOLVER_GAP)
    if perhaps_worse and not surely_worse:
        say("warning", f"the bounds of {name} and of its baseline overlap; solve to a smaller gap")
    if worse := _is_worse(old["value"], new, tolerance):
        say("error", f"{name} is worse than the baseline: {_change(old, new)}")
    else:
        say("note", f"{name} passes the baseline: {_change(old, new)}")
    return not worse


def _is_worse(old: float, new: Fields, tolerance: float) -> bool:
    least: float = max(new["lower_bound"], new["value"] * (1 - _SOLVER_GAP))
    return least > old * (1 + tolerance) * (1 + _ROUNDING)


def _change(old: Fields, new: Fields) -> str:
    share = f" ({new['value'] / old['value'] - 1:+.2%})" if old["value"] else ""
    return f"from {old['value']:.8g} to {new['value']:.8g}{share}"
