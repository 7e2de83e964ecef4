"""A page of plots, and writing figures to files."""

import os
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from tgospa._tools.files import atomic_write
from tgospa.errors import InputError
from tgospa.plot import _style
from tgospa.plot._costs import convergence, parts
from tgospa.plot._scene import trajectories
from tgospa.plot._timeline import timeline
from tgospa.problem import Problem
from tgospa.result import Result


def report(problem: Problem, result: Result) -> Figure:
    """Return one page with the trajectories, the timeline, the parts and the convergence.

    The figure does not belong to pyplot, so it needs no display and no closing.
    """
    _style.expect("result", result, Result)
    figure = Figure(figsize=(15, 9), layout="constrained")
    (scene, rows), (solve, costs) = figure.subplots(2, 2, height_ratios=(5, 2))
    trajectories(problem, result, scene)
    timeline(result, rows)
    convergence(result, solve)
    parts(result, costs)
    title = f"TGOSPA {result.value:.6g}   ({_style.label(str(result.parameters), 120)})"
    figure.suptitle(title, **_style.LITERAL)
    return figure


def save(figure: FigureBase | Axes, path: str | os.PathLike[str]) -> None:
    """Write a figure, or the one that holds some axes, whole or not at all.

    The suffix gives the format: `.png`, `.pdf`, `.svg`, or another that matplotlib writes.
    """
    _style.expect("figure", figure, FigureBase, Axes)
    while not isinstance(figure, Figure):
        figure = figure.figure
    suffix = Path(path).suffix[1:].lower()
    if suffix not in figure.canvas.get_supported_filetypes():
        raise InputError(f"{path}: the name gives no picture format; end it in .png, .pdf or .svg")
    with atomic_write(path) as stream:
        try:
            figure.savefig(stream, format=suffix, dpi=max(figure.dpi, 150))
        except RuntimeError as error:  # Such as .pgf without LaTeX.
            raise InputError(f"{path}: cannot be drawn as .{suffix}: {error}") from error
