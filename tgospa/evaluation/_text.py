"""Scores for people: in a terminal, in a notebook and for a paper."""

import shutil
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from tgospa._results.parts import value_line
from tgospa._tools.text import plain
from tgospa.evaluation import _tables as tables
from tgospa.evaluation._tables import Row, figures
from tgospa.evaluation.scores import CAVEAT, Score, Standing, combine, only_class, sequence_scores
from tgospa.evaluation.versus import verdicts
from tgospa.notes import Note

_ALL = "(all)"
"""Stands where a class's name would, in the row of the total."""

_OF_TOTALS = (tables.THRESHOLD, *tables.CLASS_MEANS)
"""The columns that the table of sequences leaves to those of the totals."""

_GRID = "The thresholds are the quantiles 0%, 5%, ..., 100% of the confidences."


def terminal(standings: Sequence[Standing], *, single: bool) -> str:
    """Describe one pair, or every sequence and the ranking."""
    scores = sequence_scores(standings)
    if single:
        curves = list(_curves(scores[0]))
    else:
        curves = [curve for x in standings if x.total for curve in _curves(x.total, x.tracker)]
    tuning = [_GRID, *curves, f"Note: {CAVEAT}."] if curves else []
    if single:
        return "\n\n".join(tuning + _pair(scores[0]))
    blocks = ["\n".join(settings(scores)), *tuning]
    blocks += map(tables.terminal, _benchmark(standings))
    width = shutil.get_terminal_size().columns
    lines = (plain(line) for line in _conclusions(standings))
    blocks.append("\n".join(textwrap.fill(line, width, subsequent_indent="  ") for line in lines))
    return "\n\n".join(filter(None, blocks))


def notebook(standings: Sequence[Standing], remarks: Sequence[str], *, single: bool) -> str:
    """Return the tables as HTML, with some remarks beneath."""
    from tgospa._results import html

    scores = sequence_scores(standings)
    title = _value(scores[0]) if single else "TGOSPA"
    grids = map(tables.as_text, [_pair_rows(scores[0])] if single else _benchmark(standings))
    below = [*_conclusions(standings), *remarks]
    return html.tables([title, *settings(scores)], list(grids), below)


def for_paper(standings: Sequence[Standing], form: str, *, single: bool) -> str:
    """Write tables in Markdown or LaTeX, and what their caption must say."""
    scores = sequence_scores(standings)
    blocks = [_pair_rows(scores[0])] if single else _benchmark(standings)[:0:-1]
    caption = [*settings(scores), *map(plain, verdicts(standings))]
    if any(each.curve for score in scores for each in (score, *score.classes.values())):
        caption.append(CAVEAT)
    if form == "markdown":
        return "\n\n".join(
            [*map(tables.markdown, blocks), tables.markdown_text("; ".join(caption))]
        )
    comments = "".join(f"% {line}\n" for line in (*caption, r"Needs \usepackage{booktabs}."))
    return comments + "\n\n".join(map(tables.latex, blocks))


def _pair(score: Score) -> list[str]:
    if score.result is None or len(score.classes) > 1:
        return ["\n".join([_value(score), *settings([score])]), tables.terminal(_pair_rows(score))]
    head, _, parts = str(score.result).partition("\n\n")
    read = [f"rules: {score.rules}"] if score.rules else []
    read += [f"class: {plain(name)}" for name in score.classes]
    read.append(f"{score.truth_states} truth states, {score.estimate_states} estimated states")
    blocks = [f"{head}\n{'; '.join(read)}", parts]
    if score.metrics:
        blocks.append(tables.terminal([Row({}, tables.other_figures(score))]))
    return blocks


def _pair_rows(score: Score) -> list[Row]:
    rows = _class_rows(score, {})
    if len(rows) != 1:
        rows.append(Row({"class": _ALL} if rows else {}, figures(score)))
    return rows


def _value(score: Score) -> str:
    return value_line(score.value, score.lower_bound, score.relative)


def settings(scores: Sequence[Score]) -> list[str]:
    """Give the settings that the scores share, and the worst of their gaps."""
    if not scores:
        return []
    total = combine(scores)
    rules = ", ".join(dict.fromkeys(score.rules for score in scores if score.rules))
    gap = max(each.gap for score in scores for each in (score, *score.classes.values()))
    alone = only_class(scores)
    read = f"rules: {rules}" + ("" if alone is None else f"; class: {plain(alone)}")
    return [plain(str(total.parameters)), f"{total.solver}; {read}; largest gap {gap:.1e}"]


def _conclusions(standings: Sequence[Standing]) -> list[str]:
    lacking = {x.tracker: ", ".join(x.errors) for x in standings if x.errors}
    return verdicts(standings) + [f"{k} has no total, without {x}" for k, x in lacking.items()]


def _class_rows(score: Score, names: Mapping[str, str]) -> list[Row]:
    return [Row({**names, "class": name}, figures(each)) for name, each in score.present.items()]


def _curves(score: Score, *whose: str) -> Iterator[str]:
    """Lay out the curve of each threshold that was tuned, under the names of what it is for."""
    for name, each in score.classes.items():
        yield from _curves(each, *whose, f"class {name}")
    if score.curve and not score.classes:
        rows = []
        for quantile, threshold, point in score.curve:
            mark = " *" if threshold == score.min_confidence else ""
            names = {"quantile": f"{quantile:.0%}", tables.THRESHOLD: f"{threshold!r}{mark}"}
            rows.append(Row(names, figures(point)))
        title = f"{plain(', '.join(whose))}: " if whose else ""
        yield f"{title}best at --min-confidence {score.min_confidence!r}\n{tables.terminal(rows)}"


def _benchmark(standings: Sequence[Standing]) -> list[list[Row]]:
    """Return the tables of the sequences, of the classes if there are several, and the ranking."""
    classes = []
    if only_class(sequence_scores(standings)) is None:
        totals = ((x.tracker, x.total) for x in standings if x.total)
        classes = [row for name, total in totals for row in _class_rows(total, {"tracker": name})]
    ranking = [
        Row({"rank": x.rank, "tracker": x.tracker}, _figures_if_any(x.total)) for x in standings
    ]
    return [rows for rows in (_sequences(standings), classes, ranking) if rows]


def _figures_if_any(row: Score | Note | None) -> dict[str, float | None]:
    return figures(row) if isinstance(row, Score) else {"TGOSPA": None}


def _sequences(standings: Sequence[Standing]) -> list[Row]:
    """Return a row for each tracker and sequence, with its rules if those differ."""
    rules = {score.rules for score in sequence_scores(standings)}
    rows = []
    for standing in standings:
        for sequence, row in standing.sequences.items():
            names: dict[str, str | None] = {"tracker": standing.tracker, "sequence": sequence}
            if len(rules) > 1:
                names["rules"] = row.rules if isinstance(row, Score) else None
            shown = _figures_if_any(row).items()
            rows.append(Row(names, {k: x for k, x in shown if k not in _OF_TOTALS}))
    return rows
