"""The experiments of Nevelius Wernholm, Wärnsäter and Ringh, on this project's scenarios.

Writes three figures to docs/figures/ and prints one table. `--quick` takes well under a minute.
An error is relative to the exact LP metric. It is that of the returned feasible plan, or, where
marked <C, M>, that of the entropic plan's transport cost, which is what the paper reports.
"""

import argparse
import importlib.util
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from benchmarks.harness import ROOT, print_table
from tgospa import (
    ColumnGeneration,
    ConvergenceWarning,
    InputError,
    LinearProgram,
    Problem,
    Solver,
    StructuredSinkhorn,
    compare,
    simulate,
)

PUBLISHED, SLACK, EXACT = "Algorithm 1", "slack Sinkhorn", "column generation"
COLOURS = {PUBLISHED: "C3", SLACK: "C1", EXACT: "C0", "LP, HiGHS": "C2", "LP, CBC/CLP": "C4"}
FLOOR = 1e-9
"""Smaller errors are drawn at this one, as the axes are logarithmic."""


class Setup(NamedTuple):
    """The sizes of the experiments. A size is (targets, steps)."""

    seeds: int
    time_limit: float
    small: tuple[int, int]
    iterations: int
    etas: tuple[float, ...]
    centre: tuple[int, int]
    targets: tuple[int, ...]
    steps: tuple[int, ...]


FULL = Setup(
    3,
    10.0,
    (30, 100),
    1000,
    (1e-2, 1e-3, 1e-4, 1e-5),
    (100, 100),
    (25, 50, 100, 200),
    (25, 50, 100, 200, 400),
)
QUICK = Setup(2, 1.0, (15, 50), 200, (1e-2, 1e-3, 1e-4), (20, 40), (10, 20, 40), (20, 40, 80))


def solvers(device: str, time_limit: float) -> dict[str, Solver]:
    """Return the contenders, with CBC where PuLP can reach it."""
    chosen: dict[str, Solver] = {
        PUBLISHED: StructuredSinkhorn.as_published(1e-4, device=device, time_limit=time_limit),
        SLACK: StructuredSinkhorn(device=device, time_limit=time_limit),
        EXACT: ColumnGeneration(time_limit=time_limit),
        "LP, HiGHS": LinearProgram(time_limit=time_limit),
    }
    if importlib.util.find_spec("pulp"):
        import pulp

        for name in {"PULP_CBC_CMD", "COIN_CMD"} & set(pulp.listSolvers(onlyAvailable=True)):
            chosen["LP, CBC/CLP"] = LinearProgram("pulp", name, time_limit=time_limit)
    return chosen


def problems(size: tuple[int, int], seeds: int) -> Iterator[tuple[Problem, float]]:
    """Yield each seed's problem and exact metric. p is 1, so costs are in the metric's unit."""
    for seed in range(seeds):
        problem = Problem(*simulate(*size, seed=seed))
        yield problem, problem.solve().value


def measure(size: tuple[int, int], seeds: int, chosen: dict[str, Solver]) -> list[dict[str, Any]]:
    """Run the solvers on each seed. One that times out or refuses skips the remaining seeds."""
    rows, chosen = [], dict(chosen)
    for problem, exact in problems(size, seeds):
        for row in compare(problem, chosen).to_dicts() if chosen else ():
            if row["status"].startswith("failed"):
                raise SystemExit(f"{row['solver']} {row['status']}")
            row["finished"] = row["value"] is not None and not row["status"].endswith("limit")
            if not row["finished"]:
                del chosen[row["solver"]]
            row["error"] = row["value"] and abs(row["value"] / exact - 1)
            row["bias"] = row["transport_cost"] and abs(row["transport_cost"] / exact - 1)
            rows.append({"targets": size[0], "steps": size[1], **row})
    return rows


def summarise(rows: list[dict[str, Any]], *keys: str) -> pl.DataFrame:
    """Take medians over the seeds."""
    seconds, frame = pl.col("seconds"), pl.DataFrame(rows, infer_schema_length=None)
    return frame.group_by("solver", *keys, maintain_order=True).agg(
        pl.col("seconds", "error", "bias").cast(pl.Float64).median(),
        pl.col("finished").all(),
        pl.col("status").last(),
        fastest=seconds.min(),
        slowest=seconds.max(),
    )


def draw_errors(axes: Axes, frame: pl.DataFrame, x: str, marker: str = "o") -> None:
    """Draw each solver's error, and dashed, that of its <C, M>. A cross marks a limit."""
    for (name,), rows in frame.sort(x).group_by("solver", maintain_order=True):
        for column, style, label in (("error", "-", name), ("bias", "--", f"{name}, <C, M>")):
            shown = rows.drop_nulls(column).with_columns(pl.col(column).clip(FLOOR))
            if len(shown):
                axes.plot(shown[x], shown[column], marker + style, c=COLOURS[name], label=label)
                late = shown.filter(~pl.col("finished"))
                axes.plot(late[x], late[column], "kx", markersize=10)
    axes.set(xscale="log", yscale="log", xlabel=x, ylabel=f"relative error, floored at {FLOOR:g}")
    axes.grid(alpha=0.3)


def against_iterations(setup: Setup, device: str) -> Figure:
    """Error against iterations at eta = 1e-5, on the first seed."""
    problem, exact = next(problems(setup.small, 1))
    runs = {
        PUBLISHED: StructuredSinkhorn.as_published(1e-5, step_tol=1e-12, device=device),
        SLACK: StructuredSinkhorn(1e-5, device=device),
    }
    rows = []
    for name, solver in runs.items():
        # A solver rounds its plan and takes <C, M> when it stops, so each point is its own run.
        for limit in np.unique(np.geomspace(1, setup.iterations, 20).round()):
            result = problem.solve(attrs.evolve(solver, max_iterations=int(limit)))
            count, transport = result.diagnostics.iterations, result.diagnostics.transport_cost
            error, bias = abs(result.value / exact - 1), transport and abs(transport / exact - 1)
            rows.append(
                {"solver": name, "iteration": count, "error": error, "bias": bias, "finished": True}
            )
            if count < limit:
                break
    figure = Figure((7, 4), layout="constrained")
    draw_errors(figure.subplots(), pl.DataFrame(rows, infer_schema_length=None), "iteration", ".")
    figure.axes[0].set_title("{} targets, {} steps, eta = 1e-5".format(*setup.small))
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def against_eta(setup: Setup, device: str) -> Figure:
    """Error against eta."""
    rows, settings = [], {"device": device, "time_limit": setup.time_limit}
    for eta in setup.etas:
        chosen: dict[str, Solver] = {
            PUBLISHED: StructuredSinkhorn.as_published(eta, **settings),
            SLACK: StructuredSinkhorn(eta, **settings),
        }
        rows += [{"eta": eta, **row} for row in measure(setup.small, setup.seeds, chosen)]
    figure = Figure((7, 4), layout="constrained")
    draw_errors(figure.subplots(), summarise(rows, "eta"), "eta")
    title = "{} targets, {} steps, median of {} seeds; a cross: stopped by a limit"
    figure.axes[0].set_title(title.format(*setup.small, setup.seeds))
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def against_size(setup: Setup, frame: pl.DataFrame) -> Figure:
    """Time and error against the numbers of targets and of steps."""
    figure = Figure((10, 7.5), layout="constrained")
    held = (("targets", "steps", setup.centre[1]), ("steps", "targets", setup.centre[0]))
    for (time, error), (x, other, at) in zip(figure.subplots(2, 2).T, held, strict=True):
        part = frame.filter(pl.col(other) == at).sort(x)
        for (name,), rows in part.drop_nulls("seconds").group_by("solver", maintain_order=True):
            time.plot(rows[x], rows["seconds"], "o-", c=COLOURS[name])
            time.fill_between(
                rows[x], rows["fastest"], rows["slowest"], fc=COLOURS[name], alpha=0.2
            )
            late = rows.filter(~pl.col("finished"))
            time.plot(late[x], late["seconds"], "kx", markersize=10)
        time.set(xscale="log", yscale="log", ylabel="seconds", title=f"{at} {other}")
        time.grid(alpha=0.3)
        draw_errors(error, part, x)
        for axes in (time, error):
            axes.set_xticks(getattr(setup, x), map(str, getattr(setup, x)))
            axes.xaxis.set_minor_locator(NullLocator())
    figure.suptitle(
        f"Median and range of {setup.seeds} seeds; a cross: at a limit ({setup.time_limit:g} s)"
    )
    figure.legend(*error.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def cell(row: dict[str, Any]) -> str:
    """Describe one solver at one size."""
    if not row["finished"]:
        return "time-out" if row["status"] == "time limit" else row["status"].partition(":")[0]
    bias = "" if row["bias"] is None else f" ({row['bias']:.1e})"
    return f"{row['seconds']:.3g} s, {row['error']:.1e}{bias}"


def main() -> None:
    """Run the experiments."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use small problems")
    parser.add_argument("--device", default="cpu", help="where the Sinkhorn solvers run")
    parser.add_argument("--figures", type=Path, default=ROOT / "docs" / "figures", metavar="FOLDER")
    given = parser.parse_args()
    setup = QUICK if given.quick else FULL
    warnings.simplefilter("ignore", ConvergenceWarning)
    try:
        Problem([[0]], [[0]]).solve(StructuredSinkhorn(device=given.device))
    except InputError as error:
        parser.error(str(error))
    given.figures.mkdir(parents=True, exist_ok=True)
    against_iterations(setup, given.device).savefig(given.figures / "paper-iterations.png")
    against_eta(setup, given.device).savefig(given.figures / "paper-eta.png")

    m, T = setup.centre
    sizes = dict.fromkeys([(k, T) for k in setup.targets] + [(m, k) for k in setup.steps])
    chosen, rows = solvers(given.device, setup.time_limit), []
    for size in sizes:
        print("{} targets, {} steps".format(*size), file=sys.stderr)
        rows += measure(size, setup.seeds, chosen)
    frame = summarise(rows, "targets", "steps")
    against_size(setup, frame).savefig(given.figures / "paper-sizes.png")
    print(f"Medians of {setup.seeds} seeds: time, error of the plan (and of <C, M>).")
    print(f"A time-out is {setup.time_limit:g} s on any seed.")
    by_size = frame.group_by("targets", "steps", maintain_order=True)
    print_table(
        ["targets", "steps", *chosen],
        ([*size, *map(cell, part.to_dicts())] for size, part in by_size),
    )


if __name__ == "__main__":
    main()
