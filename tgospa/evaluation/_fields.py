"""Scores for programs: as JSON, as CSV and as frames."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from tgospa._results.parts import ALL_PARTS, PART_NAMES, by_name
from tgospa._tools.text import csv_text, encodable
from tgospa.errors import InputError
from tgospa.evaluation import FORMAT_VERSION
from tgospa.evaluation.scores import Score, Standing, combine, only_class, sequence_scores
from tgospa.evaluation.versus import neighbours, record
from tgospa.notes import Note
from tgospa.result import Parameters

if TYPE_CHECKING:
    import polars as pl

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

_TEXT_COLUMNS = ("tracker", "sequence", "class", "rules", "solver", "status", "error")


def json_text(fields: Fields) -> str:
    """Return one versioned JSON object."""
    return json.dumps({"format_version": FORMAT_VERSION, **fields}, indent=2, allow_nan=False)


def records(frame: "pl.DataFrame") -> list[Fields]:
    """Return a frame's rows for JSON, with ISO 8601 datetimes and no NaN or infinity."""
    import polars as pl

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


def listed(standings: Sequence[Standing], table: str) -> "pl.DataFrame":
    """Return what `--table` lists: all the events, or a table of the only pair."""
    if table != "events":
        return _result_table(sequence_scores(standings)[0], table)
    from tgospa.evaluation._events import events_frame

    return events_frame(standings)


def _result_table(score: Score, table: str) -> "pl.DataFrame":
    """Return a result's table, or the tables of its classes, with `class` as a last column."""
    import polars as pl

    if not score.classes:
        own: pl.DataFrame = getattr(score.result, table)()
        return own
    frames = [
        _result_table(each, table).with_columns(pl.lit(name).alias("class"))
        for name, each in (score.present or score.classes).items()
    ]
    return pl.concat([x for x in frames if len(x)] or frames[:1], how="vertical_relaxed")


def document(
    standings: Sequence[Standing], warnings: Iterable[Note], table: str | None, *, single: bool
) -> Fields:
    """Return the JSON of one pair or of a ranking, perhaps with a table."""
    scores = sequence_scores(standings)
    if single:
        fields = _json_fields(scores[0])
    else:
        shared = parameter_fields(combine(scores).parameters) if scores else None
        fields = {"parameters": shared, "trackers": _tracker_fields(standings)}
    fields["warnings"] = _warning_fields(warnings)
    if table:
        fields[table] = records(listed(standings, table))
    if table and table != "events":
        for name, each in scores[0].present.items():
            fields["classes"][name][table] = records(_result_table(each, table))
    return fields


def _warning_fields(warnings: Iterable[Note]) -> list[Fields]:
    return [{"message": note.for_command(), "cure": note.arguments()} for note in warnings]


def _tracker_fields(standings: Sequence[Standing]) -> list[Fields]:
    against = {}
    for a, b in neighbours(standings):
        wins, losses, p_value = record(a, b)
        against[a] = {"tracker": b.tracker, "wins": wins, "losses": losses, "p_value": p_value}
    return [
        {
            "tracker": standing.tracker,
            "rank": standing.rank,
            "total": standing.total and _json_fields(standing.total, pair=False),
            "sequences": {k: _json_fields(x, curves=False) for k, x in standing.scores.items()},
            "errors": {name: error.for_command() for name, error in standing.errors.items()},
            "versus_next": against.get(standing),
        }
        for standing in standings
    ]


def _figures(score: Score) -> Fields:
    return {
        "value": score.value,
        "relative": score.relative,
        "lower_bound": score.lower_bound,
        "gap": score.gap,
        "components": by_name(score.components),
        "counts": by_name(score.counts),
        "truth_states": score.truth_states,
        "estimate_states": score.estimate_states,
    }


def _json_fields(score: Score, *, pair: bool = True, curves: bool = True) -> Fields:
    """Return a score's fields, and each class's. A pair's also say how it was read and solved."""
    fields = _figures(score)
    if pair:
        fields["parameters"] = parameter_fields(score.parameters)
        fields |= {"rules": score.rules, "solver": score.solver, "status": str(score.status)}
        fields["truth_checksum"] = score.truth_checksum
        fields["notes"] = [note.for_command() for note in score.notes]
        fields["warnings"] = _warning_fields(score.warnings)
    if score.metrics:
        fields["metrics"] = score.flat_metrics()
    if score.class_averaged:
        fields["class_averaged"] = score.flat_metrics(class_averaged=True)
    if score.curve:
        fields["min_confidence"] = score.min_confidence
    if score.curve and curves:
        fields["confidence_curve"] = [
            {"quantile": quantile, "min_confidence": threshold} | _figures(point)
            for quantile, threshold, point in score.curve
        ]
    if score.classes:
        classes = score.present.items()
        fields["classes"] = {k: _json_fields(x, pair=pair, curves=curves) for k, x in classes}
    return fields


def csv(standings: Sequence[Standing], *, single: bool) -> str:
    """Write the rows of the sequences and then of the totals."""
    rows = _rows(standings, single=single)
    return csv_text([rows[0].keys(), *(row.values() for row in rows)])


def frame(standings: Sequence[Standing], by: str, *, single: bool) -> "pl.DataFrame":
    """Return those rows of the CSV that are of a tracker, of a sequence, or of a class's total."""
    import polars as pl

    rows, alone = _rows(standings, single=single), only_class(sequence_scores(standings))
    if by == "class" and "class" not in rows[0]:
        raise InputError("the classes were scored together; evaluate with by_class=True")

    def wanted(row: Fields) -> bool:
        if (row.get("sequence") is not None) != (by == "sequence"):
            return False
        return row["class"] is not None if by == "class" else row.get("class") in (None, alone)

    kept = list(filter(wanted, rows))
    types = dict.fromkeys(_TEXT_COLUMNS, pl.String) | {"rank": pl.Int64}
    columns = [pl.Series(x, [row[x] for row in kept], types.get(x), strict=False) for x in rows[0]]
    return pl.DataFrame(columns)


def _rows(standings: Sequence[Standing], *, single: bool) -> list[Fields]:
    """Return every row, each with every column. `relative` is the last, so no other ever moves."""
    scores = sequence_scores(standings)
    kept = slice(None if only_class(scores) is None else 1)  # The only class is the whole.
    rows, totals = [], []
    for standing in standings:
        names = {"tracker": standing.tracker, "sequence": None, "rank": None}
        for name, row in standing.sequences.items():
            rows += _flat(row, names | {"sequence": name})[kept]
        count = Note(f"{len(standing.scores)} of {len(standing.sequences)} sequences scored")
        totals += _flat(standing.total or count, names)[kept]
        totals[-1]["rank"] = standing.rank
    rows += [] if single else totals
    left_out = {"relative", *(("tracker", "sequence", "rank", "error") if single else ())}
    if not any(row["probabilistic"] for row in rows):
        left_out.update(_PROBABILISTIC_COLUMNS)
    found = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    columns = [*(name for name in found if name not in left_out), "relative"]
    return [{name: _cell(row.get(name)) for name in columns} for row in rows]


def _flat(score: Score | Note, names: Fields) -> list[Fields]:
    """Flatten the JSON of each class, and then of the whole, to follow the columns of `names`."""
    blank = names | dict.fromkeys((*_COLUMNS, *_PROBABILISTIC_COLUMNS, "error"))
    if isinstance(score, Note):
        return [blank | {"error": score.for_command()}]
    whole = _json_fields(score, pair=names["sequence"] is not None, curves=False)
    rows = []
    for name, fields in [*whole.get("classes", {}).items(), (None, whole)]:
        counts = {_COUNTS[part]: count for part, count in fields["counts"].items()}
        flat = blank | fields | fields["components"] | counts | parameter_fields(score.parameters)
        row = {key: flat[key] for key in (*blank, "relative")}
        if score.classes:
            row["class"] = name
        if "min_confidence" in fields:
            row["min_confidence"] = fields["min_confidence"]
        averaged = fields.get("class_averaged", {}).items()
        rows.append(
            row | fields.get("metrics", {}) | {f"class_averaged_{k}": x for k, x in averaged}
        )
    return rows


def _cell(value: object) -> object:
    """Escape the bytes of a file's name that are not UTF-8."""
    return encodable(value) if isinstance(value, str) else value
