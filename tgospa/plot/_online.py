"""The metric as a filter runs."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tgospa._report.views import shortened
from tgospa._results.parts import by_name
from tgospa._tools.arrays import Floats
from tgospa.errors import InputError
from tgospa.evaluation.monte_carlo import OnlineSummary, shared_parameters
from tgospa.evaluation.online import OnlineResult, describe_online
from tgospa.plot import _style

Curve = OnlineResult | OnlineSummary

_COLOURS = (_style.BLUE, _style.ORANGE, _style.GREEN, _style.PURPLE, _style.BLACK, _style.SKY)
_DASHES = ("-", "--", ":", "-.")

_PART_COLOURS = _style.PART_COLOURS | {"false": _style.ORANGE}
"""A yellow line would be too faint on white."""


def online(
    curves: Curve | Mapping[str, Curve], ax: Axes | None = None, *, part: str | None = None
) -> Axes:
    """Draw one online curve with its parts, or several trackers' curves.

    Parts are drawn to the power 1/p, in the metric's unit, so they add up only at p = 1. A mean
    over runs has its confidence interval as a band.

    Args:
        curves: A result of `online`, the `monte_carlo` mean of some, or a dict of either by name.
        ax: The axes to draw on; by default, a new figure's.
        part: Draw only this part, such as `"missed"`.
    """
    named = dict(curves) if isinstance(curves, Mapping) else {part or "TGOSPA": curves}
    first = _check(named, part)
    ax, root = _style.axes(ax), 1 / first.parameters.p
    lines: list[Line2D] = []
    for k, (name, curve) in enumerate(named.items()):
        colour, dashes = _COLOURS[k % len(_COLOURS)], _DASHES[k % len(_DASHES)]
        x = _style.time_axis(ax, curve.times)
        y = curve.values if part is None else _parts(curve)[part] ** root
        marker = "o" if len(x) == 1 else ""
        # A legend may skip a label that starts with an underscore.
        label = shortened(str(name)).replace("_", " _", str(name).startswith("_"))
        lines += ax.plot(x, y, color=colour, ls=dashes, lw=2, marker=marker, label=label)
        if part is None and isinstance(curve, OnlineSummary):
            low, high = curve.intervals.T
            bounded = np.isfinite(high).tolist()
            ax.fill_between(x, low, high, bounded, color=colour, alpha=0.18, lw=0)
    if part is None and not isinstance(curves, Mapping):
        for name, costs in _parts(first).items():
            lines += ax.plot(x, costs**root, color=_PART_COLOURS[name], lw=1.2, label=name)
    ax.set_ylim(bottom=0)
    ax.set_ylabel(f"{part or 'TGOSPA'} per step")
    _style.caption(ax, _title(list(named.values())), lines)
    return ax


def _parts(curve: Curve) -> dict[str, Floats]:
    return by_name(curve.components if isinstance(curve, OnlineResult) else curve.over_time)


def _check(named: Mapping[str, Curve], part: str | None) -> Curve:
    """Return the first of some curves that can share a plot."""
    if not named:
        raise InputError("curves is empty; give at least one")
    for curve in named.values():
        _style.expect("a curve", curve, OnlineResult, OnlineSummary)
    shared_parameters([(f"tracker {name!r}", curve) for name, curve in named.items()])
    if len({curve.times.dtype.kind == "M" for curve in named.values()}) > 1:
        raise InputError("some curves have datetimes and others have numbers; draw them apart")
    first = next(iter(named.values()))
    if part not in (None, *_parts(first)):
        raise InputError(f"part must be one of {', '.join(_parts(first))}, not {part!r}")
    return first


def _title(curves: list[Curve]) -> str:
    title = f"TGOSPA {describe_online(curves[0].alive)}"
    runs = {curve.runs if isinstance(curve, OnlineSummary) else 1 for curve in curves}
    if runs == {1}:
        return title
    return f"{title}, mean of {' or '.join(map(str, sorted(runs)))} runs"
