"""Checks that two sides can be compared."""

from pathlib import Path

from tgospa.errors import InputError, warn
from tgospa.io.rows import Rows
from tgospa.notes import counted, option
from tgospa.trajectories import Trajectories


def doubt_empty_truth(truth: Rows, estimate: Rows) -> None:
    """Warn if only the estimate has states."""
    if not len(truth) and len(estimate):
        warn(f"{truth.name}: the truth has no states, so every estimate is false")


def doubt_order(truth: Rows, estimate: Rows) -> None:
    """Warn if the files' names suggest that they were swapped."""
    if Path(estimate.name).name == "gt.txt" != Path(truth.name).name:
        warn(
            f"{estimate.name}: is named as a truth, but was given as the estimate; "
            "the truth comes first"
        )


def check_alike(x: Rows, y: Rows) -> None:
    """Refuse two sides whose states or times cannot be compared."""
    if (x.kind, x.state.shape[1]) != (y.kind, y.state.shape[1]):
        raise InputError(
            f"{x.name} holds {x.kind} of dimension {x.state.shape[1]}, but {y.name} holds {y.kind} "
            f"of dimension {y.state.shape[1]}; {_why_unlike(x, y) or _why_unlike(y, x)}"
            f"choose the coordinates with {option('state_columns')}, {option('mapping')} or "
            f"{option('kind')}"
        )
    if (x.time.dtype.kind == "M") != (y.time.dtype.kind == "M"):
        dated, numbered = (x, y) if x.time.dtype.kind == "M" else (y, x)
        raise InputError(
            f"the times of {dated.name} are datetimes, but those of {numbered.name} are numbers, "
            f"and not Unix times of the same period; check {option('time_column')}"
        )


def _why_unlike(rows: Rows, other: Rows) -> str:
    """Name what was assumed about `rows` that could make its states unlike the other side's."""
    kinds = rows.kind, other.kind
    if kinds == ("boxes", "points") and rows.format == other.format == "mot":
        return f"if both have MOTChallenge's columns 8 to 10, set {option('kind', 'points')}, or "
    if rows.kind == "boxes" != other.kind and rows.format == "mot":
        return f"{rows.name} was taken for MOTChallenge's format; if it is not, add a header, or "
    if kinds == ("points", "geographic") and rows.state.shape[1] == 2:
        return f"if {rows.name} holds degrees, set {option('kind', 'geographic')}, or "
    if rows.format == "array" and rows.kind == other.kind:
        return f"if the axes of {rows.name} are in another order, set {option('axes')}, or "
    return ""


def doubt_zones(x: Rows, y: Rows) -> None:
    """Warn if only one side has a time zone."""
    if {x.zoned, y.zoned} == {True, False}:
        warn(
            f"{(y if x.zoned else x).name}: its times have no time zone, unlike the other side's, "
            "and are taken as UTC; add the zone if they are local"
        )


def doubt_window(whole: Trajectories, cut: Trajectories) -> None:
    """Warn if `start` and `end` leave nothing of the truth."""
    if whole.num_states and not cut.num_states:
        warn(
            f"{option('start')} and {option('end')} leave none of the truth's "
            f"{counted(whole.num_states, 'state')}, which run from {whole.times[0]} to "
            f"{whole.times[-1]}"
        )


def doubt_numbering(truth: Rows, estimate: Rows) -> bool:
    """Warn if one format counts frames from 0, and the other from 1 with no frame 0 to deny it."""
    for zero, one, offset in ((truth, estimate, -1), (estimate, truth, 1)):
        if zero.format in ("cvat", "bdd100k") and one.format == "mot" and one.time.min() > 0:
            warn(
                f"{zero.name} counts frames from 0, but MOTChallenge's format counts from 1; if "
                f"{one.name} does, set {option('time_offset', offset, 'estimate')}, and otherwise "
                f"{option('time_offset', 0, 'estimate')}"
            )
            return True
    return False


def doubt_image_sizes(truth: Rows, estimate: Rows) -> None:
    """Warn if the two sides were read from images of different shapes."""
    x, y = (rows.per_frame.get("shape") for rows in (truth, estimate))
    if x is not None and y is not None and x[0].tolist() != y[0].tolist():
        warn(
            f"{estimate.name}: its images have the shape {y[0].tolist()}, but those of "
            f"{truth.name} have {x[0].tolist()}, so their pixels may not be comparable"
        )
