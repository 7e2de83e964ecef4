"""Which estimate holds each truth, over time."""

import itertools
import numbers
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.text import Text

from tgospa._report.views import shortened
from tgospa._results.labels import as_text
from tgospa._tools.arrays import Floats, Ints, ranges
from tgospa.errors import InputError
from tgospa.plan import Plan
from tgospa.plot import _style
from tgospa.result import Result

_COLOURS = (_style.SKY, "#C9E6F8", _style.BLUE)
"""Matches are blue. Estimates differ in lightness, which needs no colour vision."""
_HEIGHT = 0.76


class _Bars(NamedTuple):
    """Stretches of one truth's matches. `low` and `high` are shares of its row's height."""

    estimate: Ints
    start: Ints
    stop: Ints
    low: Floats
    high: Floats


class _FittedText(Text):
    """A label that is drawn only while it fits its bar, whatever the zoom or the figure's size."""

    def __init__(self, corners: Floats, text: str, **options: Any) -> None:
        x, y = corners.mean(axis=0)
        super().__init__(x, y, text, ha="center", va="center_baseline", **options)
        self._corners = corners

    def draw(self, renderer: RendererBase) -> None:
        """Draw the label if it fits."""
        width, height = np.ptp(self.get_transform().transform(self._corners), axis=0)
        if width > 1.5 * len(self.get_text()):  # Measuring text is slow: skip hopeless cases.
            extent = self.get_window_extent(renderer)
            if extent.width + 4 <= width and 0.75 * extent.height <= height:
                super().draw(renderer)


def timeline(
    result: Result,
    ax: Axes | None = None,
    *,
    truths: Iterable[Hashable] | None = None,
    max_truths: int = 25,
) -> Axes:
    """Draw a row for each truth, showing which estimate matches it and when it is missed.

    A row is blank while its truth is absent, even if the plan holds an estimate for it. Estimates
    that share a truth in a fractional plan share the row's height.

    Args:
        result: The result to draw.
        ax: The axes to draw on; by default, a new figure's.
        truths: The ids of the truths to draw, in order.
        max_truths: Without `truths`, draw at most this many: those whose misses and switches
            cost most, worst first.
    """
    _style.expect("result", result, Result)
    given = result.assignments
    assert given._matches is not None
    shown, title = _choose(result, truths, max_truths)
    ax = _style.axes(ax, 9, 1.6 + 0.22 * max(len(shown), 4))
    edges, names = _style.step_edges(ax, given.times), as_text(given.estimate_ids)
    spans = given._truth_spans
    row_of = np.full(len(given.truth_ids), -1)
    row_of[shown] = np.arange(len(shown))
    drawn = row_of[spans.track] >= 0
    lives = _corners(
        row_of[spans.track[drawn]], edges[spans.start[drawn]], edges[spans.stop[drawn]]
    )
    ax.add_collection(_rectangles(lives, [_style.VERMILLION], "missed"))
    held, colours = [np.empty((0, 4, 2))], []
    for row, truth in enumerate(shown):
        bars = _bars(given._matches, truth)
        corners = _corners(row, edges[bars.start], edges[bars.stop], bars.low, bars.high)
        shades = _shades(bars.estimate.tolist())
        held.append(corners)
        colours += shades
        for k in _to_label(bars, edges):
            text = shortened(names[bars.estimate[k]])
            ink = "white" if shades[k] == _style.BLUE else _style.BLACK
            ax.add_artist(
                _FittedText(
                    corners[k],
                    text,
                    size="x-small",
                    color=ink,
                    clip_on=True,
                    **_style.LITERAL,
                )
            ).set_in_layout(False)
    ax.add_collection(_rectangles(np.concatenate(held), colours, "matched"))
    truth, step, whole, ends = _style.switch_marks(result)
    places, drawn = np.column_stack([edges[step + ends], row_of[truth]]), row_of[truth] >= 0
    marks = _style.mark_switches(ax, places[drawn], whole[drawn], 5)
    ids = as_text(given.truth_ids)
    labels = [shortened(ids[i]) for i in shown]
    ax.set_yticks(range(len(shown)), labels, size="small", **_style.LITERAL)
    ax.set(ylim=(max(len(shown), 1) - 0.4, -0.6), ylabel="truth")
    keys = (("matched, by the estimate named", _COLOURS[0]), ("missed", _style.VERMILLION))
    _style.caption(ax, title, [*(Patch(color=c, label=name) for name, c in keys), *marks])
    return ax


def _choose(result: Result, truths: Iterable[Hashable] | None, most: int) -> tuple[Ints, str]:
    """Return the numbers of the truths to draw, and a title that says which they are."""
    ids, title = result.assignments.truth_ids, "Which estimate holds each truth"
    if truths is not None:
        if isinstance(truths, str) or not isinstance(truths, Iterable):
            raise InputError(f"truths must be a list of ids, not {truths!r}")
        number = {label: k for k, label in enumerate(ids.tolist())}
        try:
            return np.array([number[label] for label in dict.fromkeys(truths)], np.int64), title
        except KeyError as error:
            raise InputError(f"there is no truth {error}; result.tracks() lists them") from None
    if not isinstance(most, numbers.Integral) or most < 1:
        raise InputError(f"max_truths must be a whole number from 1, not {most!r}")
    if len(ids) <= most:
        return np.arange(len(ids)), title
    table = result.tracks()  # Its truths come first. A polars query would hang in a forked child.
    costs = (table["missed"].to_numpy() + table["switch"].to_numpy())[: len(ids)]
    worst = np.argsort(-costs, kind="stable")[:most]
    return worst, f"{title}: the worst {most} of {len(ids):,}"


def _bars(matches: Plan, truth: int) -> _Bars:
    """Cut a truth's runs wherever another starts or stops, and stack those that overlap."""
    runs = slice(*np.searchsorted(matches.truth, [truth, truth + 1]))
    cuts, place = np.unique([matches.start[runs], matches.stop[runs]], return_inverse=True)
    run, piece = ranges(*place.reshape(2, -1))
    order = np.argsort(piece, kind="stable")
    run, piece = run[order], piece[order]
    weight = matches.weight[runs][run]
    below = np.cumsum(weight) - weight
    low = below - below[np.searchsorted(piece, piece)]
    return _Bars(matches.estimate[runs][run], cuts[piece], cuts[piece + 1], low, low + weight)


def _shades(estimates: list[int]) -> list[str]:
    """Colour a row's bars: an estimate keeps its shade, unless the one before it has the same."""
    shade: dict[int, int] = {}
    colours = []
    for before, estimate in itertools.pairwise([-1, *estimates]):
        shade.setdefault(estimate, len(shade) % len(_COLOURS))
        if before != estimate and shade.get(before) == shade[estimate]:
            shade[estimate] = (shade[estimate] + 1) % len(_COLOURS)
        colours.append(_COLOURS[shade[estimate]])
    return colours


def _to_label(bars: _Bars, edges: Floats) -> list[int]:
    """Return the widest bar of each unbroken sequence of one estimate's bars."""
    width = edges[bars.stop] - edges[bars.start]
    groups = itertools.groupby(range(len(width)), bars.estimate.__getitem__)
    widest = (max(group, key=width.__getitem__) for _, group in groups)
    return sorted(widest, key=width.__getitem__)[-60:]  # No row has room for more.


def _corners(
    row: Ints | int, left: Floats, right: Floats, low: Floats | int = 0, high: Floats | int = 1
) -> Floats:
    """Return `(k, 4, 2)`, the corners of rectangles within rows."""
    top, bottom = (row + _HEIGHT * (share - 0.5) for share in (low, high))
    corners = np.broadcast_arrays(left, top, right, top, right, bottom, left, bottom)
    return np.stack(corners, axis=-1).reshape(-1, 4, 2)


def _rectangles(corners: Floats, colours: list[str], name: str) -> PolyCollection:
    # Without antialiasing, no colour of a miss bleeds through the edges of the bars above it.
    return PolyCollection(list(corners), facecolors=colours, lw=0, antialiased=False, label=name)
