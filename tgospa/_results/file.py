"""A result as a header and arrays, and back.

Every name in the file is spelled out here, so that renaming a field cannot change the format.
"""

import datetime
import decimal
import math
import os
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from tgospa._results import archive
from tgospa._results.assignments import Assignments
from tgospa._results.breakdown import Breakdown, Spans
from tgospa._results.parts import Components, Parameters, as_components, as_parts
from tgospa._tools.arrays import Labels
from tgospa.diagnostics import Diagnostics, Iteration
from tgospa.errors import InputError
from tgospa.plan import Plan

_PARTS = ("localisation", "missed", "false", "switch")
_RUNS = ("truth", "estimate", "start", "stop", "weight")
_SPANS = ("track", "start", "stop")
_COSTS = ("truth_localisation", "missed", "estimate_localisation", "false", "switch_price")
_HISTORY = ("number", "seconds", "value", "lower_bound")
_HISTORY_OPTIONAL = ("epsilon", "transport_cost", "dual_objective")

_Types = dict[str, Callable[[Any], Any]]


def _optional(value: Any) -> float | None:
    return None if value is None else float(value)


_TOP: _Types = {
    "value": float,
    "lower_bound": float,
    "solver": str,
    "truth_states": int,
    "estimate_states": int,
}
_PARAMETERS: _Types = {
    "c": float,
    "p": float,
    "gamma": float,
    "rho": float,
    "distance": str,
    "weighted": bool,
}
_DIAGNOSTICS: _Types = {
    "status": str,
    "iterations": int,
    "seconds": float,
    "epsilon": _optional,
    "transport_cost": _optional,
}


class _Names(NamedTuple):
    """The names that differ between the versions."""

    parameters: _Types
    parts: _Types
    costs: tuple[str, ...]


_AMOUNTS: _Types = dict.fromkeys(_PARTS, float)
_VERSIONS = {
    1: _Names(_PARAMETERS, _AMOUNTS, _COSTS),
    2: _Names(
        {**_PARAMETERS, "probabilistic": bool},
        {**_AMOUNTS, "existence": float},
        (*_COSTS, "existence"),
    ),
}

_TEXT_IDS: dict[str, tuple[type, Callable[[Any], str], Callable[[str], object]]] = {
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "uuid": (uuid.UUID, str, uuid.UUID),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "datetime": (datetime.datetime, str, datetime.datetime.fromisoformat),
    "date": (datetime.date, str, datetime.date.fromisoformat),
}
"""The ids that JSON holds as `{tag: text}`: their type, and how to write and read the text."""


class Saved(Protocol):
    """The records of a `Result`. Its plain numbers are read by the names in `_TOP`."""

    @property
    def parameters(self) -> Parameters: ...
    @property
    def components(self) -> Components: ...
    @property
    def assignments(self) -> Assignments: ...
    @property
    def soft_assignments(self) -> Assignments: ...
    @property
    def diagnostics(self) -> Diagnostics: ...
    @property
    def _truth_penalty(self) -> float | None: ...
    @property
    def _truth_checksum(self) -> float | None: ...


def save(result: Saved, breakdown: Breakdown, path: str | os.PathLike[str]) -> None:
    """Write `result` to `path`, in the earliest version that holds it."""
    version = 2 if result.parameters.probabilistic else 1
    named = _VERSIONS[version]

    def fields(source: object, types: _Types) -> dict[str, Any]:
        return {name: kind(getattr(source, name)) for name, kind in types.items()}

    given, parts = result.assignments, result.components
    header = {
        **fields(result, _TOP),
        "parameters": fields(result.parameters, named.parameters),
        "components": fields(parts, named.parts),
        "counts": fields(parts.counts, named.parts),
        "diagnostics": fields(result.diagnostics, _DIAGNOSTICS),
        "truth_checksum": result._truth_checksum,
    }
    if result.parameters.weighted or result.parameters.probabilistic:
        header["truth_penalty"] = result._truth_penalty
    groups = {
        "per_step": (parts.per_step, tuple(named.parts)),
        "plan": (given.plan, _RUNS),
        "matches": (given._matches, _RUNS),
        "truth_spans": (given._truth_spans, _SPANS),
        "estimate_spans": (given._estimate_spans, _SPANS),
        "costs": (breakdown, named.costs),
    }
    header["has_soft_plan"] = result.soft_assignments != given
    if header["has_soft_plan"]:
        groups["soft_plan"] = (result.soft_assignments.plan, _RUNS)
    arrays = {
        f"{group}/{name}": getattr(source, name)
        for group, (source, names) in groups.items()
        for name in names
    }
    columns = _HISTORY + _HISTORY_OPTIONAL
    history = [[getattr(row, name) for name in columns] for row in result.diagnostics.history]
    arrays["history"] = np.array(history, np.float64).reshape(-1, len(columns))
    arrays["times"] = given.times
    for name, ids in (("truth_ids", given.truth_ids), ("estimate_ids", given.estimate_ids)):
        if ids.dtype.hasobject:
            header[name] = [_write_id(path, label) for label in ids.tolist()]
        else:
            arrays[name] = ids
    archive.write(path, header, arrays, version)


def load(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the arguments of the `Result` in `path`."""
    header, arrays = archive.read(path)
    try:
        return _result(header, arrays)
    except (
        ArithmeticError,
        AttributeError,
        KeyError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise archive.damaged(path, error) from error


def _result(header: dict[str, Any], arrays: dict[str, Labels]) -> dict[str, Any]:
    def fields(source: dict[str, Any], types: _Types) -> dict[str, Any]:
        return {name: kind(source[name]) for name, kind in types.items()}

    def vector(name: str, kinds: str, size: int | None = None) -> Labels:
        array = arrays[name]
        if array.ndim != 1 or array.dtype.kind not in kinds or size not in (None, len(array)):
            raise ValueError(f"{name} has the wrong type or shape")
        return array.astype(array.dtype.newbyteorder("="))

    def ids(name: str) -> Labels:
        if name in header:
            return np.fromiter(map(_read_id, header[name]), object)
        return vector(name, "biufcmMSUV")

    def plan(group: str) -> Plan:
        return Plan((T, m, n), *(arrays[f"{group}/{name}"] for name in _RUNS))

    def spans(group: str, tracks: int, states: int) -> Spans:
        size = len(arrays[f"{group}/track"])
        track, start, stop = (vector(f"{group}/{x}", "i", size).astype(np.int64) for x in _SPANS)
        inside = (track >= 0) & (track < tracks) & (start >= 0) & (start < stop) & (stop <= T)
        ordered = (track * (T + 1) + start)[1:] >= (track * (T + 1) + stop)[:-1]
        if not (inside.all() and ordered.all() and (stop - start).sum() == states):
            raise ValueError(f"{group} do not fit the tracks, steps and states")
        return Spans(track, start, stop)

    top, named = fields(header, _TOP), _VERSIONS[header["format_version"]]
    truth_ids, estimate_ids, times = ids("truth_ids"), ids("estimate_ids"), vector("times", "ifM")
    T, m, n = len(times), len(truth_ids), len(estimate_ids)
    labels = (
        truth_ids,
        estimate_ids,
        times,
        spans("truth_spans", m, top["truth_states"]),
        spans("estimate_spans", n, top["estimate_states"]),
    )
    given = Assignments(plan("plan"), *labels, plan("matches"))
    sizes = dict(zip(named.costs, (m, m, n, n, max(T - 1, 0), m + n), strict=False))
    history = tuple(
        Iteration(int(number), seconds, value, bound, *(None if math.isnan(x) else x for x in rest))
        for number, seconds, value, bound, *rest in arrays["history"].tolist()
    )
    return dict(
        **top,
        components=as_components(
            fields(header["components"], named.parts),
            per_step=as_parts({name: vector(f"per_step/{name}", "f", T) for name in named.parts}),
            counts=as_parts(fields(header["counts"], named.parts)),
        ),
        assignments=given,
        soft_assignments=(
            Assignments(plan("soft_plan"), *labels, None) if header["has_soft_plan"] else given
        ),
        diagnostics=Diagnostics(**fields(header["diagnostics"], _DIAGNOSTICS), history=history),
        parameters=Parameters(**fields(header["parameters"], named.parameters)),
        truth_penalty=_optional(header.get("truth_penalty")),
        truth_checksum=_optional(header.get("truth_checksum")),
        breakdown=Breakdown(**{x: vector(f"costs/{x}", "f", size) for x, size in sizes.items()}),
    )


def _write_id(path: str | os.PathLike[str], label: object) -> object:
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, int | float | str):
        return label
    if isinstance(label, tuple):
        return [None if item is None else _write_id(path, item) for item in label]
    for tag, (kind, write, _) in _TEXT_IDS.items():
        if isinstance(label, kind):
            return {tag: write(label)}
    raise InputError(
        f"{path}: the track id {label!r} of type {type(label).__name__} cannot be saved; "
        "use numbers, text, bytes, UUIDs, dates or tuples of those"
    )


def _read_id(entry: Any) -> object:
    if isinstance(entry, list):
        return tuple(map(_read_id, entry))
    if isinstance(entry, dict):
        ((tag, text),) = entry.items()
        return _TEXT_IDS[tag][2](text)
    return entry
