"""The one list of checks that a reading is plausible. They warn, and never change the rows.

Those that weigh evidence look at a sample. A format says in `Rows.assumed` what it took for
granted:

    axes: That an array, which is the evidence, is (tracks, steps, dim).
    places: That so many unnamed columns are in MOTChallenge's order.
    boxes: That such columns hold boxes: "padded" as the benchmark's are, or "bare".
    time before id: That the first two unnamed columns are these.
    whole state: That all of so many entries are a position.
    header: That the columns which were not chosen, of these names, do not matter.
    flags: That a seventh column which is named like a flag holds flags.
    ids of tracks: That the ids name tracks, and not detections.
    one track: That a table without ids holds one.
    no branches: That TrackMate's tracks neither split nor merge.
    code page: That text which is not UTF-8 is Windows-1252.
    ids in grey, ids in palettes that change: That the pixels of such images are ids.
    array of labels: That the first axis, of this length, counts steps, and that 255 is an id.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from tgospa.io.checks import classes, coverage, fillers, fit, sides
from tgospa.io.checks.evidence import Evidence
from tgospa.io.checks.source import arrays, boxes, degrees, ids, masks
from tgospa.io.options import Options
from tgospa.io.rows import Rows

Stage = Literal["written", "source", "alone", "pair"]
"""Rows as written; as interpreted; those again, unless the other side explains them; both sides."""


class Check(NamedTuple):
    """One check.

    Attributes:
        run: Takes `Evidence` for a pair, and otherwise rows and their options. If it returns
            True, its warning explains what later checks would find, and they are skipped.
        assumed: The key of `Rows.assumed` that it questions, if it is not for every source.
    """

    stage: Stage
    run: Callable[..., bool | None]
    assumed: str | None = None


CHECKS = (
    Check("written", arrays.doubt_axes, "axes"),
    Check("written", boxes.doubt_row_index, "places"),
    Check("source", ids.doubt_code_page, "code page"),
    Check("source", ids.doubt_fractional_ids, "places"),
    Check("source", masks.doubt_steps_last, "array of labels"),
    Check("source", masks.doubt_void, "array of labels"),
    Check("source", masks.doubt_order_of_runs),
    Check("source", masks.doubt_grey, "ids in grey"),
    Check("source", masks.doubt_palettes, "ids in palettes that change"),
    Check("source", fillers.doubt_states),
    Check("source", boxes.doubt_width, "boxes"),
    Check("source", boxes.doubt_boxes, "boxes"),
    Check("source", ids.doubt_single_states, "ids of tracks"),
    Check("source", ids.doubt_sequences, "ids of tracks"),
    Check("source", ids.check_one_track, "one track"),
    Check("source", ids.doubt_ids_first, "time before id"),
    Check("source", arrays.doubt_velocities, "whole state"),
    Check("pair", sides.doubt_zones),
    Check("pair", sides.doubt_image_sizes),
    Check("pair", sides.doubt_transposed_masks),
    Check("pair", classes.doubt_classes),
    Check("pair", fillers.doubt_parts),
    Check("pair", fit.doubt_fit),
    Check("pair", sides.doubt_unpaired_images),
    Check("pair", coverage.doubt_coverage),
    Check("alone", boxes.doubt_corners),
    Check("alone", degrees.doubt_unnamed_degrees, "header"),
)


@np.errstate(all="ignore")
def check_source(stage: Stage, rows: Rows, options: Options) -> Rows:
    """Run the checks of one stage on one source, and mark it if they find it misread."""
    for check in CHECKS:
        applies = check.stage == stage and check.assumed in (None, *rows.assumed)
        if applies and check.run(rows, options):
            return rows.assuming("misread")
    return rows


@np.errstate(all="ignore")
def check_pair(evidence: Evidence) -> None:
    """Question how a truth and an estimate fit, before any rules."""
    sides.doubt_roles(evidence)
    if any("misread" in rows.assumed for rows in (evidence.truth, evidence.estimate)):
        return
    checks = CHECKS if len(evidence.truth) and len(evidence.estimate) else ()
    explained = any(check.run(evidence) for check in checks if check.stage == "pair")
    if not explained:
        check_source("alone", evidence.truth, evidence.options[0])
        check_source("alone", evidence.estimate, evidence.options[1])
