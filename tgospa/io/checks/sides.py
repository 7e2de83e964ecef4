"""Checks of what two sides say of themselves."""

from pathlib import Path

from tgospa.io.rows import Rows


def doubt_roles(truth: Rows, estimate: Rows) -> None:
    """Warn if only the estimate has states, or the files' names suggest that they were swapped."""
    if not len(truth) and len(estimate):
        truth.warn("the truth has no states, so every estimate is false")
    if Path(estimate.name).name == "gt.txt" != Path(truth.name).name:
        estimate.warn("is named as a truth, but was given as the estimate; the truth comes first")


def doubt_zones(truth: Rows, estimate: Rows) -> None:
    """Warn if only one side has a time zone."""
    if {truth.zoned, estimate.zoned} == {True, False}:
        (estimate if truth.zoned else truth).warn(
            "its times have no time zone, unlike the other side's, and are taken as UTC; add the "
            "zone if they are local"
        )


def doubt_image_sizes(truth: Rows, estimate: Rows) -> None:
    """Warn if the two sides were read from images of different shapes."""
    x, y = (rows.per_frame.get("shape") for rows in (truth, estimate))
    if x is not None and y is not None and x[0].tolist() != y[0].tolist():
        estimate.warn(
            f"its images have the shape {y[0].tolist()}, but those of {truth.name} have "
            f"{x[0].tolist()}, so their pixels may not be comparable"
        )
