"""Read the text format of the KITTI tracking benchmark."""

import attrs

from tgospa.io.boxes import laid_out
from tgospa.io.doubts.ids import without_negative_ids
from tgospa.io.doubts.states import checked
from tgospa.io.formats._boxes import asks_for_table, box_rows, checked_width
from tgospa.io.formats._carried import Carried, read_carried
from tgospa.io.formats.base import Claim, Source
from tgospa.io.rows import Rows, counted
from tgospa.io.text.layout import Layout, filled
from tgospa.io.text.table import text_table

_SYNONYMS = {"car_2": "car", "person_sitting": "person"}


CARRIED = Carried(category=2, confidence=17)


def claim(source: Source) -> Claim:
    """Know it by its columns, unless the options pick others."""
    return Claim.LIKELY if fits(source.layout) and not asks_for_table(source) else Claim.NO


def fits(layout: Layout) -> bool:
    """Tell whether there are ten columns without a header, of which the third is a word."""
    if layout.header is not None or filled(layout.first) < 10:
        return False
    return layout.first[2][:1].isalpha() and layout.first[2].lower() != "nan"


def read(source: Source) -> Rows:
    """Read `frame id type truncated occluded alpha left top right bottom`, and any score."""
    name, layout, options = source.name, source.layout, source.options
    width = checked_width(
        name, layout, 10, "KITTI rows have at least 10, with the box in columns 7 to 10"
    )
    carried = CARRIED if width >= 18 else CARRIED._replace(confidence=None)
    numeric = [3, 4, 6, 7, 8, 9]
    table = text_table(name, source.text, layout, options.decimal)
    cells = table.fetch_with([0, 1, 2, *numeric], carried.numeric, numeric + carried.numeric)
    cells.settle_mark(numeric, options.decimal)
    extras = {
        "type": cells.text(2).str.to_lowercase().replace(_SYNONYMS).to_numpy(),
        "truncated": cells.levels(3),
        "occluded": cells.levels(4),
    }
    rows = attrs.evolve(
        box_rows(cells, "kitti", cells.states([6, 7, 8, 9]), source.side),
        extras=extras,
        carried=read_carried(cells, carried, 4, options.decimal),
        drop_untracked=_drop_untracked,
    )
    return checked(laid_out(rows, options.boxes or "xyxy").noted("read as KITTI tracking boxes"))


def _drop_untracked(rows: Rows) -> Rows:
    regions = rows.extras["type"] == "dontcare"
    if regions.any():
        rows = rows.where(~regions).noted(f"left out {counted(regions.sum(), 'DontCare region')}")
    return without_negative_ids(rows)
