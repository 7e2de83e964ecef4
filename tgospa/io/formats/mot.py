"""Read the text format of the MOTChallenge benchmarks."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.doubts import checked, doubt_flat_boxes, without_negative_ids
from tgospa.io.formats._boxes import asks_for_table, box_rows, checked_width
from tgospa.io.formats.base import Claim, Source
from tgospa.io.rows import Rows
from tgospa.io.text.columns import plain, role
from tgospa.io.text.delimited import read_cells
from tgospa.io.text.layout import filled, is_number


def claim(source: Source) -> Claim:
    """Know it by its header, or without one by six columns that begin with a number."""
    layout = source.layout
    if asks_for_table(source):
        return Claim.NO
    if layout.header is None:
        fits = filled(layout.first) >= 6 and is_number(layout.first[0])
        return Claim.POSSIBLE if fits else Claim.NO
    roles = [role(name) for name in layout.header[1:6]]
    framed = plain(layout.header[0]).startswith("frame")
    fits = framed and roles == ["id", "left", "top", "width", "height"]
    return Claim.LIKELY if fits else Claim.NO


def read(source: Source) -> Rows:
    """Read `frame, id, left, top, width, height`, and for a truth also `flag, class`."""
    name, text, layout, options = source.name, source.text, source.layout, source.options
    is_truth = source.side != "estimate"
    width = checked_width(
        name, layout, 6, "MOTChallenge rows begin frame, id, left, top, width, height"
    )
    further = [6, 7, 8][: min(width - 6, 3 if width > 9 else 2)] if is_truth else []
    if layout.header is not None:  # Named columns need not be the benchmark's.
        known = {6: ("conf", "flag", "mark", "consider", "active", "score"), 7: ("class", "cls")}
        further = [k for k in further if plain(layout.header[k]).startswith(known.get(k, ()))]
        further = [k for k in further if any(map(is_number, layout.first[k : k + 1]))]
    numeric = [2, 3, 4, 5, *further]
    cells = read_cells(name, text, layout, [0, 1, *numeric], numeric, options.decimal)
    cells.settle_mark([0, *numeric], options.decimal)
    extras = {"flag": cells.levels(6)} if 6 in further else {}
    if 7 in further and _are_classes(cells.levels(7), cells.numbers(8) if 8 in further else None):
        extras["class"] = cells.numbers(7)
    rows = attrs.evolve(box_rows(cells, "mot", cells.states([2, 3, 4, 5])), extras=extras)
    if layout.header is None:
        doubt_flat_boxes(rows)
    return checked(without_negative_ids(rows.noted("read as MOTChallenge boxes")))


def _are_classes(eighth: Floats, ninth: Floats | None) -> bool:
    """Tell classes from padding, and from the world coordinates that end a row of ten columns."""
    if not (eighth == np.floor(eighth)).all() or (eighth == -1).all():
        return False
    return ninth is None or bool(((eighth >= 1) & (eighth <= 13) & (abs(ninth) <= 1)).all())
