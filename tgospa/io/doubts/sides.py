"""Checks that two sides can be compared."""

from pathlib import Path

from tgospa.errors import warn
from tgospa.io.rows import Rows
from tgospa.notes import option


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


def doubt_zones(x: Rows, y: Rows) -> None:
    """Warn if only one side has a time zone."""
    if {x.zoned, y.zoned} == {True, False}:
        warn(
            f"{(y if x.zoned else x).name}: its times have no time zone, unlike the other side's, "
            "and are taken as UTC; add the zone if they are local"
        )


def doubt_numbering(truth: Rows, estimate: Rows) -> bool:
    """Warn if one format counts frames from 0, and the other from 1 with no frame 0 to deny it."""
    for zero, one, offset in ((truth, estimate, -1), (estimate, truth, 1)):
        annotated = zero.first_frame == 0 and zero.boxes == "xyxy" and "occluded" not in zero.extras
        if annotated and one.first_frame == 1 and one.axis is None and one.time.min() > 0:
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
