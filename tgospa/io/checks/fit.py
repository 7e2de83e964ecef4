"""Check that no other reading of one side fits the other side far better."""

from typing import Any

import numpy as np

from tgospa.errors import warn
from tgospa.io.checks import coverage
from tgospa.io.checks.evidence import Evidence, Finding
from tgospa.io.checks.motion import quantile
from tgospa.io.checks.search.nearest import BOXES, MATCHED
from tgospa.io.checks.search.readings import causes, options_for, whole_if_so
from tgospa.io.checks.search.trials import compared
from tgospa.io.checks.source.boxes import NORMALISED
from tgospa.notes import SIDES, Note, option, spell

_LARGER = 3
"""The ratio of two sides' areas that no tracker explains."""

_LARGER_IN_3D = 400
"""The same for footprints, which takes another unit, since a bus may be beside a pedestrian."""

_ENOUGH_BOXES = 5


def doubt_fit(evidence: Evidence) -> bool:
    """Name the better reading, or else what keeps two sides' boxes apart."""
    if evidence.better:
        warn(_described(evidence, evidence.better))
    elif evidence.glance.has_sizes:
        _unlike_sizes(evidence)
    return evidence.better is not None


def _described(evidence: Evidence, finding: Finding) -> Note:
    trials, (reading, match) = finding
    rows, given = trials.own.rows, trials.given.reading
    options = evidence.options[SIDES.index(rows.side)]
    reasons = list(causes(reading, given, rows.kind))
    if rows.kind == "boxes" and abs(trials.state).max() <= NORMALISED < reading.scale[0]:
        reasons.insert(0, "its boxes are normalised")
    changes = options_for(reading, given, options)
    cure: dict[str, Any] = {name: {rows.side: value} for name, value in changes.items()}
    remark = ""
    if reading.rate != 1:
        reasons.append(
            f"its times are multiplied by {reading.rate:.4g}, as for another rate or unit"
        )
    elif reading.offset:
        reasons.append(coverage.offset_in_words(evidence, reading.offset))
        offset = whole_if_so(round(reading.offset + (options.time_offset or 0), 9))
        remark, window = coverage.after_moving(evidence, reading.offset)
        cure |= {"time_offset": {rows.side: offset}, **window}
    if reading.anchor or reading.rate != 1 or (changes and rows.kind == "masks"):
        cure = {}
    before, after = (float(x.mean()) for x in compared(trials.given.match.misfit, match.misfit))
    fit = f"a mean IoU of {1 - after:.2f}, against {1 - before:.2f}"
    if not trials.has_sizes:
        fit = f"{after / before:.1%} of the misfit"
    advice = f"set {spell(cure)}" if cure else "write it again, as no option reads it so"
    return Note(
        f"fits {trials.other.rows.name} far better ({fit}) if {' and '.join(reasons)}{remark}; "
        f"if so, {advice}",
        kind="fit",
        side=rows.side,
        source=rows.name,
        counts={"misfit": before, "other_misfit": after},
        cure=cure,
    )


def _unlike_sizes(evidence: Evidence) -> None:
    glance = evidence.glance
    match = glance.given.match
    common = match.gap < np.inf
    if not quantile(match.misfit[common], glance.share / 2) > MATCHED:
        return
    states = glance.other.rows.state[match.partner[common]], glance.state[common]
    first, larger = (2, _LARGER) if glance.kind in BOXES else (3, _LARGER_IN_3D)
    small, large = sorted(quantile(state[:, first] * state[:, first + 1]) for state in states)
    if common.sum() >= _ENOUGH_BOXES and large > larger * small > 0:
        fractions = min(float(abs(state).max()) for state in states) <= NORMALISED
        advice = (
            f"check that both have one {option('scale')}, which columns hold them "
            f"({option('state_columns')}), and what those mean "
            f"({option('boxes' if glance.kind in BOXES else 'mapping')})"
        )
        if glance.kind == "masks":  # No option moves or resizes a mask.
            advice = "check that both sides' masks were drawn on the same images"
        warn(
            f"the boxes of {evidence.truth.name} and {evidence.estimate.name} hardly overlap, and "
            f"their areas differ by {large / small:.3g} times"
            f"{', as if one side were normalised' * fractions}; {advice}",
            kind="fit",
        )
