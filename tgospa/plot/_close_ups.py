"""Single frames: on both sides of the worst switches, or where errors cost most."""

from typing import Any, NamedTuple

import contourpy
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from tgospa._masks.column import cropped
from tgospa._report.views import shortened
from tgospa._results.labels import as_text
from tgospa._results.parts import by_name
from tgospa._tools.arrays import Floats, Ints
from tgospa.cost import States, ledger
from tgospa.plan import Plan
from tgospa.plot import _style
from tgospa.plot._scene import check_pair
from tgospa.problem import Problem
from tgospa.result import Result
from tgospa.trajectories import Trajectories

_SWITCHES, _FRAMES = 4, 4
"""The most that fit a quarter of a page."""

_MARGIN = 0.35
"""The space around a switch's boxes, as a share of their size."""

_FAINT = "#E4E4E4"

_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])


class Handover(NamedTuple):
    """A truth's last match with one estimate, and its next, which is with another.

    Attributes:
        stake: The steps matched to whichever of the two has fewer, which the switch has bought.
    """

    stake: int
    truth: int
    old: int
    new: int
    before: int
    after: int


def close_ups(problem: Problem, result: Result, ax: Axes) -> None:
    """Fill the axes with panels of the worst switches or, if there are none, the worst frames."""
    check_pair(problem, result)
    assert result.assignments._matches is not None
    found = handovers(result.assignments._matches)
    worst = {each.truth: each for each in sorted(found)}  # One of each truth.
    chosen = sorted(worst.values(), reverse=True)[:_SWITCHES]
    ax.set_axis_off()
    if chosen:
        columns = max(len(chosen), 2)
        for column, handover in enumerate(chosen):
            _switch(problem, handover, [_panel(ax, row, column, columns) for row in (0, 1)])
        text = "The switches that split the longest tracks: before, and below it after"
        keys = [
            Patch(color=_style.GREY, label="the truth"),
            Patch(fill=False, ec=_style.BLUE, lw=1.5, label="its old estimate"),
            Patch(fill=False, ec=_style.ORANGE, lw=1.5, label="its new estimate"),
            Patch(color=_FAINT, label="other truths"),
            Patch(fill=False, ec="0.5", lw=0.6, label="other estimates"),
        ]
    else:
        _worst_frames(problem, result, ax)
        text = "The costliest frame of each quarter"
        keys = [
            Patch(color=_FAINT, label="truth"),
            Patch(fill=False, ec=_style.BLUE, label="estimate"),
            Patch(color=_style.VERMILLION, alpha=0.6, label="missed"),
            Patch(fc=_style.YELLOW, ec=_style.BLACK, lw=0.6, label="false"),
        ]
    _style.caption(ax, text, keys)


def handovers(matches: Plan) -> list[Handover]:
    """List where a truth's matches pass from one estimate to another, however long the gap."""
    main = np.flatnonzero(matches.weight > 0.5)  # Of a fractional plan, these cannot overlap.
    runs = main[np.lexsort((matches.start[main], matches.truth[main]))]
    if not len(runs):
        return []
    truth, estimate = matches.truth[runs], matches.estimate[runs]
    start, stop = matches.start[runs], matches.stop[runs]
    first = np.flatnonzero(np.append(True, (np.diff(truth) != 0) | (np.diff(estimate) != 0)))
    held = np.add.reduceat(stop - start, first)
    found = []
    for k, run in enumerate(first):
        if k and truth[run] == truth[run - 1]:
            stake, old, new = min(held[k - 1], held[k]), estimate[run - 1], estimate[run]
            found.append(Handover(stake, truth[run], old, new, stop[run - 1] - 1, start[run]))
    return found


def _panel(ax: Axes, row: int, column: int, columns: int) -> Axes:
    """Return one of two rows of panels, with room below it for a caption."""
    return ax.inset_axes((column / columns, 0.58 - 0.51 * row, 0.95 / columns, 0.41))


def _switch(problem: Problem, handover: Handover, panels: list[Axes]) -> None:
    """Draw the two frames of a switch, each around its truth, at one scale."""
    x, y = problem.cost.truth, problem.cost.estimate
    X, Y = problem.X, problem.Y
    steps, holders = (handover.before, handover.after), (handover.old, handover.new)
    truths = [X.state[_rows(x, step, handover.truth)][0] for step in steps]
    half = (0.5 + _MARGIN) * np.max(truths, axis=0)[2:].max() or 1
    for ax, step, holder, box in zip(panels, steps, holders, truths, strict=True):
        _shapes(ax, X, _rows(x, step), fc=_FAINT, ec="white")
        _shapes(ax, X, _rows(x, step, handover.truth), fc=_style.GREY, ec="none")
        _shapes(ax, Y, _rows(y, step), fc="none", ec="0.5", lw=0.6)
        # The old is wider, so that it shows even where the new lies on it.
        _shapes(ax, Y, _rows(y, step, handover.old), fc="none", ec=_style.BLUE, lw=3)
        _shapes(ax, Y, _rows(y, step, handover.new), fc="none", ec=_style.ORANGE, lw=1.6)
        centre = box[:2] + box[2:] / 2
        _view(ax, centre - half, centre + half)
        names = _name(problem.X.ids, handover.truth), _name(problem.Y.ids, holder)
        text = f"frame {problem.times[step]}\ntruth {names[0]}, estimate {names[1]}"
        ax.set_xlabel(text, size="small", **_style.LITERAL)


def _worst_frames(problem: Problem, result: Result, whole: Axes) -> None:
    """Draw whole frames, from across the sequence, since neighbours would look alike."""
    cost, X, Y = problem.cost, problem.X, problem.Y
    entries = ledger(cost, result.assignments.plan)
    per_step = np.sum([*by_name(result.components.per_step).values()], axis=0)
    quarters = np.array_split(np.arange(len(per_step)), min(_FRAMES, len(per_step)))
    steps = [quarter[np.argmax(per_step[quarter])] for quarter in quarters]
    boxes = np.concatenate([X.state, Y.state])
    low, high = boxes[:, :2].min(axis=0), (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    pad = 0.03 * (high - low).max() or 1
    for k, step in enumerate(steps):
        ax = _panel(whole, *divmod(k, 2), columns=2)
        x, y = _rows(cost.truth, step), _rows(cost.estimate, step)
        missed, false = entries.missed[x] > 0.5, entries.false[y] > 0.5
        _shapes(ax, X, x[~missed], fc=_FAINT, ec="white")
        _shapes(ax, X, x[missed], fc=_style.VERMILLION, ec="white", alpha=0.6)
        _shapes(ax, Y, y[false], fc=_style.YELLOW, ec=_style.BLACK, lw=0.6, alpha=0.8)
        _shapes(ax, Y, y[~false], fc="none", ec=_style.BLUE, lw=0.9)
        _view(ax, low - pad, high + pad)
        text = f"frame {problem.times[step]}: {missed.sum()} missed, {false.sum()} false"
        ax.set_xlabel(text, size="small")


def _rows(states: States, step: int, track: int | None = None) -> Ints:
    """Return the rows of one step: all of them, or one track's if it has one."""
    rows = np.flatnonzero(states.step == step)
    return rows if track is None else rows[states.track[rows] == track]


def _name(ids: np.ndarray, track: int) -> str:
    return shortened(as_text(ids)[track], 8)


def _shapes(ax: Axes, states: Trajectories, rows: Ints, **style: Any) -> None:
    """Draw some rows' boxes, or their masks."""
    if states.mask is None:
        corners = states.state[rows, None, :2] + states.state[rows, None, 2:] * _CORNERS
        paths = [Path(each, closed=True) for each in corners]
    else:
        paths = [_outline(mask) for mask in states.mask[rows]]
    ax.add_collection(PatchCollection(map(PathPatch, paths), **style), autolim=False)


def _outline(mask: np.void) -> Path:
    """Trace a mask's edge, holes included, in the image's pixels."""
    tracer = contourpy.contour_generator(z=np.pad(cropped(mask), 1), fill_type="ChunkCombinedCode")
    traced: Any = tracer.filled(0.5, 2)
    (points,), (codes,) = traced
    return Path(points + mask["box"][:2] - 0.5, codes)


def _view(ax: Axes, low: Floats, high: Floats) -> None:
    """Show a part of the image, with y downwards."""
    ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), xticks=[], yticks=[], aspect=1)
    ax.spines[:].set_color(_style.GREY)
