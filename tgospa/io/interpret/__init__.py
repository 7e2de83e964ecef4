"""The one stage that decides what a source means, whatever its format.

`tables.read_table` decides which column is which. `interpret` then turns rows as they are written
into rows as they are meant.
"""

import attrs

from tgospa.io.classes import with_classes
from tgospa.io.interpret.flags import settled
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
    rows = with_states(of_kind(settled(rows), options.kind), options)
    rows = shifted(with_classes(rows, options.class_offset), options.time_offset)
    return attrs.evolve(rows, interpreted=True, duplicates=options.duplicates or rows.duplicates)
