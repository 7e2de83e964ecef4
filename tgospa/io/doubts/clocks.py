"""Checks of two sides' clocks. Each takes their sorted distinct times, and says what it finds."""

import numpy as np

from tgospa._tools.arrays import Labels
from tgospa.io.clocks import nearest, ticks
from tgospa.notes import counted, option


def mismatches(truth: Labels, estimate: Labels, *, resampled: bool = False) -> list[str]:
    """Describe whatever suggests that two sets of times are not one clock."""
    if not len(truth) or not len(estimate):
        return []
    if resampled:
        found = [_disjoint(truth, estimate) or _partly_covered(truth, estimate)]
    else:
        shifted = _numbered_apart(truth, estimate)
        if not shifted and (disjoint := _disjoint(truth, estimate)):
            return [disjoint]
        found = [shifted, _partly_covered(truth, estimate)]
        if len(_within(truth, estimate)) or len(_within(estimate, truth)):
            found.append(_out_of_step(truth, estimate) or _rounded_apart(truth, estimate))
    return [doubt for doubt in found if doubt]


def _spans(truth: Labels, estimate: Labels) -> str:
    return (
        f"the truth runs from {truth[0]} to {truth[-1]} and the estimate from {estimate[0]} to "
        f"{estimate[-1]}"
    )


def _within(times: Labels, other: Labels) -> Labels:
    """Return the times that lie in the other side's span."""
    inside: Labels = times[(times >= other[0]) & (times <= other[-1])]
    return inside


def _numbered_apart(truth: Labels, estimate: Labels) -> str | None:
    if not truth.dtype.kind == estimate.dtype.kind == "i":
        return None
    starts = (truth[0], estimate[0])
    if starts == (1, 0) or (starts == (0, 1) and estimate[-1] - truth[-1] == 1):
        return (
            f"{_spans(truth, estimate)}: the estimate's frames are probably numbered from "
            f"{estimate[0]} and the truth's from {truth[0]}; they are scored as given, so "
            "renumber one if so, with "
            + option("time_offset", int(truth[0] - estimate[0]), "estimate")
        )
    return None


def _disjoint(truth: Labels, estimate: Labels) -> str | None:
    if max(truth[0], estimate[0]) <= min(truth[-1], estimate[-1]):
        return None
    return (
        f"{_spans(truth, estimate)}, so no times coincide; "
        f"check their units, origins and time zones, and shift one with {option('time_offset')}"
    )


def _partly_covered(truth: Labels, estimate: Labels) -> str | None:
    for part, whole, times, other in (
        ("estimate", "truth", truth, estimate),
        ("truth", "estimate", estimate, truth),
    ):
        covered = len(_within(times, other))
        if len(times) - covered >= max(3, 0.4 * len(times)):
            return (
                f"{_spans(truth, estimate)}, so the {part} covers only {covered / len(times):.0%} "
                f"of the {whole}'s times: it may be cut short, be for half of the sequence, or "
                "count time in another unit; it is scored as given, unless you set "
                f"{option('start')} and {option('end')}"
            )
    return None


_RESAMPLE = f"resample with {option('max_gap')} or {option('snap')}"


def _out_of_step(truth: Labels, estimate: Labels) -> str | None:
    x, y = _within(truth, estimate), _within(estimate, truth)
    common, most = len(np.intersect1d(x, y, assume_unique=True)), max(len(x), len(y))
    # A tracker that is silent for long stretches still keeps the truth's pace in between.
    paces = {float(np.median(np.diff(ticks(times)))) for times in (x, y) if len(times) > 1}
    in_step = len(paces) == 1 and common >= max(1, 0.9 * min(len(x), len(y)))
    if common < 0.6 * most and (most - common >= 3 or not common) and not in_step:
        return (
            f"only {common:,} of the truth's {len(truth):,} times and the estimate's "
            f"{len(estimate):,} coincide, so they may run on different clocks; {_RESAMPLE}"
        )
    return None


def _rounded_apart(truth: Labels, estimate: Labels) -> str | None:
    if "f" not in (truth.dtype.kind, estimate.dtype.kind) or len(truth) < 2:
        return None
    offset = nearest(truth, estimate)[1]
    near = np.count_nonzero((offset > 0) & (offset < 1e-3 * np.median(np.diff(truth))))
    if not near:
        return None
    return (
        f"{counted(near, 'time')} of the estimate's almost coincide with the truth's, "
        f"probably through rounding, and count as different; {_RESAMPLE}"
    )
