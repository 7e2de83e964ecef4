"""From the numbers that a source writes to states: holes, layouts of boxes, and units."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa._tools.track_csv import COORDINATES
from tgospa.errors import InputError
from tgospa.io.boxes import from_ltwh, to_ltwh
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import counted, for_side, option
from tgospa.trajectories import Kind

Numbers = tuple[float, ...] | None


def of_kind(rows: Rows, kind: Kind | None) -> Rows:
    """Refuse states that are not of the kind asked for. Masks can give their boxes."""
    if (rows.kind, kind) == ("masks", "boxes"):
        carried = {name: column for name, column in rows.carried.items() if name != "mask"}
        extras = dict(rows.extras)
        if "region" in extras or rows.side == "estimate":  # Rules look at their pixels.
            extras["mask"] = np.asarray(rows.carried["mask"])
        rows = attrs.evolve(rows, kind="boxes", carried=carried, extras=extras)
    if not len(rows):
        return rows
    if kind not in (None, rows.kind):
        raise InputError(f"{rows.name}: holds {rows.kind}, not {kind}; see {option('kind')}")
    names, count = COORDINATES.get(rows.kind), rows.state.shape[1]
    if names and len(names) != count:
        raise InputError(
            f"{rows.name}: {rows.kind} need the coordinates ({', '.join(names)}), not {count} of "
            "them"
        )
    return rows


def with_states(rows: Rows, options: Options) -> Rows:
    """Apply `absent`, `boxes`, `scale` and `shift`, in this order."""
    if not len(rows):
        return rows
    for name in ("absent", "scale", "shift") if rows.kind == "masks" else ():
        if getattr(options, name) is not None:
            raise InputError(f"{rows.name}: {option(name)} does not apply to masks")
    if options.absent is not None:
        filled = np.asarray((rows.state == options.absent).all(axis=1))
        text = f"took {{}} whose coordinates are all {options.absent:g} as holes"
        rows = rows.without(filled, "holes", text, ", which leaves none" if filled.all() else None)
    if rows.kind == "boxes":
        rows = _laid_out(rows, options.boxes or rows.boxes or "ltwh")
    if options.scale is None and options.shift is None:
        return rows
    try:
        state = scaled(rows.state, rows.kind, options.scale, options.shift)
    except InputError as error:
        raise InputError(error.note, source=rows.name) from None
    carried = dict(rows.carried)
    if options.scale and isinstance(covariance := carried.get("covariance"), np.ndarray):
        factor = for_each("scale", options.scale, rows.kind, state.shape[1])
        carried["covariance"] = covariance * np.outer(factor, factor)
    steps = (("multiplied by", options.scale), ("shifted by", options.shift))
    done = [f"{how} {', '.join(f'{x:g}' for x in numbers)}" for how, numbers in steps if numbers]
    rows = attrs.evolve(rows, state=state, carried=carried, coordinates=())
    return rows.noted(f"its states are {' and '.join(done)}")


def _laid_out(rows: Rows, layout: str) -> Rows:
    """Convert boxes to left, top, width, height. Finished ones are first written as they were."""
    before = (rows.boxes or "ltwh") if rows.interpreted else None
    if before == layout:
        return attrs.evolve(rows, boxes=layout)
    state = to_ltwh(from_ltwh(rows.state, before or "ltwh"), layout)
    if before and 2 * (state[:, 2:] < 0).any(axis=1).sum() > len(rows):
        rows.warn(
            f"its boxes cannot be written as {layout}, as most would have a negative size, so they "
            "are left as they are",
            kind="boxes",
            cure={"boxes": for_side(rows.side, before)},
        )
        return attrs.evolve(rows, boxes=before)
    return attrs.evolve(rows, state=state, boxes=layout)


@np.errstate(over="ignore", invalid="ignore")
def scaled(state: Floats, kind: Kind, scale: Numbers, shift: Numbers) -> Floats:
    """Return `state * scale + shift`. Sizes are not shifted, and stay positive in a mirror image.

    >>> scaled(np.array([[10.0, 10, 4, 6]]), "boxes", (2, -1), (1, 100)).tolist()
    [[21.0, 84.0, 8.0, 6.0]]
    """
    dim = state.shape[1]
    factor = for_each("scale", scale or (1,), kind, dim)
    moved = state * factor + for_each("shift", shift or (0,), kind, dim)
    if kind == "boxes":
        moved[:, :2] += moved[:, 2:] * (factor[2:] < 0)
        moved[:, 2:] *= np.sign(factor[2:])
    if kind == "boxes3d":
        moved[:, 3:6] *= np.sign(factor[3:6])
    return moved


def for_each(name: str, numbers: tuple[float, ...], kind: Kind, dim: int) -> Floats:
    """Spread the numbers of `scale` or `shift` over the entries of a state."""
    axes = {"boxes": 2, "boxes3d": 3}.get(kind, dim)
    counts = dict.fromkeys((1, axes, dim) if kind == "boxes3d" else (1, axes))
    if len(numbers) not in counts:
        raise InputError(
            f"{option(name)} has {len(numbers)} numbers, but these {kind} take "
            f"{' or '.join(map(str, counts))}"
        )
    if len(numbers) == dim:
        return np.array(numbers, float)
    place = np.broadcast_to(np.array(numbers, float), axes)
    if name == "shift":
        return np.concatenate([place, np.zeros(dim - axes)])
    if kind == "boxes3d" and (np.ptp(place[:2]) or place[0] < 0):
        raise InputError(
            f"{option(name)} would change how boxes in 3-D are turned; give x and y one positive "
            "number, or give a number for each of x, y, z, length, width, height and yaw"
        )
    return np.concatenate([place, place, [1]])[:dim]  # Sizes follow their axes, and a yaw stays.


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
    if rows.axis is not None:
        return rows.where(~absent)
    if absent.all():
        return rows.without(absent, "holes", "none of its {} has coordinates", doubt="")
    return rows.without(absent, "holes", "took {} without coordinates as holes")


def _flattened(rows: Rows) -> Rows:
    inverted = (rows.state[:, 2:] < 0).any(axis=1)
    state = np.hstack([rows.state[:, :2], np.maximum(rows.state[:, 2:], 0)])
    rows, count = attrs.evolve(rows, state=state), int(inverted.sum())
    text = (
        f"kept {counted(count)} with a negative width or height as boxes of zero "
        f"area, which match nothing (first on {rows.unit} {rows.line[np.argmax(inverted)]})"
    )
    if count <= max(1, len(rows) // 5):
        return rows.noted(text, kind="inverted", counts={"rows": count})
    advice, cure = f"if these are not boxes, set {option('state_columns')}", None
    if rows.boxes == "xyxy":
        advice = f"if these are sizes and not corners, set {option('boxes', 'ltwh', rows.side)}"
        cure = {"boxes": for_side(rows.side, "ltwh")}
    rows.warn(f"{text}; {advice}", kind="inverted", counts={"rows": count}, cure=cure)
    return rows
