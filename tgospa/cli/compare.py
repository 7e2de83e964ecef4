"""`tgospa compare`: several solvers on one pair of files."""

from typing import TYPE_CHECKING, Any

import click

import tgospa
from tgospa.cli import options
from tgospa.cli.console import FAILED, emit, say
from tgospa.cli.reading import reading_options
from tgospa.errors import InputError

if TYPE_CHECKING:
    from tgospa.problem import Problem

_ONE_PAIR = "compare takes two files, or one --sequence of a source that holds several"


@click.command(short_help="Run several solvers on one pair of files.")
@options.input_arguments
@options.metric_options
@options.solver_options("column-generation", "sinkhorn", "lp")
@options.format_options
@options.sequence_option
@reading_options
def compare(**flags: Any) -> int:
    """List each solver's value, bound, error against the exact LP, <C, M>, iterations and time.

    A setting such as --eta goes to every solver that takes it.
    """
    import polars as pl

    from tgospa._tools.text import csv_bytes, plain, text_table
    from tgospa.evaluation._fields import json_text, parameter_fields, records

    form, solvers = options.output_format(flags), options.solvers(flags["solver"], flags)
    problem, rules = _problem(flags)
    frame = tgospa.compare(problem, solvers)
    if form == "csv":
        emit(csv_bytes(frame))
    elif form == "json":
        head = {"parameters": parameter_fields(problem._parameters), "rules": rules}
        emit(json_text({**head, "solvers": records(frame)}))
    else:
        brief = frame.with_columns(pl.col("gap", "error", "seconds").round_sig_figs(3))
        emit(f"{plain(str(problem._parameters))}; rules: {rules}\n\n{text_table(brief)}")
    return FAILED if frame["value"].has_nulls() else 0


def _problem(flags: dict[str, Any]) -> "tuple[Problem, str]":
    """Return the one problem that `score` would solve, and its rules."""
    from tgospa.evaluation.layouts import find_entries
    from tgospa.evaluation.scorer import Scorer

    truth, estimate = options.inputs(flags)
    if flags["min_confidence"] == "best":
        raise click.UsageError("compare needs a number for --min-confidence; score finds the best")
    scorer = Scorer.of(options.evaluate_options(flags))
    try:
        entry, *_ = find_entries(truth, {None: estimate}, [], flags["sequence"], scorer.reading)
    except InputError as error:
        raise InputError(f"{_ONE_PAIR}; {error.note.marked}") from error
    if not entry.single:
        raise InputError(f"{_ONE_PAIR}; {truth} holds a whole benchmark")
    sides, classes = scorer.read(entry)
    for message in sides.absent.values():
        raise InputError(message)
    if len(classes) > 1:
        raise click.UsageError(
            "these rules score each class alone, and compare takes one problem; choose one of "
            f"{', '.join(map(str, classes))} with --class"
        )
    problem, notes = scorer.problem(sides, classes[0])
    for note in notes:
        say("note", note)
    return problem, sides.rules(classes[0])
