"""Read the text formats of the MOTChallenge and KITTI tracking benchmarks."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import InputError
from tgospa.io.doubts import checked, doubt_flat_boxes, doubt_row_index, without_negative_ids
from tgospa.io.options import Options, option
from tgospa.io.rows import Rows, counted
from tgospa.io.text.cells import Cells
from tgospa.io.text.columns import plain, role
from tgospa.io.text.delimited import read_cells
from tgospa.io.text.layout import Layout, filled, is_number
from tgospa.io.text.times import read_times

_SYNONYMS = {"car_2": "car", "person_sitting": "person"}


def benchmark_format(layout: Layout) -> str | None:
    """Return "mot" or "kitti" if the columns are that benchmark's."""
    if layout.header is not None:
        roles = [role(name) for name in layout.header[1:6]]
        framed = plain(layout.header[0]).startswith("frame")
        return "mot" if framed and roles == ["id", "left", "top", "width", "height"] else None
    width = filled(layout.first)
    if width >= 10 and layout.first[2][:1].isalpha() and layout.first[2].lower() != "nan":
        return "kitti"
    return "mot" if width >= 6 and is_number(layout.first[0]) else None


def read_mot(name: str, text: bytes, layout: Layout, options: Options, *, is_truth: bool) -> Rows:
    """Read `frame, id, left, top, width, height`, and for a truth also `flag, class`."""
    width = _width(name, layout, 6, "MOTChallenge rows begin frame, id, left, top, width, height")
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
    rows = attrs.evolve(_rows(cells, "mot", cells.states([2, 3, 4, 5])), extras=extras)
    if layout.header is None:
        doubt_flat_boxes(rows)
    return checked(without_negative_ids(rows.noted("read as MOTChallenge boxes")))


def _are_classes(eighth: Floats, ninth: Floats | None) -> bool:
    """Tell classes from padding, and from the world coordinates that end a row of ten columns."""
    if not (eighth == np.floor(eighth)).all() or (eighth == -1).all():
        return False
    return ninth is None or bool(((eighth >= 1) & (eighth <= 13) & (abs(ninth) <= 1)).all())


def read_kitti(name: str, text: bytes, layout: Layout, options: Options) -> Rows:
    """Read `frame id type truncated occluded alpha left top right bottom`."""
    _width(name, layout, 10, "KITTI rows have at least 10, with the box in columns 7 to 10")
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
    rows = attrs.evolve(_rows(cells, "kitti", state), extras=extras, drop_untracked=_drop_untracked)
    return checked(rows.noted("read as KITTI tracking boxes"))


def _width(name: str, layout: Layout, least: int, expected: str) -> int:
    width = filled(layout.header or layout.first)
    if width < least:
        raise InputError(
            f"{name}, line {layout.line}: has {width} columns, but {expected}; "
            f"check {option('format')}"
        )
    return width


def _rows(cells: Cells, format: str, state: Floats) -> Rows:
    time, _ = read_times(cells, 0, None)
    if time.dtype.kind != "i":
        bad = time != np.floor(time) if time.dtype.kind == "f" else np.ones(len(time), np.bool_)
        cause = f"is not a frame number; if this is a table, set {option('state_columns')}"
        raise cells.error(0, bad, cause)
    ids, track = cells.ids(1)
    doubt_row_index(cells.name, time, ids)
    notes = tuple(f"{cells.name}: {note}" for note in cells.notes)
    return Rows(
        name=cells.name,
        format=format,
        kind="boxes",
        ids=ids,
        track=track,
        time=time,
        state=state,
        line=cells.line,
        notes=notes,
        framed=True,
    )


def _drop_untracked(rows: Rows) -> Rows:
    regions = rows.extras["type"] == "dontcare"
    if regions.any():
        rows = rows.where(~regions).noted(f"left out {counted(regions.sum(), 'DontCare region')}")
    return without_negative_ids(rows)
