"""Bring times and angles into the unit of the other side, where the evidence shows it."""

from collections.abc import Callable

import attrs
import numpy as np

from tgospa._tools.arrays import Labels
from tgospa.errors import InputError, warn
from tgospa.io.rows import Rows
from tgospa.notes import option

_UNIX = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
"""Ticks in a second."""

_EARLIEST, _LATEST = 1e8, 1e11
"""Unix seconds from 1973 on, over a factor of 1000, so that no number fits two units."""

_SERIAL_1970 = 25569
"""The number that spreadsheets give to 1 January 1970. They count in days."""

_SERIAL_2100 = 73051


def in_degrees(rows: Rows, order: list[int]) -> Rows:
    """Convert radians, of which `order` places the latitude and the longitude."""
    carried = dict(rows.carried)
    if isinstance(covariance := carried.get("covariance"), np.ndarray):
        carried["covariance"] = covariance[:, order][:, :, order] * np.degrees(1) ** 2
    state = np.degrees(rows.state[:, order])
    rows = attrs.evolve(rows, kind="geographic", state=state, carried=carried)
    return rows.noted("converted its latitudes and longitudes from radians")


def warn_of_degrees(name: str, columns: str, cure: str = "") -> None:
    """Warn that a latitude and a longitude are about to be compared as plain numbers."""
    warn(
        f"{columns} are read as points, so distances are Euclidean in their own unit, and not "
        f"metres; for great-circle metres, set {option('kind', 'geographic')}{cure}",
        kind="degrees",
        source=name,
    )


def _retimed(rows: Rows, convert: Callable[[Labels], Labels]) -> Rows:
    axis = None if rows.axis is None else np.unique(convert(rows.axis))
    frames = None if rows.frames is None else convert(rows.frames)
    return attrs.evolve(rows, time=convert(rows.time), axis=axis, frames=frames, numbered=False)


def shifted(rows: Rows, offset: float | None) -> Rows:
    """Add `offset` to the times, in seconds if they are datetimes."""
    if offset is None or not len(rows):
        return rows
    dated = rows.time.dtype.kind == "M"
    if abs(offset) >= (1e9 if dated else 2**62):
        raise InputError(f"{option('time_offset')} is too large for the times of {rows.name}")

    def shift(times: Labels) -> Labels:
        moved: Labels
        if dated:
            moved = times + np.timedelta64(round(offset * 1e6), "us")
        elif times.dtype.kind == "i" and offset == int(offset):
            moved = times + int(offset)
        else:  # 0.2 + 0.1 must meet the other side's 0.3, so round to a float's 15 digits.
            size = max(float(abs(times).max()), abs(offset), 1e-9)
            moved = np.round(times + offset, max(6, 14 - int(np.log10(2 * size))))
        return moved

    return _retimed(rows, shift).noted(f"added {offset} to its times")


def _unix_unit(times: Labels) -> str | None:
    """Name the unit in which these numbers would be Unix times."""
    first, last = float(times.min()), float(times.max())
    fitting = (unit for unit, n in _UNIX.items() if _EARLIEST * n < first and last < _LATEST * n)
    return next(fitting, None)


def _in_unit(times: Labels, unit: str, target: str | None) -> Labels:
    """Convert Unix times or a spreadsheet's days to a `target` unit, or else to datetimes."""
    exact = unit == "nanoseconds" and times.dtype.kind == "i"
    ticks: Labels = times  # Nanoseconds if they are exact, and otherwise microseconds.
    if unit == "days":
        ticks = np.round((times - _SERIAL_1970) * 86_400_000.0).astype(np.int64) * 1000
    elif not exact:
        ticks = np.round(times * (1e6 / _UNIX[unit])).astype(np.int64)
    if target is None:
        return ticks.view("M8[ns]" if exact else "M8[us]")
    per_second = 10**9 if exact else 10**6
    if _UNIX[target] >= per_second:
        return ticks * (_UNIX[target] // per_second)
    whole, rest = np.divmod(ticks, per_second // _UNIX[target])
    converted: Labels = whole + rest / (per_second // _UNIX[target]) if rest.any() else whole
    return converted


def on_clock_of(rows: Rows, other: Rows) -> Rows:
    """Convert Unix times or a spreadsheet's days to the other side's form, if the periods meet."""
    if rows.time.dtype.kind == "M":
        return rows
    dated = other.time.dtype.kind == "M"
    unit, target = _unix_unit(rows.time), None if dated else _unix_unit(other.time)
    if dated and _SERIAL_1970 < rows.time.min() <= rows.time.max() < _SERIAL_2100:
        unit = "days"
    if not unit or (not dated and (target in (None, unit) or rows.side == "truth")):
        return rows
    moved = _retimed(rows, lambda times: _in_unit(times, unit, target))
    second = _UNIX[target] if target else np.timedelta64(1, "s")
    if moved.time.min() > other.time.max() + second or moved.time.max() < other.time.min() - second:
        return rows
    read = "a spreadsheet's days" if unit == "days" else f"Unix {unit}"
    return moved.noted(
        f"read its times as {read}, to meet the other side's {target or 'datetimes'}"
    )
