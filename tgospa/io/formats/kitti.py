"""Read the text format of the KITTI tracking benchmark."""

import attrs
import numpy as np

from tgospa.io.doubts import checked, without_negative_ids
from tgospa.io.formats._boxes import asks_for_table, box_rows, checked_width
from tgospa.io.formats.base import Claim, Source
from tgospa.io.rows import Rows, counted
from tgospa.io.text.delimited import read_cells
from tgospa.io.text.layout import filled

_SYNONYMS = {"car_2": "car", "person_sitting": "person"}


def claim(source: Source) -> Claim:
    """Know it by ten columns without a header, of which the third is a word."""
    layout = source.layout
    if asks_for_table(source) or layout.header is not None or filled(layout.first) < 10:
        return Claim.NO
    is_word = layout.first[2][:1].isalpha() and layout.first[2].lower() != "nan"
    return Claim.LIKELY if is_word else Claim.NO


def read(source: Source) -> Rows:
    """Read `frame id type truncated occluded alpha left top right bottom`."""
    name, text, layout, options = source.name, source.text, source.layout, source.options
    checked_width(name, layout, 10, "KITTI rows have at least 10, with the box in columns 7 to 10")
    numeric = [3, 4, 6, 7, 8, 9]
    cells = read_cells(name, text, layout, [0, 1, 2, *numeric], numeric, options.decimal)
    cells.settle_mark(numeric, options.decimal)
    state = cells.states([6, 7, 8, 9])
    with np.errstate(invalid="ignore", over="ignore"):
        state[:, 2:] -= state[:, :2]
    extras = {
        "type": cells.text(2).str.to_lowercase().replace(_SYNONYMS).to_numpy(),
        "truncated": cells.levels(3),
        "occluded": cells.levels(4),
    }
    rows = attrs.evolve(
        box_rows(cells, "kitti", state), extras=extras, drop_untracked=_drop_untracked
    )
    return checked(rows.noted("read as KITTI tracking boxes"))


def _drop_untracked(rows: Rows) -> Rows:
    regions = rows.extras["type"] == "dontcare"
    if regions.any():
        rows = rows.where(~regions).noted(f"left out {counted(regions.sum(), 'DontCare region')}")
    return without_negative_ids(rows)
