"""Checks of what two sides say of themselves."""

from pathlib import Path

import numpy as np

from tgospa._tools.arrays import same_frame
from tgospa.distances import IoUDistance
from tgospa.io.alike import common_window
from tgospa.io.checks.evidence import Evidence
from tgospa.notes import counted
from tgospa.trajectories import _in_window

_SAMPLE = 200
"""About how many masks are tried transposed."""

_FAR_BETTER = 0.25
"""The gain in mean IoU that is no chance."""


def doubt_roles(evidence: Evidence) -> None:
    """Warn if only the estimate has states, or the files' names suggest that they were swapped."""
    truth, estimate = evidence.truth, evidence.estimate
    if not len(truth) and len(estimate):
        truth.warn("the truth has no states, so every estimate is false")
    if Path(estimate.name).name == "gt.txt" != Path(truth.name).name:
        estimate.warn("is named as a truth, but was given as the estimate; the truth comes first")


def doubt_zones(evidence: Evidence) -> None:
    """Warn if only one side has a time zone."""
    truth, estimate = evidence.truth, evidence.estimate
    if {truth.zoned, estimate.zoned} == {True, False}:
        (estimate if truth.zoned else truth).warn(
            "its times have no time zone, unlike the other side's, and are taken as UTC; add the "
            "zone if they are local"
        )


def doubt_image_sizes(evidence: Evidence) -> None:
    """Warn if the two sides were read from images of different shapes."""
    x, y = (rows.per_frame.get("shape") for rows in (evidence.truth, evidence.estimate))
    if x is not None and y is not None and x[0].tolist() != y[0].tolist():
        evidence.estimate.warn(
            f"its images have the shape {y[0].tolist()}, but those of {evidence.truth.name} have "
            f"{x[0].tolist()}, so their pixels may not be comparable"
        )


def doubt_unpaired_images(evidence: Evidence) -> bool:
    """Warn if both sides have an image for each frame, and only one side has some frame."""
    truth, estimate = evidence.truth, evidence.estimate
    imaged = all({"shape", "image"} & rows.per_frame.keys() for rows in (truth, estimate))
    if not imaged or truth.frames is None or estimate.frames is None or evidence.resampled:
        return False
    x, y = (
        frames[_in_window(frames, *evidence.window)] for frames in (truth.frames, estimate.frames)
    )
    if not len(odd := np.setxor1d(x, y)):
        return False
    estimate.warn(
        f"it has images for {counted(len(y), 'frame')} and the truth for {len(x):,}; every state "
        f"is an error in the {counted(len(odd), 'frame')} that only one has, such as {odd[0]}",
        kind="coverage",
        cure=common_window(x, y),
    )
    return True


def doubt_transposed_masks(evidence: Evidence) -> bool:
    """Warn if masks in square images, whose runs fit in either order, agree once transposed."""
    truth, estimate = evidence.truth, evidence.estimate
    masks = estimate.carried.get("mask")
    if not isinstance(masks, np.ndarray) or len(set(masks["size"][0].tolist())) > 1:
        return False
    sample = estimate.take(np.arange(0, len(estimate), len(estimate) // _SAMPLE + 1))
    own, other = same_frame(sample.time, truth.time)
    given, transposed = np.zeros((2, len(sample)))
    for best, state in ((given, sample.state), (transposed, sample.state[:, [1, 0, 3, 2]])):
        np.maximum.at(best, own, 1 - IoUDistance()(state[own], truth.state[other]))
    if transposed.mean() < given.mean() + _FAR_BETTER:
        return False
    estimate.warn(
        f"its masks fit the truth's far better if transposed (their boxes have a mean IoU of "
        f"{transposed.mean():.2f}, against {given.mean():.2f}); runs must go down the columns, and "
        "arrays be (height, width)",
        kind="masks",
    )
    return True
