"""The colours, axes and labels that the plots share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tgospa._report.views import shortened
from tgospa._results.switches import NEGLIGIBLE, matched_around, moves
from tgospa._tools.arrays import Bools, Floats, Ints, Labels
from tgospa.errors import InputError
from tgospa.result import Parameters, Result

# Okabe and Ito's palette, whose colours stay distinct under the common kinds of colour blindness.
ORANGE, SKY, YELLOW = "#E69F00", "#56B4E9", "#F0E442"
BLUE, VERMILLION, BLACK = "#0072B2", "#D55E00", "#000000"
PURPLE, GREEN, GREY = "#CC79A7", "#009E73", "#BBBBBB"

PART_COLOURS = {
    "localisation": SKY,
    "missed": VERMILLION,
    "false": YELLOW,
    "switch": BLACK,
    "existence": PURPLE,
}
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text options under which `$x$` is three characters."""
_ABOVE_LEGEND = 24
"""The height of a legend's row, in points."""


def expect(name: str, given: object, *kinds: type) -> None:
    """Refuse an argument of another type."""
    if not isinstance(given, kinds):
        wanted = " or a ".join(kind.__name__ for kind in kinds)
        raise InputError(f"{name} must be a {wanted}, not {type(given).__name__}")


def axes(ax: Axes | None, width: float = 8, height: float = 4) -> Axes:
    """Return the given axes, or those of a new pyplot figure of this size in inches."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()
    expect("ax", ax, Axes)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def caption(ax: Axes, title: str, handles: Sequence[Artist] = ()) -> None:
    """Put a title, and a legend in one row, above the axes, where they hide no data."""
    ax.set_title(
        title, loc="left", fontsize="medium", pad=_ABOVE_LEGEND if handles else 6, **LITERAL
    )
    if handles:
        legend = ax.legend(
            handles=handles,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=len(handles),
            frameon=False,
            fontsize="small",
            borderaxespad=0.1,
            borderpad=0.3,
            columnspacing=1,
            handlelength=1.3,
            handletextpad=0.4,
        )
        for text in legend.get_texts():
            text.set(**LITERAL)


def prefix_title(ax: Axes, prefix: str) -> None:
    """Say before a caption whose plot it is."""
    title = f"{prefix}. {ax.get_title('left')}"
    ax.set_title(title, loc="left", fontsize="medium", pad=_ABOVE_LEGEND, **LITERAL)


def page_title(figure: Figure, value: float, parameters: Parameters) -> None:
    """Head a page with the metric and its settings."""
    figure.suptitle(f"TGOSPA {value:.6g}   ({shortened(str(parameters), 120)})", **LITERAL)


def name_sources(figure: Figure, truth: object, estimate: object) -> None:
    """Say above a page's title what was scored."""
    names = f"{shortened(str(estimate), 70)}  against  {shortened(str(truth), 70)}"
    figure.suptitle(f"{names}\n{figure.get_suptitle()}", **LITERAL)


def cost_label(p: float) -> str:
    """Name the unit in which the parts add up."""
    return "cost" if p == 1 else f"cost (power {p:g})"


def time_axis(ax: Axes, times: Labels) -> Floats:
    """Make x the time axis, and return each step's place on it."""
    if times.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        places = dates.date2num(times.astype("datetime64[us]"))  # type: ignore[no-untyped-call]
    else:
        whole = times.dtype.kind == "i"
        ax.xaxis.set_major_locator(
            ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)
        )
        places = times
    ax.set_xlabel("time")
    return np.asarray(places, np.float64)


def step_edges(ax: Axes, times: Labels) -> Floats:
    """Make x the time axis, and return the T + 1 edges of the steps, halfway between them."""
    x = time_axis(ax, times)
    if len(x) < 2:
        half = 1 / 86400 if times.dtype.kind == "M" else 0.5
        edges = np.concatenate([x - half, x + half]) if len(x) else np.zeros(1)
    else:
        middles = x[:-1] + np.diff(x) / 2
        edges = np.concatenate([[2 * x[0] - middles[0]], middles, [2 * x[-1] - middles[-1]]])
    if edges[-1] > edges[0]:
        ax.set_xlim(edges[0], edges[-1])
    return edges


def switch_marks(result: Result) -> tuple[Ints, Ints, Bools, Bools]:
    """Return each switch's truth and step, whether it is whole, and whether it ends that step.

    A plan may switch anywhere in a gap, even where the truth is absent. So the mark goes where the
    switch shows: at the first match with the new estimate, or else after the last with the old.
    """
    given = result.assignments
    assert given._matches is not None
    found = moves(given.plan)
    step, truth, source, target = (column[found.weight > NEGLIGIBLE] for column in found[:4])
    before = matched_around(given._matches, truth, source, step)[0]
    after = matched_around(given._matches, truth, target, step)[1]
    shown = np.where(after >= 0, after, np.where(before >= 0, before, step))
    return truth, shown, (source >= 0) & (target >= 0), (after < 0) & (before >= 0)


def mark_switches(ax: Axes, places: Floats, whole: Bools, size: float) -> list[Artist]:
    """Draw switches as diamonds, hollow for halves, and return the kinds that occur."""
    kinds = (("switch", whole, BLACK, "white"), ("half switch", ~whole, "white", BLACK))
    return [
        ax.plot(
            *places[chosen].T, "D", ms=size, mfc=face, mec=edge, mew=size / 8, zorder=5, label=name
        )[0]
        for name, chosen, face, edge in kinds
        if chosen.any()
    ]
