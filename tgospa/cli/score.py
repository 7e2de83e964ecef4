"""`tgospa score`: flags in, `evaluate`, and text and files out."""

import functools
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import tgospa
from tgospa.cli import options
from tgospa.cli.baseline import check_baseline, read_baseline
from tgospa.cli.console import FAILED, emit_as, say
from tgospa.cli.outputs import check_outputs, check_plot, deliver
from tgospa.cli.reading import reading_options
from tgospa.errors import InputError
from tgospa.evaluation import METRICS
from tgospa.notes import counted

if TYPE_CHECKING:
    from tgospa.evaluation.layouts import Entry
    from tgospa.evaluation.result import Evaluation


@click.command(short_help="Score an estimate against the truth, or rank trackers over folders.")
@options.input_arguments
@options.metric_options
@click.option(
    "--metrics",
    multiple=True,
    metavar="NAME,NAME",
    help=f"Also give these: any of {', '.join(METRICS)}.",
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
@options.table_option("events")
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw to a .png, .pdf or .svg.")
@click.option(
    "--report", type=options.PATH, metavar="FILE", help="Write an HTML page that plays the errors."
)
@click.option(
    "--frames",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    help="The video's images, to show in the report.  [default: MOTChallenge's img1]",
)
@click.option("--save", type=options.PATH, metavar="FILE", help="Save the result for tgospa show.")
@click.option("--strict", is_flag=True, help="Make any warning an error.")
@click.option(
    "--baseline",
    type=options.PATH,
    metavar="FILE",
    help="Compare with an earlier --json, and exit with 3 if a total is worse.",
)
@click.option(
    "--tolerance",
    type=float,
    metavar="SHARE",
    help="The share of the baseline's value by which a total may be worse.  [default: 0]",
)
@options.sequence_option
@click.option(
    "--seqmap",
    type=options.PATH,
    metavar="FILE",
    help="Take only the sequences that this file lists, in MOTChallenge's or KITTI's form.",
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
    folder or a folder of them. Sources of several sequences, such as nuScenes' tables and a file
    of results, are scored likewise.
    """
    form = options.output_format(flags)
    if flags["table"] and form in ("markdown", "latex"):
        raise click.UsageError(f"--table goes with text, --json or --csv, not with --{form}")
    if flags["table"] and flags["metrics"] and form == "csv":
        raise click.UsageError("--csv holds the --table or the --metrics; for both, give --json")
    if flags["frames"] and not flags["report"]:
        raise click.UsageError("--frames goes with --report FILE.html")
    baseline = read_baseline(flags["baseline"], flags["tolerance"])
    sources = options.inputs(flags)
    _check_outputs(flags, filter(None, [*sources, flags["seqmap"], flags["baseline"]]))
    check_plot(flags["plot"])
    evaluation = tgospa.evaluate(
        *sources,
        metrics=flags["metrics"],
        by_class=flags["by_class"],
        seqmap=flags["seqmap"],
        sequence=flags["sequence"] or None,
        solver=options.solver(flags),
        _prepare=functools.partial(_prepare, flags, sources),
        **options.evaluate_options(flags),
    )
    for note in evaluation._notes:
        say("note", note)
    if flags["strict"] and evaluation._warnings:
        raise InputError(
            f"--strict refuses a score with {counted(len(evaluation._warnings), 'warning')}"
        )
    deliver(
        (lambda: _save(evaluation, flags["save"])) if flags["save"] else None,
        lambda: emit_as(form, evaluation._written(form, flags["table"])),
        (lambda: evaluation.report(flags["report"], flags["frames"])) if flags["report"] else None,
        (lambda: _plot(evaluation, flags["plot"])) if flags["plot"] else None,
    )
    if any(standing.errors for standing in evaluation._standings):
        return FAILED
    if baseline is None:
        return 0
    return check_baseline(
        flags["baseline"], baseline, evaluation.to_json(), flags["tolerance"] or 0
    )


def _check_outputs(flags: dict[str, Any], inputs: Iterable[Path]) -> None:
    check_outputs({f"--{name}": flags[name] for name in ("save", "plot", "report")}, inputs)


def _prepare(flags: dict[str, Any], sources: tuple[Path, Path], entries: "list[Entry]") -> Any:
    """Refuse the outputs and flags that do not suit what was found, and return the executor."""
    from tgospa.evaluation._folders import files_of, is_folder
    from tgospa.evaluation._jobs import connect

    read: list[Any] = [source for source in sources if not is_folder(source)]
    read += [x for entry in entries for x in (entry.truth, entry.estimate, entry.holder)]
    _check_outputs(flags, files_of(read))
    for name in ("table", "save"):
        if flags[name] not in (None, "events") and not entries[0].single:
            raise click.UsageError(
                f"--{name} applies to two files, or to one --sequence of a source that holds "
                "several, not to a whole benchmark"
            )
    if flags["scheduler"] is None:
        return None
    if entries[0].single:
        raise click.UsageError("--scheduler applies to two folders, not to one sequence")
    return click.get_current_context().with_resource(connect(flags["scheduler"]))


def _save(evaluation: "Evaluation", path: Path) -> None:
    (score,) = evaluation._standings[0].scores.values()
    if score.result is None:
        raise InputError(
            f"--save holds one result, and each of the classes {', '.join(score.present)} has its "
            "own; choose one with --class"
        )
    score.result.save(path)


def _plot(evaluation: "Evaluation", path: Path) -> None:
    from tgospa.plot._pages import pair_page, ranking_page

    if not (ranked := [standing for standing in evaluation._standings if standing.total]):
        say("note", f"{path}: not drawn, as no tracker has a total")
    elif evaluation._single:
        tgospa.plot.save(pair_page(*ranked[0].scores.values()), path)
    else:
        tgospa.plot.save(ranking_page(ranked), path)
