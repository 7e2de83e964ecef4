"""`tgospa score`: its flags, and whether its two paths hold one sequence or a benchmark."""

from typing import Any

import click

from tgospa.cli import options
from tgospa.cli.outputs import check_outputs, check_plot
from tgospa.cli.reading import reading_options, split_reading_options

_METRICS = ("hota", "clear", "identity", "gospa", "ospa", "ospa2")
"""The names that `tgospa.metrics.evaluate` takes. It loads numpy, which `--help` must not."""


def _metric_names(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> Any:
    names = {name.strip().lower() for value in values for name in value.split(",")}
    if unknown := names - set(_METRICS):
        raise click.BadParameter(
            f"there is no metric {min(unknown)!r}; choose from {','.join(_METRICS)} (MOTA is in "
            "clear, and IDF1 in identity)"
        )
    return tuple(name for name in _METRICS if name in names)


@click.command(short_help="Score an estimate against the truth, or rank trackers over folders.")
@options.input_arguments
@options.metric_options
@click.option(
    "--metrics",
    multiple=True,
    metavar="NAME,NAME",
    callback=_metric_names,
    help=f"Also give these: any of {', '.join(_METRICS)}.",
)
@click.option(
    "--by-class/--no-by-class",
    default=None,
    help="Score each class alone, and add them up.  [default: as the benchmark's rules do]",
)
@options.solver_options("column-generation")
@options.format_options
@click.option("--markdown", "as_markdown", is_flag=True, help="Print the table in Markdown.")
@click.option("--latex", "as_latex", is_flag=True, help="Print the table in LaTeX.")
@options.table_option
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw to a .png, .pdf or .svg.")
@click.option("--save", type=options.PATH, metavar="FILE", help="Save the result for tgospa show.")
@options.sequence_option
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Folders: work on this Dask cluster, whose workers see the files at the same paths.",
)
@reading_options
@options.naming_example
def score(**flags: Any) -> int:
    """Score ESTIMATE against TRUTH: the metric, its certified gap, and its four parts.

    Given two folders, score every tracker on every sequence, and rank the trackers. TRUTH then
    holds SEQUENCE/gt/gt.txt, label_02/SEQUENCE.txt or plain files, and ESTIMATE is one tracker's
    folder or a folder of them. Sources of several sequences, such as nuScenes' tables and a file
    of results, are scored likewise.
    """
    truth, estimate = options.inputs(flags)
    form, reading = options.output_format(flags), split_reading_options(flags)
    tune = reading.get("min_confidence") == "best"
    if tune:
        del reading["min_confidence"]
    if flags["table"] and form in ("markdown", "latex"):
        raise click.UsageError(f"--table goes with text, --json or --csv, not with --{form}")
    if flags["table"] and flags["metrics"] and form == "csv":
        raise click.UsageError("--csv holds the --table or the --metrics; for both, give --json")
    if flags["scheduler"] is not None:  # Workers have working folders of their own.
        truth, estimate = truth.absolute(), estimate.absolute()
    outputs = {"--save": flags["save"], "--plot": flags["plot"]}
    check_outputs(outputs, [truth, estimate])
    check_plot(flags["plot"])

    from tgospa.evaluation.layouts import find_layout

    layout = find_layout(truth, estimate, flags["sequence"], reading)
    check_outputs(outputs, layout.files)
    if layout.single and flags["scheduler"] is not None:
        raise click.UsageError("--scheduler applies to two folders, not to one sequence")
    for name in ("table", "save"):
        if flags[name] is not None and not layout.single:
            raise click.UsageError(
                f"--{name} applies to two files, or to one --sequence of a source that holds "
                "several, not to a whole benchmark"
            )
    metric = options.metric(flags)
    (solver,) = options.solvers([flags["solver"]], flags)

    from tgospa.cli.pairs import Posing
    from tgospa.cli.scoring import Outputs, score_benchmark, score_sequence
    from tgospa.evaluation.scorer import Scorer

    pose = Posing(reading, metric, flags["metrics"])
    scorer = Scorer(reading, pose, solver, flags["metrics"], flags["by_class"])
    wanted = Outputs(form, flags["table"], flags["plot"], flags["save"])
    if layout.single:
        return score_sequence(layout, scorer, wanted, tune=tune)
    return score_benchmark(layout, scorer, wanted, flags["scheduler"], tune=tune)
