"""The work of `tgospa score`, once its flags are checked."""

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import tgospa
from tgospa.cli.console import FAILED, emit, say
from tgospa.cli.outputs import deliver
from tgospa.cli.remarks import say_class_averages, say_notes, say_remarks
from tgospa.cli.report import folder_report, pair_report
from tgospa.errors import InputError
from tgospa.evaluation import tuning
from tgospa.evaluation._jobs import connect
from tgospa.evaluation.layouts import Layout
from tgospa.evaluation.ranking import Standing, rank_trackers, rank_tuned
from tgospa.evaluation.scorer import Class, Posed, Scorer, refuse_absent, together
from tgospa.evaluation.scores import Scored, respelled
from tgospa.result import Result


class Outputs(NamedTuple):
    """The form of stdout, and the values of --table, --plot and --save."""

    form: str
    table: str | None
    plot: Path | None
    save: Path | None


def score_sequence(layout: Layout, scorer: Scorer, outputs: Outputs, *, tune: bool) -> int:
    """Score a layout's only sequence, and return the exit status."""
    (entry,), (form, table, plot, save) = layout.entries, outputs
    for note in layout.notes:
        say("note", note)
    if entry.estimate is None:
        raise InputError(f"{entry.sequence}: {entry.fault}")
    loaded = scorer.load(entry.truth, entry.estimate)
    refuse_absent([loaded.sides.absent])
    swept = tuning.sweep_one(scorer, loaded) if tune else None
    thresholds = tuning.best_thresholds([swept]) if swept else {}
    posed = scorer.problems(loaded, thresholds)
    say_notes((entry, note) for each in posed.values() for note in each.notes)
    shown = respelled(posed, loaded.spellings)
    if save:
        _check_one_result(shown)
    scores = scorer.solve(posed)
    if swept:
        scores = tuning.with_curves(swept, thresholds, scores)
    scored = together(loaded, scores).spelled(loaded.spellings)
    say_class_averages([scored])
    if thresholds:
        say("note", tuning.CAVEAT)
    deliver(
        (lambda: _the_result(scored).save(save)) if save else None,
        lambda: emit(pair_report(scored, form, table)),
        (lambda: _plot_sequence(shown, scored, plot)) if plot else None,
    )
    return 0


def score_benchmark(
    layout: Layout, scorer: Scorer, outputs: Outputs, scheduler: str | None, *, tune: bool
) -> int:
    """Score every tracker on every sequence, and return the exit status."""
    rank = rank_tuned if tune else rank_trackers
    with contextlib.nullcontext() if scheduler is None else connect(scheduler) as executor:
        standings = rank(layout.entries, scorer, executor)
    for note in layout.notes:
        say("note", note)
    say_remarks(layout.entries, standings)
    plot = outputs.plot
    deliver(
        lambda: emit(folder_report(standings, outputs.form)),
        (lambda: _plot_benchmark(standings, plot)) if plot else None,
    )
    return 0 if all(standing.overall for standing in standings) else FAILED


def _check_one_result(posed: Mapping[Class, Posed]) -> None:
    problems = {str(name): each.problem for name, each in posed.items()}
    names = [name for name, x in problems.items() if x.X.num_states or x.Y.num_states]
    if len(names) > 1:
        raise InputError(
            f"--save holds one result, and each of the classes {', '.join(names)} has its own; "
            "choose one with --class"
        )


def _the_result(scored: Scored) -> Result:
    assert isinstance(scored.result, Result)
    return scored.result


def _plot_sequence(posed: Mapping[Class, Posed], scored: Scored, path: Path) -> None:
    from tgospa.plot._pages import classes_page

    present = scored.present
    if len(present) > 1:
        solved = {name: (posed[name].problem, _the_result(x)) for name, x in present.items()}
        figure = classes_page(solved)
    else:
        problem = posed[next(iter(present or posed))].problem
        figure = tgospa.plot.report(problem, _the_result(scored))
    tgospa.plot.save(figure, path)


def _plot_benchmark(standings: Sequence[Standing], path: Path) -> None:
    from tgospa.plot._pages import ranking_page

    if overall := {s.tracker: s.overall for s in standings if s.overall}:
        tgospa.plot.save(ranking_page(overall), path)
    else:
        say("note", f"{path}: not drawn, as no tracker has a total")
