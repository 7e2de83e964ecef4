"""The flags that several commands share, and the objects that they describe."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

import tgospa
from tgospa.cli.console import EXAMPLE

if TYPE_CHECKING:
    from tgospa.distances import Distance
    from tgospa.solvers.base import Solver

Command = Callable[..., Any]

PATH = click.Path(path_type=Path, readable=False)

_EXAMPLE_C = 2.0


class _Method(NamedTuple):
    factory: str
    settings: tuple[str, ...] = ()
    """What it takes besides `time_limit`."""
    fixed: tuple[tuple[str, str], ...] = ()


_ITERATIVE = ("tol", "max_iterations")
_SINKHORN = (*_ITERATIVE, "eta", "device")
_FIXED_ETA = ("max_iterations", "eta")

SOLVERS = {
    "column-generation": _Method("ColumnGeneration", _ITERATIVE),
    "sinkhorn": _Method("StructuredSinkhorn", _SINKHORN),
    "sinkhorn-balanced": _Method("StructuredSinkhorn", _SINKHORN, (("formulation", "balanced"),)),
    "sinkhorn-published": _Method("StructuredSinkhorn.as_published", (*_FIXED_ETA, "device")),
    "sinkhorn-dense": _Method("DenseSinkhorn", _FIXED_ETA),
    "lp": _Method("LinearProgram"),
    "lp-cvxpy": _Method("LinearProgram", fixed=(("backend", "cvxpy"),)),
    "lp-pulp": _Method("LinearProgram", fixed=(("backend", "pulp"),)),
    "ilp": _Method("ExactILP"),
}


def _together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda f, add: add(f), reversed(decorators), command)


input_arguments = _together(
    click.argument("truth", type=PATH, required=False),
    click.argument("estimate", type=PATH, required=False),
    click.option("--example", is_flag=True, help="Use the small example that ships with tgospa."),
)

metric_options = _together(
    click.option(
        "-c",
        type=float,
        help="The cut-off: states this far apart count as missed and false. Required for points, "
        "in their unit, and for latitude and longitude, in metres.  [boxes: 1]",
    ),
    click.option("-p", type=float, help="The exponent, at least 1.  [boxes: 2.41; others: 1]"),
    click.option(
        "--gamma", type=float, help="The switch penalty.  [boxes: 2.6; points: 1; geographic: c]"
    ),
    click.option("--rho", type=float, help="A false state's share of c ** p.  [default: 0.5]"),
    click.option(
        "--distance",
        metavar="NAME",
        help="euclidean, minkowski:ORDER, mahalanobis:VARIANCE,VARIANCE,... (or the whole "
        "covariance, with / between rows), iou, iou-3d, mask-iou, great-circle, or wasserstein, "
        "which uses the states' covariances.  [default: by kind of state]",
    ),
    click.option(
        "--probabilistic",
        is_flag=True,
        help="Take confidences for probabilities of existence, and add a fifth part.",
    ),
)

_solver_settings = _together(
    click.option(
        "--tol", type=float, help="The certified gap to stop at.  [default: 1e-6; sinkhorn: 1e-3]"
    ),
    click.option("--eta", type=float, help="A Sinkhorn solver's final regularisation."),
    click.option("--device", metavar="NAME", help="For Sinkhorn: cpu, auto or a torch device."),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Stop each solve after this long, with its best value and bound.",
    ),
    click.option("--max-iterations", type=int, help="Likewise, after this many iterations."),
)

format_options = _together(
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
    click.option("--csv", "as_csv", is_flag=True, help="Print CSV."),
)


def table_option(*tables: str) -> Callable[[Command], Command]:
    """Return the --table of a result's own tables, and of these."""
    return click.option(
        "--table",
        type=click.Choice(["switches", "tracks", "steps", *tables]),
        help="Also list the errors in this table.",
    )


sequence_option = click.option(
    "--sequence",
    multiple=True,
    metavar="PATTERN",
    help="Of folders, or a source that holds several sequences, take only those with a name like "
    "this, such as '*-FRCNN'. Repeatable.",
)


def solver_options(*defaults: str) -> Callable[[Command], Command]:
    """Add --solver, which is repeatable if it has several defaults, and the solvers' settings."""
    several = len(defaults) > 1
    choice = click.option(
        "--solver",
        type=click.Choice(list(SOLVERS), case_sensitive=False),
        multiple=several,
        default=defaults if several else defaults[0],
        show_default=True,
        metavar="NAME",
        help=f"One of {', '.join(SOLVERS)}.{' Repeatable.' if several else ''}",
    )
    return _together(choice, _solver_settings)


def output_format(flags: dict[str, Any]) -> str:
    """Return "text", or the form that a flag such as --json asks for."""
    forms = [form for form in ("json", "csv", "markdown", "latex") if flags.get(f"as_{form}")]
    if len(forms) > 1:
        raise click.UsageError(f"give --{forms[0]} or --{forms[1]}, not both")
    return forms[0] if forms else "text"


def inputs(flags: dict[str, Any]) -> tuple[Path, Path]:
    """Return the truth's and the estimate's paths."""
    truth, estimate = flags["truth"], flags["estimate"]
    if flags["example"]:
        if truth is not None:
            raise click.UsageError("--example takes the place of TRUTH and ESTIMATE; give one")
        return EXAMPLE / "truth.csv", EXAMPLE / "estimate.csv"
    if estimate is None:
        raise click.UsageError("give TRUTH and ESTIMATE, or try --example")
    for path in (estimate,) if "*" in str(truth) else (truth, estimate):
        if not path.exists():
            raise click.UsageError(f"{path}: no such file or folder; check the path")
    return truth, estimate


def metric(flags: dict[str, Any]) -> dict[str, Any]:
    """Return the keyword arguments of `Problem` that were given."""
    given = {name: flags[name] for name in ("c", "p", "gamma", "rho") if flags[name] is not None}
    if flags["distance"] is not None:
        given["distance"] = _distance(flags["distance"])
    if flags["probabilistic"]:
        given["probabilistic"] = True
    return {"c": _EXAMPLE_C, **given} if flags["example"] else given


def _distance(text: str) -> "Distance":
    import numpy as np

    from tgospa import distances

    name, _, setting = text.lower().partition(":")
    try:
        rows = [[float(x) for x in row.split(",")] for row in setting.split("/") if setting]
    except ValueError:
        name, rows = "", []
    match name, rows:
        case "euclidean", []:
            return distances.Euclidean()
        case "iou", []:
            return distances.IoUDistance()
        case "iou-3d", []:
            return distances.IoU3DDistance()
        case "mask-iou", []:
            return distances.MaskIoUDistance()
        case "wasserstein", []:
            return distances.Wasserstein()
        case "great-circle", []:
            return distances.GreatCircle()
        case "minkowski", [[order]]:
            return distances.Minkowski(order)
        case "mahalanobis", [variances]:
            return distances.Mahalanobis(np.diag(variances))
        case "mahalanobis", [_, *_] if all(len(row) == len(rows) for row in rows):
            return distances.Mahalanobis(rows)
    raise click.UsageError(
        "--distance must be euclidean, iou, iou-3d, mask-iou, great-circle, wasserstein, or like "
        f"minkowski:1, mahalanobis:4,9 or mahalanobis:4,1/1,9, not {text}"
    )


def solvers(names: Sequence[str], flags: dict[str, Any]) -> "list[Solver]":
    """Build the named solvers, each with the settings it takes. Refuse one that none takes."""
    given = {key: flags[key] for key in _SINKHORN if flags[key] is not None}
    for key in given:
        takers = [name for name, method in SOLVERS.items() if key in method.settings]
        if not set(takers) & set(names):
            raise click.UsageError(
                f"--{key.replace('_', '-')} does not apply to {' or '.join(names)}; "
                f"leave it out, or choose a --solver from {', '.join(takers)}"
            )
    built = []
    for name in names:
        method = SOLVERS[name]
        factory: Any = functools.reduce(getattr, method.factory.split("."), tgospa)
        settings = {key: value for key, value in given.items() if key in method.settings}
        built.append(factory(time_limit=flags["time_limit"], **dict(method.fixed), **settings))
    return built
