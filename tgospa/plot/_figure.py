"""A page of plots, and writing figures to files."""

import os
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from tgospa._report.views import IN_IMAGES
from tgospa._tools.files import atomic_write
from tgospa.errors import InputError
from tgospa.plot import _style
from tgospa.plot._close_ups import close_ups
from tgospa.plot._costs import convergence, costliest_episodes, parts
from tgospa.plot._scene import overview
from tgospa.plot._timeline import timeline
from tgospa.problem import Problem
from tgospa.result import Result

_EXACT = 1e-5
"""A solve with a smaller gap has nothing to tell about the tracker's score."""


def report(problem: Problem, result: Result) -> Figure:
    """Return one page with the trajectories, the timeline, the costliest episodes and the parts.

    If the solve was inexact, its convergence takes the place of the episodes.

    Boxes and masks cross too often for their paths to show anything. So in place of the
    trajectories, they get close-ups of the worst switches, or else of the worst frames.

    The figure does not belong to pyplot, so it needs no display and no closing.
    """
    _style.expect("problem", problem, Problem)
    _style.expect("result", result, Result)
    figure = Figure(figsize=(15, 9), layout="constrained")
    (scene, rows), (worst, costs) = figure.subplots(2, 2, height_ratios=(5, 2))
    if problem.X.kind in IN_IMAGES and problem.X.num_states and problem.Y.num_states:
        close_ups(problem, result, scene)
    else:
        overview(problem, result, scene)
    timeline(result, rows)
    if result.gap > _EXACT:
        convergence(result, worst)
    else:
        costliest_episodes(problem, result, worst)
    parts(result, costs)
    _style.page_title(figure, result.value, result.parameters)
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
