"""The one stage that decides what a source means, whatever its format.

`tables.read_table` decides which column is which. `interpret` then turns rows as they are written
into rows as they are meant.
"""

import attrs
import numpy as np

from tgospa.io.classes import with_classes
from tgospa.io.interpret.ids import tracked
from tgospa.io.interpret.states import checked, of_kind, with_states
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.units import shifted


def interpret(rows: Rows, options: Options) -> Rows:
    """Apply the options, and leave out what is no state of a track.

    Rows that are interpreted already may come again, with further options.
    """
    return checked(tracked(_converted(rows, options)))


def _converted(rows: Rows, options: Options) -> Rows:
    if rows.whole is not None:
        rows = attrs.evolve(rows, whole=_converted(rows.whole, options))
    rows = with_states(of_kind(_flags_apart(rows), options.kind), options)
    rows = shifted(with_classes(rows, options.class_offset), options.time_offset)
    return attrs.evolve(rows, interpreted=True, duplicates=options.duplicates or rows.duplicates)


def _flags_apart(rows: Rows) -> Rows:
    """Do not take flags for confidences. A column of ones may be either, except in a truth."""
    flag, confidence = rows.extras.get("flag"), rows.carried.get("confidence")
    if flag is None or not isinstance(confidence, np.ndarray):
        return rows
    are_flags = (confidence == flag).all() and ((flag == 0) | (flag == 1)).all()
    if not are_flags or (rows.side != "truth" and flag.all()):
        return rows
    return attrs.evolve(rows, carried={k: x for k, x in rows.carried.items() if k != "confidence"})
