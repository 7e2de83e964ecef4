"""Both sets of trajectories, with the errors marked where they happen."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from tgospa._report.views import (
    IN_IMAGES,
    axis_names,
    drawn_coordinates,
    shortened,
    typical,
    unwrapped,
)
from tgospa._results.switches import NEGLIGIBLE
from tgospa._tools.arrays import Floats, Ints
from tgospa._tools.upright_boxes import footprints
from tgospa.cost import States, ledger
from tgospa.errors import InputError
from tgospa.plot import _style
from tgospa.problem import Problem
from tgospa.result import Result
from tgospa.trajectories import Trajectories


def trajectories(
    problem: Problem,
    result: Result,
    ax: Axes | None = None,
    *,
    coordinates: Sequence[int] | None = None,
) -> Axes:
    """Draw the truth and the estimate, and mark missed states, false states and switches.

    Boxes and masks are drawn by their centres, as in the image. Boxes in 3-D are seen from above,
    with the outline of each track's last box. Geographic positions are drawn as longitude and
    latitude. A state that is only partly missed or false gets a fainter mark.

    Args:
        problem: The problem that was solved.
        result: Its result.
        ax: The axes to draw on; by default, a new figure's.
        coordinates: For points, the two coordinates to draw, or one to draw against time.
            By default, the first two.
    """
    check_pair(problem, result)
    chosen = _coordinates(problem, coordinates)
    ax = _style.axes(ax, 8, 6)
    cost = problem.cost
    truth, estimate = _project(ax, problem, chosen)
    entries = ledger(cost, result.assignments.plan)
    # Marks shrink as the scene fills up.
    scale = float(np.clip((12 / max(len(problem.X), len(problem.Y), 1)) ** 0.3, 0.45, 1))
    handles: list[Artist] = [
        _paths(ax, cost.truth, truth, "truth", _style.GREY, 4 * scale, 1),
        _paths(ax, cost.estimate, estimate, "estimate", _style.BLUE, 1.1 * scale, 3),
        _unmatched(ax, truth, entries.missed, "missed", 4 * scale),
        _unmatched(ax, estimate, entries.false, "false", 4 * scale),
    ]
    if typical(problem).kind == "boxes3d":
        _last_boxes(ax, problem.X, "0.55", 1.6 * scale)
        _last_boxes(ax, problem.Y, _style.BLUE, 0.8 * scale)
    track, step, whole, _ = _style.switch_marks(result)
    rows = _nearest_rows(cost.truth, track, step, len(problem.times))
    handles += _style.mark_switches(ax, truth[rows[rows >= 0]], whole[rows >= 0], 7 * scale)
    _style.caption(ax, "Trajectories", handles)
    return ax


def overview(problem: Problem, result: Result, ax: Axes) -> None:
    """Draw the trajectories for a page, by the coordinates that the HTML report draws."""
    chosen = drawn_coordinates(problem) if typical(problem).kind == "points" else None
    trajectories(problem, result, ax, coordinates=chosen)


def check_pair(problem: Problem, result: Result) -> None:
    """Refuse a result that is not this problem's."""
    _style.expect("problem", problem, Problem)
    _style.expect("result", result, Result)
    given = result.assignments
    labels = (
        (problem.X.ids, given.truth_ids),
        (problem.Y.ids, given.estimate_ids),
        (problem.times, given.times),
    )
    if not all(np.array_equal(*pair) for pair in labels) or not np.isclose(
        problem.cost.total(given.plan) ** (1 / problem.p), result.value, rtol=1e-6, atol=0
    ):
        raise InputError("the result is of another problem; give the problem that was solved")


def _coordinates(problem: Problem, given: Sequence[int] | None) -> list[int]:
    kind, dim = typical(problem).kind, len(axis_names(problem))
    if given is None:
        return [0, 1][:dim]
    if kind != "points":
        raise InputError(f"coordinates applies only to points, not to {kind}")
    chosen = list(given) if np.iterable(given) else []
    if len(chosen) not in (1, 2) or not all(
        isinstance(k, numbers.Integral) and 0 <= k < dim for k in chosen
    ):
        raise InputError(f"coordinates must list one or two of 0 to {dim - 1}, not {given!r}")
    return chosen


def _project(ax: Axes, problem: Problem, chosen: list[int]) -> list[Floats]:
    """Label the axes, and return the places of the truth states and of the estimated ones."""
    kind, cost = typical(problem).kind, problem.cost
    names = [shortened(name, 40) for name in axis_names(problem)]
    dim = len(names)
    states = np.concatenate([each.state.reshape(-1, dim) for each in (problem.X, problem.Y)])
    if kind in IN_IMAGES:
        places = states[:, :2] + states[:, 2:] / 2
        ax.set(xlabel="box centre, x", ylabel="box centre, y")
        ax.yaxis.set_inverted(True)
        ax.set_aspect(1, "datalim")
    elif kind == "boxes3d":
        places = states[:, :2]
        ax.set(xlabel=f"{names[0]}, seen from above", ylabel=names[1])
        ax.set_aspect(1, "datalim")
    elif kind == "geographic":
        places = np.column_stack([unwrapped(states[:, 1], states[:, 1]), states[:, 0]])
        ax.set(xlabel="longitude (°)", ylabel="latitude (°)")
        middle = (states[:, 0].min() + states[:, 0].max()) / 2 if len(states) else 0
        ax.set_aspect(1 / max(np.cos(np.radians(middle)), 0.1), "datalim")
        ax.ticklabel_format(useOffset=False)
    elif len(chosen) == 1:
        step = np.concatenate([cost.truth.step, cost.estimate.step])
        places = np.column_stack([_style.time_axis(ax, problem.times)[step], states[:, chosen]])
        ax.set_ylabel(names[chosen[0]])
    else:
        places = states[:, chosen]
        ax.set(xlabel=names[chosen[0]], ylabel=names[chosen[1]])
        ax.set_aspect(1, "datalim")
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set(**_style.LITERAL)
    return np.split(places, [problem.X.num_states])


def _paths(
    ax: Axes, states: States, places: Floats, name: str, colour: str, width: float, zorder: int
) -> Line2D:
    """Draw every track as one line, broken at its holes, with a dot for a state on its own."""
    apart, skips = np.diff(states.track) != 0, np.diff(states.step) != 1
    if (skips & ~apart).sum() <= (
        ~apart
    ).sum() / 2:  # Or else tracks just report at their own times.
        apart |= skips
    broken = np.insert(places, np.flatnonzero(apart) + 1, np.nan, axis=0)
    (line,) = ax.plot(
        *broken.T, color=colour, lw=width, solid_capstyle="round", zorder=zorder, label=name
    )
    edges = np.concatenate([[True], apart, [True]])
    alone = (edges[:-1] & edges[1:])[: len(places)]
    ax.plot(*places[alone].T, "o", color=colour, ms=1.5 * width, mew=0, zorder=zorder)
    return line


def _last_boxes(ax: Axes, boxes: Trajectories, colour: str, width: float) -> None:
    """Outline the footprint of each track's last box."""
    if boxes.num_states:
        last = np.append(np.diff(boxes.track_index) > 0, True)
        outlines = list(footprints(boxes.state[last]))
        ax.add_collection(LineCollection(outlines, colors=colour, linewidths=width, zorder=2))


def _unmatched(ax: Axes, places: Floats, weight: Floats, name: str, size: float) -> Line2D:
    """Mark missed states as dots or false ones as outlined squares, and return a legend entry."""
    rows, colour, square = weight > NEGLIGIBLE, _style.PART_COLOURS[name], name == "false"
    (x, y), marker = places[rows].T, "s" if square else "o"
    shared: dict[str, Any] = {"marker": marker, "lw": 0, "zorder": 4, "rasterized": len(x) > 5000}
    if square:  # One outline behind them all, so that a dense row stays bright.
        ax.scatter(x, y, (size + 0.9) ** 2, _style.BLACK, **shared)
    strength = 0.3 + 0.7 * weight[rows, None]
    ax.scatter(x, y, size**2, 1 - strength * (1 - np.array(to_rgb(colour))), label=name, **shared)
    edge = _style.BLACK if square else colour
    return Line2D([], [], ls="", marker=marker, mfc=colour, mec=edge, mew=0.5, label=name)


def _nearest_rows(states: States, track: Ints, step: Ints, T: int) -> Ints:
    """Return each track's state at or after `step`, or else its last; -1 if it has none."""
    after = np.searchsorted(states.track * T + states.step, track * T + step)
    begin, end = (np.searchsorted(states.track, track, side) for side in ("left", "right"))
    return np.where(begin < end, np.minimum(after, end - 1), -1)
