"""Checks of one source's states."""

import attrs
import numpy as np

from tgospa.errors import warn
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import counted, option


def checked(rows: Rows) -> Rows:
    """Treat rows without a state as holes, flatten inverted boxes and refuse bad states."""
    if not np.isfinite(rows.state).all():
        rows = _without_holes(rows)
        rows.refuse(np.isnan(rows.state), "is partly missing; give every coordinate or none")
        rows.refuse(np.isinf(rows.state), "is infinite; correct or delete it")
    if rows.kind == "geographic":
        cause = (
            "has a latitude beyond 90 degrees; both must be decimal degrees, and in "
            f"{option('state_columns')} or {option('mapping')} latitude comes first, then longitude"
        )
        rows.refuse(abs(rows.state[:, :1]) > 90, cause)
    if rows.kind == "boxes" and (rows.state[:, 2:] < 0).any():
        return _flattened(rows)
    return rows


def _without_holes(rows: Rows) -> Rows:
    absent = np.asarray(np.isnan(rows.state).all(axis=1))
    kept = rows.where(~absent)
    if not absent.any() or rows.axis is not None:
        return kept
    if len(kept):
        return kept.noted(f"took {counted(absent.sum())} without coordinates as holes")
    warn(f"{rows.name}: none of its {counted(len(rows))} has coordinates")
    return kept


def _flattened(rows: Rows) -> Rows:
    inverted = (rows.state[:, 2:] < 0).any(axis=1)
    state = np.hstack([rows.state[:, :2], np.maximum(rows.state[:, 2:], 0)])
    rows = attrs.evolve(rows, state=state)
    note = (
        f"kept {counted(inverted.sum())} with a negative width or height as boxes of zero "
        f"area, which match nothing (first on {rows.unit} {rows.line[np.argmax(inverted)]})"
    )
    if inverted.sum() <= max(1, len(rows) // 5):
        return rows.noted(note)
    cure = f"if these are not boxes, set {option('state_columns')}"
    if rows.boxes == "xyxy":
        cure = f"if these are sizes and not corners, set {option('boxes', 'ltwh', rows.side)}"
    warn(f"{rows.name}: {note}; {cure}")
    return rows


def doubt_velocities(name: str, dim: int, options: Options) -> None:
    """Warn if a filter's whole state is longer than a position."""
    if options.mapping is None and options.kind not in ("boxes", "boxes3d") and dim > 3:
        warn(
            f"{name}: all {dim} entries of each state count in the distance, "
            "velocities too; choose with mapping=, such as [0, 2] for (x, vx, y, vy)"
        )
