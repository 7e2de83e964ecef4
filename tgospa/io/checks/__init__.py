"""The checks that a reading is plausible. They warn, and never change the rows.

One that returns True has explained what later ones would find. Those that weigh evidence look at a
sample. A format says in `Rows.assumed` what it took for granted:

    axes: That an array, which is the evidence, is (tracks, steps, dim).
    places: That so many unnamed columns are in MOTChallenge's order.
    boxes: That such columns hold boxes: "padded" as the benchmark's are, or "bare".
    time before id: That the first two unnamed columns are these.
    whole state: That all of so many entries are a position.
    header: That the columns which were not chosen, of these names, do not matter.
    fixed order: That a table of any format is MOTChallenge's or tgospa's own, as its names say.
    flags: That a seventh column which is named like a flag holds flags.
    ids of tracks: That the ids name tracks, and not detections.
    one track: That a table without ids holds one.
    no branches: That TrackMate's tracks neither split nor merge.
    code page: That text which is not UTF-8 is Windows-1252.
    ids in grey, ids in palettes that change: That the pixels of such images are ids.
    array of labels: That the first axis, of this length, counts steps, and that 255 is an id.
"""

import numpy as np

from tgospa.io.checks import coverage, fillers, fit, sides
from tgospa.io.checks.classes import doubt_classes
from tgospa.io.checks.search.best import GLANCE, better_reading
from tgospa.io.checks.search.reading import Reading
from tgospa.io.checks.search.sample import Sample
from tgospa.io.checks.source import arrays, columns, degrees, ids, masks
from tgospa.io.options import Options
from tgospa.io.rows import Rows


@np.errstate(all="ignore")
def check_written(rows: Rows) -> Rows:
    """Question one source's rows before they are interpreted, which may refuse them."""
    columns.doubt_row_index(rows)
    return rows.assuming("misread") if arrays.doubt_axes(rows) else rows


@np.errstate(all="ignore")
def check_source(rows: Rows, options: Options) -> Rows:
    """Question one source's rows, and mark them if they are too misread to compare."""
    ids.doubt_code_page(rows)
    if (
        columns.doubt_fractional_ids(rows)
        or masks.doubt_masks(rows)
        or fillers.doubt_states(rows, options)
        or columns.doubt_ids_first(rows)
    ):
        return rows.assuming("misread")
    columns.doubt_boxes(rows)
    ids.doubt_single_states(rows)
    ids.doubt_sequences(rows)
    ids.check_one_track(rows)
    arrays.doubt_velocities(rows, options)
    return rows


@np.errstate(all="ignore")
def check_alone(rows: Rows, options: Options) -> None:
    """Question what another side would explain better, where there is none or it did not."""
    columns.doubt_corners(rows, options)
    degrees.doubt_unnamed_degrees(rows, options)


@np.errstate(all="ignore")
def check_pair(
    truth: Rows,
    estimate: Rows,
    options: tuple[Options, Options],
    window: coverage.Window,
    resampled: bool,
    by_class: bool,
) -> None:
    """Question how two sides fit, before any rules. If `by_class`, classes decide the score."""
    sides.doubt_roles(truth, estimate)
    if "misread" in truth.assumed or "misread" in estimate.assumed:
        return
    if len(truth) and len(estimate):
        sides.doubt_zones(truth, estimate)
        sides.doubt_image_sizes(truth, estimate)
        given = Reading.of(Sample(estimate, truth, options[1], GLANCE))
        better = better_reading(given, options[0])
        if by_class:
            doubt_classes(truth, estimate, options[1], better or given)
        if fillers.doubt_parts(given):
            return
        if better:
            fit.warn_of(better, window)
            return
        fit.doubt_sizes(given)
        coverage.doubt_coverage(given, window, resampled=resampled)
    check_alone(truth, options[0])
    check_alone(estimate, options[1])
