"""KITTI's columns: frame id type truncated occluded alpha, a box, a box in 3-D, and any score."""

from tgospa.io.formats.base import Source
from tgospa.io.text.column import Column
from tgospa.io.text.delimited import Delimited
from tgospa.io.text.table import Table

NAMES = ["frame", "id", "type", "truncated", "occluded", "alpha", "left", "top", "right", "bottom"]

TYPE = 2

SCORE = 17
"""The place of the score, which a truth's rows lack."""

_NO_WORDS = ("nan", "inf", "infinity", "na", "n/a", "null", "none")
"""What stands for a number that went wrong."""


def claims(source: Source) -> bool:
    """Know it by its columns, unless the options pick others."""
    table = source.table
    # No other format of lines has boxes in 3-D.
    solid = source.options.kind == "boxes3d" and not table.header and len(table.first) >= SCORE
    known = solid or fits(table) or _fits_with_numbers(table)
    return known and not table.is_chosen_from(source.options)


def fits(table: Delimited) -> bool:
    """Tell whether there are ten columns without a header, of which the third is a word."""
    if table.header is not None or table.width < len(NAMES):
        return False
    return table.begins_with_word(TYPE) and table.first[TYPE].lower() not in _NO_WORDS


def _fits_with_numbers(table: Delimited) -> bool:
    """Know the whole row of a tracker that numbers its classes: levels, an angle and corners."""
    if table.header is not None or table.width not in (SCORE, SCORE + 1):
        return False
    label, truncated, occluded, alpha, *box = Column.of_words(table.first[TYPE:10]).floats()
    levels = -1 <= truncated <= 2 and occluded in range(-1, 4) and abs(alpha) <= 10
    return bool(label in range(1000) and levels and box[0] <= box[2] and box[1] <= box[3])


def read(source: Source) -> Table:
    """Open a file of these columns."""
    table, options = source.table, source.options
    table.check_width(10, "KITTI rows have at least 10, with the box in columns 7 to 10")
    types = table.column(TYPE).text()
    if source.kind == "boxes3d":
        table.check_width(17, "KITTI's boxes in 3-D are in columns 11 to 17")
    elif options.format is None and fits(table):
        worded = types.where(lambda cell: cell[:1].isalpha())
        if 2 * worded.sum() < len(worded):  # It was claimed by a damaged first row.
            raise table.error(TYPE, worded, "is not a number like most in its column; correct it")
    # TrackEval counts Car_2 as a car.
    table.held[TYPE] = types.map(lambda word: "Car" if word.lower() == "car_2" else word)
    table.names = [*NAMES, *map(str, range(11, SCORE + 1)), "score"][: table.width]
    table.preset, table.facts = True, {"untracked": "negative", "first_frame": 0}
    return table
