"""`tgospa compare`: several solvers on one pair of files."""

from typing import Any

import click

import tgospa
from tgospa.cli import options
from tgospa.cli.console import FAILED, emit, say
from tgospa.cli.reading import reading_options, split_reading_options


@click.command(short_help="Run several solvers on one pair of files.")
@options.input_arguments
@options.metric_options
@options.solver_options("column-generation", "sinkhorn", "lp")
@options.format_options
@reading_options
def compare(**flags: Any) -> int:
    """List each solver's value, bound, error against the exact LP, <C, M>, iterations and time.

    A setting such as --eta goes to every solver that takes it.
    """
    truth, estimate = options.inputs(flags)
    for path in (truth, estimate):
        if path.is_dir():
            raise click.UsageError(f"{path} is a folder; compare takes two files")
    form, names = options.output_format(flags), list(dict.fromkeys(flags["solver"]))
    reading, metric = split_reading_options(flags), options.metric(flags)
    solvers = options.solvers(names, flags)

    from tgospa.cli.pairs import pose
    from tgospa.cli.report import comparison_report

    problem, rules, notes = pose(reading, metric, truth, estimate)
    for note in notes:
        say("note", note)
    frame = tgospa.compare(problem, dict(zip(names, solvers, strict=True)))
    emit(comparison_report(frame, problem, rules, form))
    return FAILED if frame["value"].has_nulls() else 0
