"""Scores for programs: as JSON and as CSV."""

import json
import math
from collections.abc import Sequence
from typing import Any

import attrs
import polars as pl

from tgospa._results.parts import ALL_PARTS, PART_NAMES, by_name
from tgospa._tools.text import csv_bytes
from tgospa.evaluation.ranking import Standing
from tgospa.evaluation.scores import Point, Scored, Total, combine, only_class
from tgospa.result import Parameters

FORMAT_VERSION = 1

Fields = dict[str, Any]

_COUNTS = {name: f"{name}_count" for name in ALL_PARTS} | {"localisation": "matched_count"}
_COLUMNS = (
    *("value", "lower_bound", "gap", *PART_NAMES, *(_COUNTS[name] for name in PART_NAMES)),
    *("truth_states", "estimate_states", "c", "p", "gamma", "rho", "distance", "weighted"),
    *("rules", "solver", "status"),
)
"""The columns of a result's CSV row."""

_PROBABILISTIC_COLUMNS = ("existence", "existence_count", "probabilistic")
"""The columns that follow those, for a probabilistic problem."""


def json_text(fields: Fields) -> str:
    """Return one versioned JSON object."""
    document = {"format_version": FORMAT_VERSION, **fields}
    return json.dumps(document, indent=2, allow_nan=False)


def records(frame: pl.DataFrame) -> list[Fields]:
    """Return a frame's rows for JSON, with ISO 8601 datetimes and no NaN or infinity."""
    frame = frame.with_columns(
        pl.col(pl.Datetime).dt.to_string("%Y-%m-%dT%H:%M:%S%.f"), pl.col(pl.Date).cast(pl.String)
    )
    return [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
        for row in frame.iter_rows(named=True)
    ]


def parameter_fields(parameters: Parameters) -> Fields:
    """Return the metric's settings."""
    fields = attrs.asdict(parameters)
    if not parameters.probabilistic:
        del fields["probabilistic"]
    return fields


def _score_fields(total: Total) -> Fields:
    return {
        "value": total.value,
        "lower_bound": total.lower_bound,
        "gap": total.gap,
        "components": by_name(total.components),
        "counts": by_name(total.counts),
        "truth_states": total.truth_states,
        "estimate_states": total.estimate_states,
    }


def _point_fields(point: Point) -> Fields:
    where = {"quantile": point.quantile, "min_confidence": point.min_confidence}
    return where | _score_fields(point.total)


def _own_fields(scored: Scored, *, pair: bool) -> Fields:
    """Return a score's fields without its classes. A pair's also say how it was read and solved."""
    total = scored.total
    fields = _score_fields(total)
    if pair:
        fields["parameters"] = parameter_fields(total.parameters)
        fields |= {"rules": scored.rules, "solver": total.solver, "status": str(total.status)}
        fields["notes"] = list(scored.notes)
    if scored.metrics:
        fields["metrics"] = scored.flat_metrics()
    if scored.class_averaged:
        fields["class_averaged"] = scored.flat_metrics(class_averaged=True)
    if scored.curve:
        fields["min_confidence"] = scored.min_confidence
    return fields


def json_fields(scored: Scored, *, pair: bool = True, curves: bool = True) -> Fields:
    """Return the fields of a pair or of a total, with the same for each class."""
    fields = _own_fields(scored, pair=pair)
    if curves and scored.curve:
        fields["confidence_curve"] = [_point_fields(point) for point in scored.curve]
    if scored.classes:
        classes = scored.present.items()
        fields["classes"] = {name: json_fields(x, pair=pair, curves=curves) for name, x in classes}
    return fields


def folder_json(standings: Sequence[Standing]) -> str:
    """Describe every tracker on every sequence, and the ranking."""
    totals = [row.total for standing in standings for row in standing.scores]
    shared = parameter_fields(combine(totals).parameters) if totals else None
    return json_text({"parameters": shared, "trackers": list(map(_tracker_fields, standings))})


def _tracker_fields(standing: Standing) -> Fields:
    rows = standing.sequences.items()
    return {
        "tracker": standing.tracker,
        "rank": standing.rank,
        "total": standing.overall and json_fields(standing.overall, pair=False),
        "sequences": {n: json_fields(r, curves=False) for n, r in rows if isinstance(r, Scored)},
        "errors": {n: r for n, r in rows if isinstance(r, str)},
    }


def pair_csv(scored: Scored) -> bytes:
    """Write a row, after one for each class if there are several."""
    rows = _rows(scored, {}, {}, pair=True)
    return _csv(rows[:1] if only_class([scored]) is not None else rows)


def folder_csv(standings: Sequence[Standing]) -> bytes:
    """Write the rows of every tracker's sequences, and then those of the totals."""
    alone = only_class([x for standing in standings for x in standing.scores]) is not None
    kept = slice(1 if alone else None)  # The row of the only class is that of the whole.
    sequences, totals = [], []
    for standing in standings:
        for name, row in standing.sequences.items():
            names = {"tracker": standing.tracker, "sequence": name, "rank": None}
            sequences += _folder_rows(row, names, pair=True)[kept]
        count = f"{len(standing.scores)} of {len(standing.sequences)} sequences scored"
        names = {"tracker": standing.tracker, "sequence": None, "rank": None}
        totals += _folder_rows(standing.overall or count, names, pair=False)[kept]
        totals[-1]["rank"] = standing.rank
    return _csv(sequences + totals)


def _folder_rows(row: Scored | str, names: Fields, *, pair: bool) -> list[Fields]:
    if isinstance(row, str):
        return [names | _columns({}) | {"error": row}]
    return _rows(row, names, {"error": None}, pair=pair)


def _rows(scored: Scored, before: Fields, after: Fields, *, pair: bool) -> list[Fields]:
    """Flatten each class's score, and then the whole, between the given columns."""
    rows = []
    for name, each in [*scored.present.items(), (None, scored)]:
        fields = _own_fields(each, pair=pair)
        fields["parameters"] = parameter_fields(scored.total.parameters)
        row = before | _columns(fields) | after
        if scored.classes:
            row["class"] = name
        if each.curve:
            row["min_confidence"] = each.min_confidence
        averaged = fields.get("class_averaged", {}).items()
        row |= fields.get("metrics", {}) | {f"class_averaged_{key}": x for key, x in averaged}
        rows.append(row)
    return rows


def _columns(fields: Fields) -> Fields:
    counts = {_COUNTS[name]: count for name, count in fields.get("counts", {}).items()}
    flat = {**fields, **fields.get("components", {}), **counts, **fields.get("parameters", {})}
    return {name: flat.get(name) for name in _COLUMNS + _PROBABILISTIC_COLUMNS}


def _csv(rows: list[Fields]) -> bytes:
    """Write rows, with the fifth part only if they have one."""

    def cell(value: object) -> object:
        """Escape the bytes of a file's name that are not UTF-8, which a frame cannot hold."""
        return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value

    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    cells = [{name: cell(row.get(name)) for name in names} for row in rows]
    frame = pl.DataFrame(cells, infer_schema_length=None)
    probabilistic = any(row["probabilistic"] for row in rows)
    return csv_bytes(frame.drop(() if probabilistic else _PROBABILISTIC_COLUMNS))
