"""The command's pages for a pair, and for a ranking."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tgospa._report.views import IN_IMAGES, shortened
from tgospa._results.parts import by_name
from tgospa.evaluation.scores import Score, Standing, combine
from tgospa.plot import _style
from tgospa.plot._costs import bars
from tgospa.plot._figure import report
from tgospa.plot._scene import overview
from tgospa.plot._timeline import timeline
from tgospa.problem import Problem
from tgospa.result import Result

_MAX_PANELS = 8
"""Only the costliest classes get a panel of their own."""

_MAX_BARS = 80
"""Only the costliest classes and sequences get bars: a detector's thousand would be unreadable."""

_TIMELINE_ROWS = 15
_PANEL_INCHES = 4.5


def pair_page(score: Score) -> Figure:
    """Draw the report of one pair, or of its classes, under the names of its files."""
    if score.problem and score.result:
        figure = report(score.problem, score.result)
    else:
        classes = score.present.items()
        figure = _classes_page(
            {k: (x.problem, x.result) for k, x in classes if x.problem and x.result}
        )
    _style.name_sources(figure, *score.sources)
    return figure


def _classes_page(solved: Mapping[str, tuple[Problem, Result]]) -> Figure:
    """Draw a bar of the parts for each class, and below them each class's own errors."""
    names = sorted(solved, key=lambda name: -solved[name][1].value)
    barred, shown = names[:_MAX_BARS], names[:_MAX_PANELS]
    heights = [_inches(len(barred)), *[_PANEL_INCHES] * math.ceil(len(shown) / 2)]
    figure = Figure(figsize=(15, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    rows = [(shortened(name), Score.of(solved[name][1])) for name in barred]
    _totals(figure.add_subplot(grid[0, :]), rows, _title("class", len(barred), len(names)))
    for place, name in enumerate(shown, 2):
        (problem, result), ax = solved[name], figure.add_subplot(grid[place])
        if problem.X.kind in IN_IMAGES and problem.X.num_states:  # Their paths would be a smear.
            timeline(result, ax, max_truths=_TIMELINE_ROWS)
            ax.set_ylim(bottom=_TIMELINE_ROWS - 0.4)  # Rows are as high in every class.
        else:
            overview(problem, result, ax)
        _style.prefix_title(ax, shortened(name))
    total = combine(Score.of(result) for _, result in solved.values())
    _style.page_title(figure, total.value, total.parameters)
    return figure


def ranking_page(ranked: Sequence[Standing]) -> Figure:
    """Draw a bar of the parts for each tracker, and below them by class and by sequence."""
    totals = {standing.tracker: standing.total for standing in ranked if standing.total}
    panels = {
        "TGOSPA by tracker": [(shortened(name, 40), total) for name, total in totals.items()],
        **_worst("class", {name: total.present for name, total in totals.items()}),
        **_worst("sequence", {standing.tracker: standing.scores for standing in ranked}),
    }
    heights = [_inches(len(rows)) for rows in panels.values()]
    figure = Figure(figsize=(9, sum(heights)), layout="constrained")
    axes = figure.subplots(len(panels), height_ratios=heights, squeeze=False)[:, 0]
    for ax, (title, rows) in zip(axes, panels.items(), strict=True):
        _totals(ax, rows, title)
    return figure


def _worst(
    noun: str, trackers: Mapping[str, Mapping[str, Score]]
) -> dict[str, list[tuple[str, Score]]]:
    """Return the title and bars of the worst classes or sequences, if there are several."""
    worst: dict[str, float] = {}
    for scores in trackers.values():
        for name, score in scores.items():
            worst[name] = max(worst.get(name, 0), score.value)
    names = sorted(worst, key=lambda name: -worst[name])[: max(_MAX_BARS // len(trackers), 1)]
    rows = [
        (shortened(name) + f", {shortened(tracker)}" * (len(trackers) > 1), scores[name])
        for name in names
        for tracker, scores in trackers.items()
        if name in scores
    ]
    return {_title(noun, len(names), len(worst)): rows} if len(worst) > 1 else {}


def _inches(bars: int) -> float:
    return 1.4 + 0.3 * bars


def _title(noun: str, shown: int, count: int) -> str:
    return f"TGOSPA by {noun}" + (f": the worst {shown} of {count}" if shown < count else "")


def _totals(ax: Axes, rows: Sequence[tuple[str, Score]], title: str) -> None:
    labels, totals = zip(*rows, strict=True)
    p = combine(totals).parameters.p
    handles = bars(_style.axes(ax), labels, [by_name(total.components) for total in totals], p, {})
    _style.caption(ax, title, handles)
