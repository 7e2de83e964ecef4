"""`tgospa compare`: several solvers on one pair of files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import tgospa
from tgospa.cli import options
from tgospa.cli.console import FAILED, emit, say
from tgospa.cli.reading import reading_options, split_reading_options
from tgospa.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from tgospa.evaluation.entries import Entry
    from tgospa.result import Parameters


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
    truth, estimate = options.inputs(flags)
    form, names = options.output_format(flags), list(dict.fromkeys(flags["solver"]))
    reading, metric = split_reading_options(flags), options.metric(flags)
    if reading.get("min_confidence") == "best":
        raise click.UsageError("compare needs a number for --min-confidence; score finds the best")
    solvers = options.solvers(names, flags)

    from tgospa.evaluation.scorer import Scorer, refuse_absent

    scorer = Scorer(reading, metric)
    sides, classes = scorer.read(_one_sequence(truth, estimate, flags["sequence"], reading))
    refuse_absent([sides.absent])
    if len(classes) > 1:
        raise click.UsageError(
            "these rules score each class alone, and compare takes one problem; choose one of "
            f"{', '.join(map(str, classes))} with --class"
        )
    problem, rules, notes = scorer.problem(sides, classes[0])
    for note in notes:
        say("note", note)
    frame = tgospa.compare(problem, dict(zip(names, solvers, strict=True)))
    emit(_written(frame, problem._parameters, rules, form))
    return FAILED if frame["value"].has_nulls() else 0


def _one_sequence(
    truth: Path, estimate: Path, patterns: tuple[str, ...], reading: dict[str, Any]
) -> "Entry":
    from tgospa.evaluation._jobs import warn_again
    from tgospa.evaluation.layouts import find_layout

    advice = "compare takes two files, or one --sequence of a source that holds several"
    try:
        layout = find_layout(truth, estimate, patterns, reading)
    except InputError as error:
        raise InputError(f"{advice}; {error.note.marked}") from error
    if not layout.single:
        raise InputError(f"{advice}; {truth} holds a whole benchmark")
    warn_again(layout.warnings)
    return layout.entries[0]


def _written(frame: "pl.DataFrame", parameters: "Parameters", rules: str, form: str) -> str | bytes:
    import polars as pl

    from tgospa._tools.text import csv_bytes, plain, text_table
    from tgospa.evaluation._fields import json_text, parameter_fields, records

    if form == "csv":
        return csv_bytes(frame)
    if form == "json":
        head = {"parameters": parameter_fields(parameters), "rules": rules}
        return json_text({**head, "solvers": records(frame)})
    brief = frame.with_columns(pl.col("gap", "error", "seconds").round_sig_figs(3))
    return f"{plain(str(parameters))}; rules: {rules}\n\n{text_table(brief)}"
