"""The flags that several commands share, and the objects that they describe."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import tgospa
from tgospa.cli.console import EXAMPLE
from tgospa.notes import _flag

if TYPE_CHECKING:
    from tgospa.solvers.base import Solver

Command = Callable[..., Any]

PATH = click.Path(path_type=Path, readable=False)

_EXAMPLE_C = 2.0

SOLVERS: "dict[str, Callable[..., Solver]]" = {
    "column-generation": lambda **given: tgospa.ColumnGeneration(**given),
    "sinkhorn": lambda **given: tgospa.StructuredSinkhorn(**given),
    "sinkhorn-balanced": lambda **given: tgospa.StructuredSinkhorn(formulation="balanced", **given),
    "sinkhorn-published": lambda **given: tgospa.StructuredSinkhorn.as_published(**given),
    "sinkhorn-dense": lambda **given: tgospa.DenseSinkhorn(**given),
    "lp": lambda **given: tgospa.LinearProgram(**given),
    "lp-cvxpy": lambda **given: tgospa.LinearProgram("cvxpy", **given),
    "lp-pulp": lambda **given: tgospa.LinearProgram("pulp", **given),
    "ilp": lambda **given: tgospa.ExactILP(**given),
}
"""What builds each solver. It is imported only then."""

_SINKHORNS = ("sinkhorn", "sinkhorn-balanced", "sinkhorn-published", "sinkhorn-dense")

_TAKERS = {
    "tol": ("column-generation", "sinkhorn", "sinkhorn-balanced"),
    "max_iterations": ("column-generation", *_SINKHORNS),
    "eta": _SINKHORNS,
    "device": ("sinkhorn", "sinkhorn-balanced", "sinkhorn-published"),
    "time_limit": tuple(SOLVERS),
}
"""The solvers that take each setting."""

_DISTANCES = {
    "euclidean": "Euclidean",
    "iou": "IoUDistance",
    "iou-3d": "IoU3DDistance",
    "mask-iou": "MaskIoUDistance",
    "great-circle": "GreatCircle",
    "wasserstein": "Wasserstein",
}
"""The class of each distance that has no setting."""


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda f, add: add(f), reversed(decorators), command)


input_arguments = together(
    click.argument("truth", type=PATH, required=False),
    click.argument("estimate", type=PATH, required=False),
    click.option("--example", is_flag=True, help="Use the small example that ships with tgospa."),
)

metric_options = together(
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

_solver_settings = together(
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

format_options = together(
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
    return together(choice, _solver_settings)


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


def evaluate_options(flags: dict[str, Any]) -> dict[str, Any]:
    """Return the flags that are options of `evaluate`, which go by the same names."""
    from tgospa.io.pair import PAIR_OPTIONS
    from tgospa.problem import PARAMETERS

    options = {name: flags[name] for name in (*PARAMETERS, *PAIR_OPTIONS) if name != "sequence"}
    if flags["distance"] is not None:
        options["distance"] = _distance(flags["distance"])
    if flags["example"] and flags["c"] is None:
        options["c"] = _EXAMPLE_C
    return options


def _distance(text: str) -> Any:
    import numpy as np

    name, _, setting = text.lower().partition(":")
    try:
        rows = [[float(x) for x in row.split(",")] for row in setting.split("/") if setting]
    except ValueError:
        name, rows = "", []
    match name, rows:
        case _, [] if name in _DISTANCES:
            return getattr(tgospa, _DISTANCES[name])()
        case "minkowski", [[order]]:
            return tgospa.Minkowski(order)
        case "mahalanobis", [variances]:
            return tgospa.Mahalanobis(np.diag(variances))
        case "mahalanobis", [_, *_] if all(len(row) == len(rows) for row in rows):
            return tgospa.Mahalanobis(rows)
    raise click.UsageError(
        f"--distance must be {', '.join(_DISTANCES)}, or like minkowski:1, mahalanobis:4,9 or "
        f"mahalanobis:4,1/1,9, not {text}"
    )


def solver(flags: dict[str, Any]) -> "Solver | None":
    """Build the one solver, unless the flags leave it to the library's default."""
    name = flags["solver"]
    if name == "column-generation" and all(flags[key] is None for key in _TAKERS):
        return None
    return solvers([name], flags)[name]


def solvers(names: Sequence[str], flags: dict[str, Any]) -> "dict[str, Solver]":
    """Build the named solvers, each with the settings it takes. Refuse one that none takes."""
    given = {key: flags[key] for key in _TAKERS if flags[key] is not None}
    for key in given:
        if set(_TAKERS[key]).isdisjoint(names):
            raise click.UsageError(
                f"{_flag(key)} does not apply to {' or '.join(dict.fromkeys(names))}; "
                f"leave it out, or choose a --solver from {', '.join(_TAKERS[key])}"
            )
    return {
        name: SOLVERS[name](**{key: x for key, x in given.items() if name in _TAKERS[key]})
        for name in names
    }
