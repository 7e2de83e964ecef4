"""Results as text, JSON and CSV."""

import json
import math
from collections.abc import Sequence
from typing import Any

import attrs
import polars as pl

from tgospa._results.parts import ALL_PARTS, PART_NAMES, by_name
from tgospa._tools.text import csv_bytes, plain, text_table
from tgospa.evaluation.ranking import Scored, Standing, Total, shared_parameters
from tgospa.problem import Problem
from tgospa.result import Parameters, Result

FORMAT_VERSION = 1

_COUNTS = {name: f"{name}_count" for name in ALL_PARTS} | {"localisation": "matched_count"}
_COLUMNS = (
    *("value", "lower_bound", "gap", *PART_NAMES, *(_COUNTS[name] for name in PART_NAMES)),
    *("truth_states", "estimate_states", "c", "p", "gamma", "rho", "distance", "weighted"),
    *("rules", "solver", "status"),
)
"""The columns of a result's CSV row."""

_PROBABILISTIC_COLUMNS = ("existence", "existence_count", "probabilistic")
"""The columns that follow those, for a probabilistic problem."""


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


def _parameter_fields(parameters: Parameters) -> dict[str, Any]:
    fields = attrs.asdict(parameters)
    if not parameters.probabilistic:
        del fields["probabilistic"]
    return fields


def _score_fields(score: Result | Total) -> dict[str, Any]:
    counts = score.counts if isinstance(score, Total) else score.components.counts
    return {
        "value": score.value,
        "lower_bound": score.lower_bound,
        "gap": score.gap,
        "components": by_name(score.components),
        "counts": by_name(counts),
        "truth_states": score.truth_states,
        "estimate_states": score.estimate_states,
    }


def _fields(scored: Scored) -> dict[str, Any]:
    result = scored.result
    return {
        **_score_fields(result),
        "parameters": _parameter_fields(result.parameters),
        "rules": scored.rules,
        "solver": result.solver,
        "status": str(result.diagnostics.status),
        "notes": list(scored.notes),
    }


def _flat(fields: dict[str, Any]) -> dict[str, Any]:
    counts = {_COUNTS[name]: count for name, count in fields.get("counts", {}).items()}
    flat = {**fields, **fields.get("components", {}), **counts, **fields.get("parameters", {})}
    return {name: flat.get(name) for name in _COLUMNS + _PROBABILISTIC_COLUMNS}


def _csv(rows: list[dict[str, Any]]) -> bytes:
    """Write rows of `_flat` fields, with the fifth part only if they have one."""
    probabilistic = any(row["probabilistic"] for row in rows)
    return csv_bytes(_frame(rows).drop(() if probabilistic else _PROBABILISTIC_COLUMNS))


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
        return _csv([_flat(_fields(scored))]) if frame is None else csv_bytes(frame)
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
    parameters = problem._parameters
    if form == "json":
        head = {"parameters": _parameter_fields(parameters), "rules": rules}
        return _json_text({**head, "solvers": _records(frame)})
    brief = frame.with_columns(pl.col("gap", "error", "seconds").round_sig_figs(3))
    return f"{plain(str(parameters))}; rules: {rules}\n\n{text_table(brief)}"


def folder_report(standings: Sequence[Standing], form: str) -> str | bytes:
    """Describe every tracker on every sequence, and the ranking."""
    results = [result for standing in standings for result in standing.results]
    shared = _parameter_fields(shared_parameters(results)) if results else None
    if form == "json":
        trackers = [_tracker_fields(standing) for standing in standings]
        return _json_text({"parameters": shared, "trackers": trackers})
    sequences = [_sequence_row(s, name) for s in standings for name in s.sequences]
    totals = [_total_row(standing, shared) for standing in standings]
    if form == "csv":
        return _csv(sequences + totals)
    rules = dict.fromkeys(row["rules"] for row in sequences if row["rules"])
    names = ["tracker", "sequence"] + (["rules"] if len(rules) > 1 else [])
    blocks = [_text(sequences, *names), _text(totals, "rank", "tracker")]
    if results:
        head = plain(str(shared_parameters(results)))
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
    shown_parts = ALL_PARTS if any(row["probabilistic"] for row in rows) else PART_NAMES

    def cells(row: dict[str, Any]) -> dict[str, Any]:
        shown = {name: row[name] for name in names} | {"TGOSPA": row["value"]}
        if row["error"]:
            return shown | dict.fromkeys(("gap", *shown_parts))
        parts = {
            part: f"{row[part]:.6g} ({round(row[_COUNTS[part]], 2):.10g})" for part in shown_parts
        }
        return shown | {"gap": f"{row['gap']:.1e}"} | parts

    return text_table(_frame([cells(row) for row in rows]))
