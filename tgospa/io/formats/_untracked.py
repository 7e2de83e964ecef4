"""Leave out the rows of a table that have no id."""

from tgospa.errors import warn
from tgospa.io.text.cells import Cells
from tgospa.notes import counted


def keep_tracked(cells: Cells, place: int, *, spots: bool = False) -> None:
    """Drop the rows without an id. Of TrackMate's `spots`, most may have none."""
    loose = cells.missing(place) if spots else cells.unlabelled(place)
    if not loose.any():
        return
    cells.keep(~loose)
    note = f"dropped {counted(loose.sum(), 'spot' if spots else 'row')} without a track"
    if loose.all():
        warn(f"{cells.name}: {note}, which leaves none")
    elif loose.mean() > 0.5 and not spots:
        warn(f"{cells.name}: {note}, of {len(loose):,}; if they belong to one, fill in their ids")
    else:
        cells.notes.append(note)
