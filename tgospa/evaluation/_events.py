"""Scores, as the events table and the HTML page take them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tgospa._report.events import events
from tgospa._report.page import Contents, Figures, Row, Tracker
from tgospa._report.views import shortened
from tgospa._results.parts import by_name
from tgospa.errors import InputError
from tgospa.evaluation._tables import PERCENTAGES, figures
from tgospa.evaluation._text import settings
from tgospa.evaluation.scores import Score, Standing, sequence_scores
from tgospa.evaluation.versus import verdicts
from tgospa.notes import Note, counted

if TYPE_CHECKING:
    import polars as pl


def events_frame(standings: Sequence[Standing]) -> "pl.DataFrame":
    """Return the events of every sequence that was scored."""
    from tgospa._report.table import events_table

    solved = {
        (row.tracker, row.sequence, row.category): events(row.problem, row.result)
        for row in _rows(standings)
        if row.problem and row.result
    }
    if not solved:
        raise InputError("there are no events, as no sequence could be scored")
    return events_table(list(solved), list(solved.values()))


def contents(
    standings: Sequence[Standing], notes: Sequence[Note], warnings: Sequence[Note], *, single: bool
) -> Contents:
    """Return what the page shows. Its reader may not know Python, so options are flags."""
    scores, first = sequence_scores(standings), standings[0]
    if single:
        title = " against ".join(shortened(str(source), 60) for source in scores[0].sources[::-1])
    else:
        who = first.tracker if len(standings) == 1 else counted(len(standings), "tracker")
        title = f"{who} on {counted(len(first.sequences), 'sequence')}"
    return Contents(
        title=title,
        settings=settings(scores),
        trackers=[Tracker(x.tracker, x.rank, _figures(x.total)) for x in standings],
        rows=_rows(standings),
        verdicts=verdicts(standings),
        notes=[note.for_command() for note in notes],
        warnings=[warning.for_command() for warning in warnings],
    )


def _rows(standings: Sequence[Standing]) -> list[Row]:
    rows = []
    for standing in standings:
        for sequence, score in standing.sequences.items():
            if isinstance(score, Note):
                rows.append(Row(standing.tracker, sequence, fault=score.for_command()))
                continue
            truth = score.sources[0] if isinstance(score.sources[0], Path) else None
            for name, each in score.present.items() or [(None, score)]:
                solved = (_figures(each), each.result, each.problem, truth)
                rows.append(Row(standing.tracker, sequence, name, None, *solved))
    return rows


def _figures(score: Score | None) -> Figures | None:
    if score is None:
        return None
    shown = {k: 100 * x if x and k in PERCENTAGES else x for k, x in figures(score).items()}
    return Figures(score.value, score.relative, by_name(score.components), shown)
