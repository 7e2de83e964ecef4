"""Charts of the metric and its parts: over time, over iterations and over trackers."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from tgospa._report.episodes import episodes
from tgospa._report.events import events
from tgospa._report.views import shortened
from tgospa._results.parts import by_name
from tgospa.errors import InputError
from tgospa.evaluation.monte_carlo import (
    MonteCarloSummary,
    as_runs,
    monte_carlo,
    shared_parameters,
)
from tgospa.evaluation.online import OnlineResult, describe_online
from tgospa.plot import _style
from tgospa.problem import Problem
from tgospa.result import Result

_MAX_BARS = 400
"""Longer axes are averaged in blocks: a bar narrower than a pixel or two cannot be read."""

_EPISODES = 8
"""The most that fit beneath the scene."""


def parts(result: Result | OnlineResult | MonteCarloSummary, ax: Axes | None = None) -> Axes:
    """Stack the parts over time, for a result, an online curve, or a Monte Carlo study's mean.

    Past 400 steps, each bar is the mean of a block of steps, and the title says how many.
    """
    _style.expect("result", result, Result, MonteCarloSummary, OnlineResult)
    if isinstance(result, Result):
        times, costs, title = (
            result.assignments.times,
            result.components.per_step,
            "Parts over time",
        )
    elif isinstance(result, OnlineResult):
        times, costs = result.times, result.components
        title = f"Parts {describe_online(result.alive)}"
    else:
        times, costs = result.times, result.over_time
        title = f"Mean parts over time, {result.runs} run{'s' * (result.runs > 1)}"
    ax = _style.axes(ax)
    edges, T = _style.step_edges(ax, times), len(times)
    block = max(math.ceil(T / _MAX_BARS), 1)
    cuts = np.append(np.arange(0, T, block), T)
    base = np.zeros(len(cuts) - 1)
    names = by_name(costs)
    for name in names if T else ():
        top = base + np.add.reduceat(getattr(costs, name), cuts[:-1]) / np.diff(cuts)
        colour = _style.PART_COLOURS[name]
        ax.stairs(top, edges[cuts], baseline=base, fill=True, color=colour, lw=0, label=name)
        base = top
    ax.set_ylim(0, 1.05 * base.max(initial=0) or 1)
    ax.set_ylabel(f"{_style.cost_label(result.parameters.p)} per step")
    if block > 1:
        title += f", averaged over {block} steps"
    _style.caption(ax, title, _part_keys({name: getattr(costs, name).sum() for name in names}))
    return ax


def convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the value and the lower bound at each iteration. The metric lies between them.

    A solver that keeps no history gives one pair of points.
    """
    _style.expect("result", result, Result)
    ax = _style.axes(ax, 6, 4)
    rows = [(row.number, row.value, row.lower_bound) for row in result.diagnostics.history]
    # A solver may improve both while it finishes its last iteration.
    rows[-1:] = [(rows[-1][0] if rows else 1, result.value, result.lower_bound)]
    number, value, bound = np.array(rows).T
    ax.fill_between(number, bound, value, color=_style.GREY, alpha=0.35, lw=0)
    every = None if len(rows) <= 30 else [-1]
    lines = [
        ax.plot(number, y, style, color=colour, ms=5, markevery=every, label=name)[0]
        for name, y, style, colour in (
            ("value", value, "v-", _style.BLUE),
            ("lower bound", bound, "^--", _style.ORANGE),
        )
    ]
    if value.max() > 3 * result.value > 0:  # Keep an early, poor plan from flattening the rest.
        ax.set_ylim(max(bound.min() - 0.1 * result.value, 0), 3 * result.value)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
    ax.set(xlabel="iteration", ylabel="TGOSPA")
    status = result.diagnostics.status
    _style.caption(ax, f"{shortened(result.solver)}: {status}, gap {result.gap:.2g}", lines)
    return ax


def costliest_episodes(problem: Problem, result: Result, ax: Axes) -> None:
    """Draw a bar for each of the costliest episodes, with its sentence."""
    worst = episodes(events(problem, result), _EPISODES)[:_EPISODES]
    ax = _style.axes(ax)
    colours = [_style.PART_COLOURS[episode.part] for episode in worst]
    drawn = ax.barh(range(len(worst)), [episode.cost for episode in worst], 0.65, color=colours)
    texts = [episode.text for episode in worst]
    ax.bar_label(drawn, texts, padding=5, size="small", clip_on=True, **_style.LITERAL)
    most = worst[0].cost if worst else 1
    ax.set(xlim=(0, 2.8 * most), ylim=(_EPISODES - 0.4, -0.6), yticks=[])
    ax.set_xlabel(_style.cost_label(problem.p))
    _style.caption(
        ax, "The costliest episodes" if worst else "Nothing is missed, false or switched"
    )


def trackers(
    results: Mapping[str, Iterable[Result]], ax: Axes | None = None, *, total: bool = False
) -> Axes:
    """Draw each tracker's TGOSPA as a bar, best first, split by the parts' shares of the cost.

    Args:
        results: Each tracker's results, one per run or sequence, all with the same parameters.
        ax: The axes to draw on; by default, a new figure's.
        total: Add each tracker's costs up, as a benchmark's ranking does. By default they are
            averaged, as by `monte_carlo`, and a whisker shows the 95% interval.
    """
    _style.expect("results", results, Mapping)
    runs = {name: as_runs(given, Result, f"tracker {name!r}") for name, given in results.items()}
    if not runs:
        raise InputError("results is empty; give at least one tracker")
    p = shared_parameters([(f"tracker {x!r}", run) for x in runs for run in runs[x]]).p
    sizes = sorted({len(given) for given in runs.values()})
    if total and len(sizes) > 1:
        raise InputError(
            f"totals of {sizes[0]} and of {sizes[-1]} results cannot be compared; "
            "give every tracker the same sequences"
        )
    means = {name: monte_carlo(given, align="step") for name, given in runs.items()}
    names = sorted(means, key=lambda name: means[name].value)
    factor = sizes[0] if total else 1
    ax = _style.axes(ax, 8, 1.6 + 0.4 * len(names))
    costs = [{k: factor * x for k, x in by_name(means[name].components).items()} for name in names]
    whiskers = {
        row: means[name].interval
        for row, name in enumerate(names)
        if not total and means[name].runs > 1
    }
    handles = bars(ax, [shortened(str(name), 40) for name in names], costs, p, whiskers)
    how = "total" if total else "mean"
    count = f"{sizes[0]} to {sizes[-1]}" if len(sizes) > 1 else sizes[0]
    over = f", {how} of {count} results" if sizes[-1] > 1 else ""
    _style.caption(ax, f"TGOSPA by tracker{over}", handles)
    return ax


def bars(
    ax: Axes,
    labels: Sequence[str],
    costs: Sequence[Mapping[str, float]],
    p: float,
    whiskers: Mapping[int, tuple[float, float]],
) -> list[Artist]:
    """Draw a bar as long as each row's TGOSPA, shared among its parts, and return the legend."""
    rows, right = np.arange(len(labels)), np.zeros(len(labels))
    totals = np.array([sum(row.values()) for row in costs])
    values = totals ** (1 / p)
    length_per_cost = np.divide(values, totals, out=np.zeros(len(totals)), where=totals > 0)
    for part in costs[0]:
        width = np.array([row[part] for row in costs]) * length_per_cost
        ax.barh(rows, width, 0.65, right, color=_style.PART_COLOURS[part], label=part)
        right = right + width
    intervals = []
    for row, value in enumerate(values):
        if row in whiskers:
            intervals = ax.plot(
                whiskers[row], [row, row], "|-", color="0.4", ms=8, label="95% interval"
            )
            right[row] = whiskers[row][1]
        ax.annotate(
            f"{value:.5g}" if p == 1 else f"TGOSPA {value:.5g}",
            (right[row], row),
            (5, 0),
            textcoords="offset points",
            va="center",
        )
    ax.set_yticks(rows, labels, **_style.LITERAL)
    ax.set(xlim=(0, (1.15 if p == 1 else 1.3) * right.max() or 1), ylim=(len(labels) - 0.4, -0.6))
    ax.set_xlabel("TGOSPA" if p == 1 else "TGOSPA, split by each part's share of the cost")
    return [*_part_keys(dict.fromkeys(costs[0], 0.0)), *intervals]


def _part_keys(totals: Mapping[str, float]) -> list[Patch]:
    """Return a legend entry for each part, with its share of `totals`."""
    amounts = totals.values()
    keys = []
    for name, amount in totals.items():
        share = amount / (sum(amounts) or 1)
        text = "" if not any(amounts) else " <1%" if 0 < share < 0.01 else f" {share:.0%}"
        keys.append(Patch(color=_style.PART_COLOURS[name], label=name + text))
    return keys
