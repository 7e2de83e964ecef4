"""Results as text, JSON and CSV."""

import json
import math
from collections.abc import Sequence
from typing import Any

import attrs
import polars as pl

from tgospa._tools.text import csv_bytes, plain, text_table
from tgospa.distances import describe
from tgospa.evaluation.ranking import Scored, Standing, Total, shared_parameters
from tgospa.problem import Problem
from tgospa.result import Parameters, Parts, Result

FORMAT_VERSION = 1

_PARTS = tuple(attrs.fields_dict(Parts))
_COUNTS = ("matched_count", "missed_count", "false_count", "switch_count")
_COLUMNS = (
    *("value", "lower_bound", "gap", *_PARTS, *_COUNTS, "truth_states", "estimate_states"),
    *(*attrs.fields_dict(Parameters), "rules", "solver", "status"),
)
"""The columns of a result's CSV row."""


def _json_text(fields: dict[str, Any]) -> str:
    """Return one versioned JSON object."""
    document = {"format_version": FORMAT_VERSION, **fields}
    return json.dumps(document, indent=2, allow_nan=False)


def _records(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """Return a frame's rows for JSON, with ISO 8601 datetimes and no NaN or infinity."""
    frame = frame.with_columns(
        pl.col(pl.Datetime).dt.to_string("%Y-%m-%dT%H:%M:%S%.f"), pl.col(pl.Date).cast(pl.String)
    )
    return [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
        for row in frame.iter_rows(named=True)
    ]


def _settings_line(parameters: Parameters) -> str:
    """Name the metric's parameters."""
    numbers = (f"{name} = {getattr(parameters, name):g}" for name in ("c", "p", "gamma", "rho"))
    return f"{', '.join(numbers)}, distance: {plain(parameters.distance)}"


def _score_fields(score: Result | Total) -> dict[str, Any]:
    counts = score.counts if isinstance(score, Total) else score.components.counts
    return {
        "value": score.value,
        "lower_bound": score.lower_bound,
        "gap": score.gap,
        "components": {name: getattr(score.components, name) for name in _PARTS},
        "counts": attrs.asdict(counts),
        "truth_states": score.truth_states,
        "estimate_states": score.estimate_states,
    }


def _fields(scored: Scored) -> dict[str, Any]:
    result = scored.result
    return {
        **_score_fields(result),
        "parameters": attrs.asdict(result.parameters),
        "rules": scored.rules,
        "solver": result.solver,
        "status": str(result.diagnostics.status),
        "notes": list(scored.notes),
    }


def _flat(fields: dict[str, Any]) -> dict[str, Any]:
    counts = dict(zip(_COUNTS, fields.get("counts", {}).values(), strict=False))
    flat = {**fields, **fields.get("components", {}), **counts, **fields.get("parameters", {})}
    return {name: flat.get(name) for name in _COLUMNS}


def _frame(rows: list[dict[str, Any]]) -> pl.DataFrame:
    def cell(value: object) -> object:
        """Escape the bytes of a file's name that are not UTF-8, which a frame cannot hold."""
        return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value

    cells = [{name: cell(value) for name, value in row.items()} for row in rows]
    return pl.DataFrame(cells, infer_schema_length=None)


def pair_report(scored: Scored, form: str, table: str | None) -> str | bytes:
    """Describe one result, with one of its tables if asked. CSV holds the one or the other."""
    result = scored.result
    frame = getattr(result, table)() if table else None
    if form == "csv":
        return csv_bytes(_frame([_flat(_fields(scored))]) if frame is None else frame)
    if form == "json":
        return _json_text(
            _fields(scored) | ({} if frame is None else {str(table): _records(frame)})
        )
    head, _, parts = str(result).partition("\n\n")
    states = f"{result.truth_states} truth states, {result.estimate_states} estimated states"
    rules = f"rules: {scored.rules}; " if scored.rules else ""
    blocks = [f"{head}\n{rules}{states}", parts] + ([] if frame is None else [text_table(frame)])
    return "\n\n".join(blocks)


def comparison_report(
    frame: pl.DataFrame, problem: Problem, rules: str | None, form: str
) -> str | bytes:
    """Describe several solvers on one problem."""
    if form == "csv":
        return csv_bytes(frame)
    numbers = problem.c, problem.p, problem.gamma, problem.rho
    parameters = Parameters(*numbers, describe(problem.distance), weighted=False)
    if form == "json":
        head = {"parameters": attrs.asdict(parameters), "rules": rules}
        return _json_text({**head, "solvers": _records(frame)})
    brief = frame.with_columns(pl.col("gap", "error", "seconds").round_sig_figs(3))
    return f"{_settings_line(parameters)}; rules: {rules}\n\n{text_table(brief)}"


def folder_report(standings: Sequence[Standing], form: str) -> str | bytes:
    """Describe every tracker on every sequence, and the ranking."""
    results = [result for standing in standings for result in standing.results]
    shared = attrs.asdict(shared_parameters(results)) if results else None
    if form == "json":
        trackers = [_tracker_fields(standing) for standing in standings]
        return _json_text({"parameters": shared, "trackers": trackers})
    sequences = [_sequence_row(s, name) for s in standings for name in s.sequences]
    totals = [_total_row(standing, shared) for standing in standings]
    if form == "csv":
        return csv_bytes(_frame(sequences + totals))
    rules = dict.fromkeys(row["rules"] for row in sequences if row["rules"])
    names = ["tracker", "sequence"] + (["rules"] if len(rules) > 1 else [])
    blocks = [_text(sequences, *names), _text(totals, "rank", "tracker")]
    if results:
        head = _settings_line(shared_parameters(results))
        blocks.insert(0, f"{head}\n{results[0].solver}; rules: {', '.join(rules)}")
    return "\n\n".join(blocks)


def _tracker_fields(standing: Standing) -> dict[str, Any]:
    return {
        "tracker": standing.tracker,
        "rank": standing.rank,
        "total": standing.total and _score_fields(standing.total),
        "sequences": {
            n: _fields(r) for n, r in standing.sequences.items() if isinstance(r, Scored)
        },
        "errors": {n: r for n, r in standing.sequences.items() if isinstance(r, str)},
    }


def _sequence_row(standing: Standing, name: str) -> dict[str, Any]:
    row = standing.sequences[name]
    fields, error = ({}, row) if isinstance(row, str) else (_fields(row), None)
    names = {"tracker": standing.tracker, "sequence": name, "rank": None}
    return {**names, **_flat(fields), "error": error}


def _total_row(standing: Standing, parameters: dict[str, Any] | None) -> dict[str, Any]:
    total, count = standing.total, len(standing.sequences)
    fields = {**_score_fields(total), "parameters": parameters} if total else {}
    error = None if total else f"{len(standing.results)} of {count} sequences scored"
    names = {"tracker": standing.tracker, "sequence": None, "rank": standing.rank}
    return {**names, **_flat(fields), "error": error}


def _text(rows: list[dict[str, Any]], *names: str) -> str:
    """Lay out rows with each part as its cost and, in brackets, its count."""

    def cells(row: dict[str, Any]) -> dict[str, Any]:
        shown = {name: row[name] for name in names} | {"TGOSPA": row["value"]}
        if row["error"]:
            return shown | dict.fromkeys(("gap", *_PARTS))
        parts = {
            part: f"{row[part]:.6g} ({round(row[count], 2):.10g})"
            for part, count in zip(_PARTS, _COUNTS, strict=True)
        }
        return shown | {"gap": f"{row['gap']:.1e}"} | parts

    return text_table(_frame([cells(row) for row in rows]))
