"""`tgospa show`: a saved result."""

from typing import Any

import click

from tgospa.cli import options
from tgospa.cli.console import emit


@click.command(short_help="Print a result that score --save wrote.")
@click.argument("file", type=options.PATH)
@options.format_options
@options.table_option
def show(**flags: Any) -> None:
    """Print the result in FILE, which `tgospa score --save` or `Result.save` wrote."""
    form = options.output_format(flags)

    from tgospa.cli.report import pair_report
    from tgospa.evaluation.scores import Scored
    from tgospa.result import Result

    emit(pair_report(Scored(Result.load(flags["file"])), form, flags["table"]))
