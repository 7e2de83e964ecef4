"""`tgospa compare`: several solvers on one pair of files."""

from pathlib import Path
from typing import Any

import click

import tgospa
from tgospa.cli import options
from tgospa.cli.console import FAILED, emit, say
from tgospa.cli.reading import reading_options, split_reading_options
from tgospa.errors import InputError


@click.command(short_help="Run several solvers on one pair of files.")
@options.input_arguments
@options.metric_options
@options.solver_options("column-generation", "sinkhorn", "lp")
@options.format_options
@options.sequence_option
@reading_options
@options.naming_example
def compare(**flags: Any) -> int:
    """List each solver's value, bound, error against the exact LP, <C, M>, iterations and time.

    A setting such as --eta goes to every solver that takes it.
    """
    truth, estimate = options.inputs(flags)
    form, names = options.output_format(flags), list(dict.fromkeys(flags["solver"]))
    reading, metric = split_reading_options(flags), options.metric(flags)
    if reading.get("min_confidence") == "best":
        raise click.UsageError("compare needs a number for --min-confidence; score finds the best")
    solvers = options.solvers(names, flags)

    from tgospa.cli.pairs import Posing
    from tgospa.cli.report import comparison_report
    from tgospa.evaluation.scorer import Scorer, refuse_absent

    scorer = Scorer(reading, Posing(reading, metric))
    loaded = scorer.load(*_one_sequence(truth, estimate, flags["sequence"], reading))
    refuse_absent([loaded.sides.absent])
    if len(loaded.classes) > 1:
        raise click.UsageError(
            "these rules score each class alone, and compare takes one problem; choose one of "
            f"{', '.join(map(str, loaded.classes))} with --class"
        )
    problem, rules, notes = scorer.problem(loaded, loaded.classes[0])
    for note in notes:
        say("note", note)
    frame = tgospa.compare(problem, dict(zip(names, solvers, strict=True)))
    emit(comparison_report(frame, problem, rules, form))
    return FAILED if frame["value"].has_nulls() else 0


def _one_sequence(
    truth: Path, estimate: Path, patterns: tuple[str, ...], reading: dict[str, Any]
) -> tuple[Any, Any]:
    from tgospa.evaluation.layouts import find_layout

    advice = "compare takes two files, or one --sequence of a source that holds several"
    try:
        layout = find_layout(truth, estimate, patterns, reading)
    except InputError as error:
        raise InputError(f"{advice}; {error}") from error
    entry = layout.entries[0]
    if not layout.single or entry.estimate is None:
        raise InputError(f"{advice}; {entry.fault or f'{truth} holds a whole benchmark'}")
    return entry.truth, entry.estimate
