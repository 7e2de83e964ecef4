"""`tgospa show`: a saved result."""

from typing import Any

import click

from tgospa.cli import options
from tgospa.cli.console import emit_as


@click.command(short_help="Print a result that score --save wrote.")
@click.argument("file", type=options.PATH)
@options.format_options
@options.table_option()
def show(**flags: Any) -> None:
    """Print the result in FILE, which `tgospa score --save` or `Result.save` wrote."""
    form = options.output_format(flags)

    from tgospa.evaluation.result import Evaluation
    from tgospa.evaluation.scores import Score, Standing
    from tgospa.result import Result

    result = Result.load(flags["file"])
    score = Score.of(result, result=result)
    evaluation = Evaluation((Standing("estimate", {"sequence": score}, score, 1),), single=True)
    emit_as(form, evaluation._written(form, flags["table"]))
