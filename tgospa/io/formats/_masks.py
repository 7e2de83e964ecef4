"""What the formats of masks share: their rows, and MOTS's numbering."""

from typing import Any

import attrs
import numpy as np

from tgospa._masks.column import Masks, boxes
from tgospa._masks.overlap import overlapping
from tgospa._tools.arrays import Ints, Labels
from tgospa._tools.carried import Columns
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.notes import counted

MOTS_CLASSES = {"car": 1, "pedestrian": 2}
REGION_CLASS = 10
IDS_PER_CLASS = 1000
REGION_ID = REGION_CLASS * IDS_PER_CLASS

VOID = 255
"""The label of the pixels that DAVIS leaves unlabelled."""


def mask_rows(
    source: Source, id: Labels, time: Ints, masks: Masks, carried: Columns, **fields: Any
) -> Rows:
    """Return a row for each mask that is not empty. Keywords are those of `Rows`."""
    check_states(source.name, len(masks))
    fields = {"line": time, "unit": "frame", "carried": {**carried, "mask": masks}, **fields}
    tracks = np.unique(id, return_inverse=True)
    rows = source.rows(tracks, kind="masks", time=time, state=boxes(masks), **fields)
    return rows.without(masks["area"] == 0, "empty", "took {} with an empty mask as holes")


def with_overlaps_noted(rows: Rows) -> Rows:
    """Say if objects share pixels, which other evaluators refuse."""
    objects = rows.where(~rows.extras["region"]) if "region" in rows.extras else rows
    masks = objects.carried["mask"]
    assert isinstance(masks, np.ndarray)
    if not len(shared := overlapping(masks, objects.time)):
        return rows
    text = (
        f"{counted(len(shared), 'mask')} overlap others of their frame, and each is scored whole "
        f"(first on {rows.unit} {objects.line[shared[0]]})"
    )
    return rows.noted(text, kind="overlap", counts={"rows": len(shared)})


def with_mots_classes(rows: Rows, source: Source) -> Rows:
    """Mark the ignored regions. Name the classes, unless they are someone's own."""
    category = np.asarray(rows.carried["category"])
    usual = bool(np.isin(category, [*MOTS_CLASSES.values(), REGION_CLASS]).all())
    region = (category == REGION_CLASS) & (usual | (rows.ids[rows.track] == REGION_ID))
    truth_names_them = source.side == "estimate" and source.likely is not None
    names = MOTS_CLASSES if usual and not truth_names_them else {}
    return attrs.evolve(rows, extras={"region": region}, class_numbers=names)
