"""The command's pages for several classes, and for a ranking."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tgospa._results.parts import by_name
from tgospa.evaluation.scores import Score, combine
from tgospa.plot import _style
from tgospa.plot._costs import bars
from tgospa.plot._scene import trajectories
from tgospa.plot._timeline import timeline
from tgospa.problem import Problem
from tgospa.result import Result

_MAX_PANELS = 8
"""Only the costliest classes get a panel of their own."""

_MAX_BARS = 80
"""Only the costliest classes get bars: a detector's thousand would be unreadable."""

_TIMELINE_ROWS = 15
_PANEL_INCHES = 4.5


def classes_page(solved: Mapping[str, tuple[Problem, Result]]) -> Figure:
    """Draw a bar of the parts for each class, and below them each class's own errors."""
    names = sorted(solved, key=lambda name: -solved[name][1].value)
    barred, shown = names[:_MAX_BARS], names[:_MAX_PANELS]
    heights = [_inches(len(barred)), *[_PANEL_INCHES] * math.ceil(len(shown) / 2)]
    figure = Figure(figsize=(15, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    rows = [(_style.label(name), Score.of(solved[name][1])) for name in barred]
    _totals(figure.add_subplot(grid[0, :]), rows, _class_title(len(barred), len(names)))
    for place, name in enumerate(shown, 2):
        (problem, result), ax = solved[name], figure.add_subplot(grid[place])
        if problem.X.kind == "boxes" and problem.X.num_states:  # Their paths would be a smear.
            timeline(result, ax, max_truths=_TIMELINE_ROWS)
            ax.set_ylim(bottom=_TIMELINE_ROWS - 0.4)  # Rows are as high in every class.
        else:
            trajectories(problem, result, ax)
        _style.prefix_title(ax, _style.label(name))
    total = combine(Score.of(result) for _, result in solved.values())
    _style.page_title(figure, total.value, total.parameters)
    return figure


def ranking_page(trackers: Mapping[str, Score]) -> Figure:
    """Draw a bar of the parts for each tracker, and below them the trackers class by class."""
    panels = {"TGOSPA by tracker": [(_style.label(x, 40), trackers[x]) for x in trackers]}
    worst: dict[str, float] = {}
    for scored in trackers.values():
        for name, each in scored.present.items():
            worst[name] = max(worst.get(name, 0), each.value)
    names = sorted(worst, key=lambda name: -worst[name])[: max(_MAX_BARS // len(trackers), 1)]
    if len(worst) > 1:
        panels[_class_title(len(names), len(worst))] = [
            (f"{_style.label(name)}, {_style.label(tracker)}", scored.classes[name])
            for name in names
            for tracker, scored in trackers.items()
            if name in scored.classes
        ]
    heights = [_inches(len(rows)) for rows in panels.values()]
    figure = Figure(figsize=(9, sum(heights)), layout="constrained")
    axes = figure.subplots(len(panels), height_ratios=heights, squeeze=False)[:, 0]
    for ax, (title, rows) in zip(axes, panels.items(), strict=True):
        _totals(ax, rows, title)
    return figure


def _inches(bars: int) -> float:
    return 1.4 + 0.3 * bars


def _class_title(shown: int, classes: int) -> str:
    return "TGOSPA by class" + (f": the worst {shown} of {classes}" if shown < classes else "")


def _totals(ax: Axes, rows: Sequence[tuple[str, Score]], title: str) -> None:
    labels, totals = zip(*rows, strict=True)
    p = combine(totals).parameters.p
    handles = bars(_style.axes(ax), labels, [by_name(total.components) for total in totals], p, {})
    ax.set_xlabel(f"total {_style.cost_label(p)}")
    _style.caption(ax, title, handles)
