"""What each command prints, in the form that was asked for."""

from collections.abc import Mapping, Sequence

import polars as pl

from tgospa._tools.text import csv_bytes, plain, text_table
from tgospa.cli import fields, tables
from tgospa.cli.tables import Row, figures
from tgospa.evaluation.ranking import Standing
from tgospa.evaluation.scores import Scored, combine, only_class
from tgospa.evaluation.tuning import CAVEAT
from tgospa.problem import Problem
from tgospa.result import Result

_PAPER = ("markdown", "latex")

_ALL = "(all)"
"""Stands where a class's name would, in the row of the total."""

_OF_TOTALS = (tables.THRESHOLD, *tables.CLASS_MEANS)
"""The columns that the table of sequences leaves to those of the totals."""

_GRID = "The thresholds are the quantiles 0%, 5%, ..., 100% of the confidences."


def pair_report(scored: Scored, form: str, table: str | None) -> str | bytes:
    """Describe one pair, with one of its tables if asked. CSV holds the one or the other."""
    if form == "csv":
        return csv_bytes(_table(scored, table)) if table else fields.pair_csv(scored)
    if form == "json":
        return _pair_json(scored, table)
    rows = _class_rows(scored, {})
    if len(rows) != 1:
        rows.append(Row({"class": _ALL} if rows else {}, figures(scored)))
    if form in _PAPER:
        return _for_paper([rows], [scored], form)
    if isinstance(scored.result, Result) and len(scored.classes) < 2:
        blocks = _one_result(scored, scored.result)
    else:
        blocks = [f"{_value(scored)}\n{_heading([scored])}", tables.terminal(rows)]
    blocks += [text_table(_table(scored, table))] if table else []
    return "\n\n".join(_explained(_curves(scored)) + blocks)


def _pair_json(scored: Scored, table: str | None) -> str:
    document = fields.json_fields(scored)
    if table:
        document[table] = fields.records(_table(scored, table))
        for name, each in scored.present.items():
            document["classes"][name][table] = fields.records(_table(each, table))
    return fields.json_text(document)


def _table(scored: Scored, table: str) -> pl.DataFrame:
    """Return a result's table, or the tables of its classes, with `class` as a last column."""
    if not scored.classes:
        frame: pl.DataFrame = getattr(scored.result, table)()
        return frame
    frames = [
        _table(each, table).with_columns(pl.lit(name).alias("class"))
        for name, each in (scored.present or scored.classes).items()
    ]
    return pl.concat([x for x in frames if len(x)] or frames[:1], how="vertical_relaxed")


def _one_result(scored: Scored, result: Result) -> list[str]:
    head, _, parts = str(result).partition("\n\n")
    read = [f"rules: {scored.rules}"] if scored.rules else []
    read += [f"class: {plain(name)}" for name in scored.classes]
    read.append(f"{result.truth_states} truth states, {result.estimate_states} estimated states")
    blocks = [f"{head}\n{'; '.join(read)}", parts]
    if scored.metrics:
        blocks.append(tables.terminal([Row({}, tables.other_figures(scored))]))
    return blocks


def _value(scored: Scored) -> str:
    total = scored.total
    return f"TGOSPA {total.value:.8g}  (lower bound {total.lower_bound:.8g}, gap {total.gap:.1e})"


def _heading(scores: Sequence[Scored]) -> str:
    """Give the settings that the scores share, and the worst of their gaps."""
    total = combine(scored.total for scored in scores)
    rules = ", ".join(dict.fromkeys(scored.rules for scored in scores if scored.rules))
    gap = max(each.total.gap for x in scores for each in (x, *x.classes.values()))
    alone = only_class(scores)
    read = f"rules: {rules}" + ("" if alone is None else f"; class: {plain(alone)}")
    return f"{plain(str(total.parameters))}\n{total.solver}; {read}; largest gap {gap:.1e}"


def _class_rows(scored: Scored, names: Mapping[str, str]) -> list[Row]:
    return [Row({**names, "class": name}, figures(each)) for name, each in scored.present.items()]


def _curves(scored: Scored, *whose: str) -> list[str]:
    """Lay out the curve of each threshold that was tuned, under the names of what it is for."""
    if scored.classes:
        named = scored.classes.items()
        return [x for name, each in named for x in _curves(each, *whose, f"class {name}")]
    return [_curve(scored, plain(", ".join(whose)))] if scored.curve else []


def _explained(curves: list[str]) -> list[str]:
    return [_GRID, *curves, f"Note: {CAVEAT}."] if curves else []


def _curve(scored: Scored, title: str) -> str:
    rows = []
    for quantile, threshold, total in scored.curve:
        mark = " *" if threshold == scored.min_confidence else ""
        names = {"quantile": f"{quantile:.0%}", tables.THRESHOLD: f"{threshold!r}{mark}"}
        rows.append(Row(names, figures(Scored(total))))
    best = f"best at --min-confidence {scored.min_confidence!r}"
    return f"{title}{': ' * bool(title)}{best}\n{tables.terminal(rows)}"


def _for_paper(blocks: Sequence[Sequence[Row]], scores: Sequence[Scored], form: str) -> str:
    """Write tables, and what their caption must say."""
    caption = _heading(scores).splitlines() if scores else []
    if any(each.curve for scored in scores for each in (scored, *scored.classes.values())):
        caption.append(CAVEAT)
    if form == "markdown":
        return "\n\n".join(
            [*map(tables.markdown, blocks), tables.markdown_text("; ".join(caption))]
        )
    comments = "".join(f"% {line}\n" for line in (*caption, r"Needs \usepackage{booktabs}."))
    return comments + "\n\n".join(map(tables.latex, blocks))


def folder_report(standings: Sequence[Standing], form: str) -> str | bytes:
    """Describe every tracker on every sequence and class, and the ranking."""
    if form == "json":
        return fields.folder_json(standings)
    if form == "csv":
        return fields.folder_csv(standings)
    scores = [scored for standing in standings for scored in standing.scores]
    overall = {s.tracker: s.overall for s in standings if s.overall}
    classes = [row for x in overall for row in _class_rows(overall[x], {"tracker": x})]
    if only_class(scores) is not None:
        classes = []  # The ranking says it all.
    ranking = [
        Row({"rank": s.rank, "tracker": s.tracker}, _figures_if_any(s.overall)) for s in standings
    ]
    if form in _PAPER:
        return _for_paper([ranking, classes] if classes else [ranking], scores, form)
    blocks = [tables.terminal(rows) for rows in (_sequences(standings), classes, ranking) if rows]
    heading = [_heading(scores)] if scores else []
    curves = [curve for tracker in overall for curve in _curves(overall[tracker], tracker)]
    return "\n\n".join(heading + _explained(curves) + blocks)


def _figures_if_any(row: Scored | str | None) -> dict[str, float | None]:
    return figures(row) if isinstance(row, Scored) else {"TGOSPA": None}


def _sequences(standings: Sequence[Standing]) -> list[Row]:
    """Return a row for each tracker and sequence, with its rules if those differ."""
    rules = {scored.rules for standing in standings for scored in standing.scores}
    rows = []
    for standing in standings:
        for sequence, row in standing.sequences.items():
            names: dict[str, str | None] = {"tracker": standing.tracker, "sequence": sequence}
            if len(rules) > 1:
                names["rules"] = row.rules if isinstance(row, Scored) else None
            shown = _figures_if_any(row).items()
            rows.append(Row(names, {k: x for k, x in shown if k not in _OF_TOTALS}))
    return rows


def comparison_report(
    frame: pl.DataFrame, problem: Problem, rules: str | None, form: str
) -> str | bytes:
    """Describe several solvers on one problem."""
    if form == "csv":
        return csv_bytes(frame)
    parameters = problem._parameters
    if form == "json":
        head = {"parameters": fields.parameter_fields(parameters), "rules": rules}
        return fields.json_text({**head, "solvers": fields.records(frame)})
    brief = frame.with_columns(pl.col("gap", "error", "seconds").round_sig_figs(3))
    return f"{plain(str(parameters))}; rules: {rules}\n\n{text_table(brief)}"
