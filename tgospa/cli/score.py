"""`tgospa score`: two files, or two folders."""

import contextlib
import functools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import tgospa
from tgospa.cli import options
from tgospa.cli.console import FAILED, emit, say
from tgospa.cli.outputs import check_outputs, check_plot, deliver
from tgospa.cli.reading import reading_options, split_reading_options

if TYPE_CHECKING:
    from tgospa.evaluation.layouts import Entry
    from tgospa.evaluation.ranking import Standing
    from tgospa.problem import Problem


@click.command(short_help="Score an estimate against the truth, or rank trackers over folders.")
@options.input_arguments
@options.metric_options
@options.solver_options("column-generation")
@options.format_options
@options.table_option
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw to a .png, .pdf or .svg.")
@click.option("--save", type=options.PATH, metavar="FILE", help="Save the result for tgospa show.")
@click.option(
    "--sequence",
    multiple=True,
    metavar="PATTERN",
    help="Folders: score only sequences with a name like this, such as '*-FRCNN'. Repeatable.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Folders: work on this Dask cluster, whose workers see the files at the same paths.",
)
@reading_options
def score(**flags: Any) -> int:
    """Score ESTIMATE against TRUTH: the metric, its certified gap, and its four parts.

    Given two folders, score every tracker on every sequence, and rank the trackers. TRUTH then
    holds SEQUENCE/gt/gt.txt, label_02/SEQUENCE.txt or plain files, and ESTIMATE is one tracker's
    folder or a folder of them.
    """
    truth, estimate = options.inputs(flags)
    folders = truth.is_dir()
    if folders != estimate.is_dir():
        folder, file = (truth, estimate) if folders else (estimate, truth)
        raise click.UsageError(f"{folder} is a folder and {file} is a file; give two of one kind")
    for name in ("table", "save") if folders else ("sequence", "scheduler"):
        if flags[name] not in (None, ()):
            kind = "files, not to folders" if folders else "folders, not to files"
            raise click.UsageError(f"--{name} applies to two {kind}")
    run = _score_folders if folders else _score_files
    return run(truth, estimate, options.output_format(flags), flags)


def _score_files(truth: Path, estimate: Path, form: str, flags: dict[str, Any]) -> int:
    plot, save = flags["plot"], flags["save"]
    check_outputs({"--save": save, "--plot": plot}, [truth, estimate])
    check_plot(plot)
    reading, metric = split_reading_options(flags), options.metric(flags)
    (solver,) = options.solvers([flags["solver"]], flags)

    from tgospa.cli.pairs import pose
    from tgospa.cli.report import pair_report
    from tgospa.evaluation.ranking import Scored

    problem, rules, notes = pose(reading, metric, truth, estimate)
    for note in (*notes, *_unused_settings(problem)):
        say("note", note)
    result = problem.solve(solver)
    deliver(
        save and (lambda: result.save(save)),
        lambda: emit(pair_report(Scored(result, rules, notes), form, flags["table"])),
        plot and (lambda: tgospa.plot.save(tgospa.plot.report(problem, result), plot)),
    )
    return 0


def _unused_settings(problem: "Problem") -> "Iterator[str]":
    """Say where a setting for uncertain states finds nothing to use."""
    X, Y = problem.X, problem.Y
    if problem.probabilistic and X.confidence is None and Y.confidence is None:
        yield "--probabilistic found no confidences in either file, so every state is certain"
    if problem.distance == tgospa.Wasserstein() and X.covariance is None and Y.covariance is None:
        yield "--distance wasserstein found no covariances in either file, so it is Euclidean"


def _score_folders(truth: Path, estimates: Path, form: str, flags: dict[str, Any]) -> int:
    from tgospa.evaluation.layouts import find_layout

    plot, address = flags["plot"], flags["scheduler"]
    if address is not None:  # Workers have working folders of their own.
        truth, estimates = truth.absolute(), estimates.absolute()
    layout = find_layout(truth, estimates, flags["sequence"])
    files = [path for entry in layout.entries for path in (entry.truth, entry.estimate) if path]
    check_outputs({"--plot": plot}, files)
    check_plot(plot)
    reading, metric = split_reading_options(flags), options.metric(flags)
    (solver,) = options.solvers([flags["solver"]], flags)

    from tgospa.cli.pairs import score_pair
    from tgospa.cli.report import folder_report
    from tgospa.evaluation._jobs import connect
    from tgospa.evaluation.ranking import rank_trackers

    job = functools.partial(score_pair, reading, metric, solver)
    with contextlib.nullcontext() if address is None else connect(address) as executor:
        standings = rank_trackers(layout.entries, job, executor)
    for note in layout.notes:
        say("note", note)
    _say_remarks(layout.entries, standings)
    deliver(
        lambda: emit(folder_report(standings, form)),
        plot and (lambda: _plot_trackers(standings, plot)),
    )
    return 0 if all(standing.total for standing in standings) else FAILED


def _say_remarks(entries: "Sequence[Entry]", standings: "list[Standing]") -> None:
    """Give one of each kind of note on the truth and on each tracker; then the failures."""
    rows = {standing.tracker: standing.sequences for standing in standings}
    kinds: dict[tuple[str | None, str], dict[str, None]] = {}
    errors = []
    for entry in entries:
        row = rows[entry.tracker][entry.sequence]
        if isinstance(row, str):
            errors.append(f"{entry.tracker}, {entry.sequence}: {row}")
            continue
        for note in row.notes:
            owner = None if str(entry.truth) in note else entry.tracker
            wording = note.replace(str(entry.truth), "").replace(str(entry.estimate), "")
            kinds.setdefault((owner, re.sub(r"(?<= )[\d,]+ \w+", "", wording)), {})[note] = None
    for first, *others in kinds.values():
        say("note", first + (f" (and {len(others)} more like this)" if others else ""))
    for error in errors:
        say("error", error)


def _plot_trackers(standings: "list[Standing]", path: Path) -> None:
    from tgospa.evaluation.ranking import with_states

    complete = {s.tracker: with_states(s.results) for s in standings if s.total}
    if complete:
        tgospa.plot.save(tgospa.plot.trackers(complete, total=True).figure, path)
    else:
        say("note", f"{path}: not drawn, as no tracker has a total")
