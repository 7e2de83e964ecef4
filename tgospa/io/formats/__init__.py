"""The table of formats. It imports nothing heavy, so that `--help` can list it.

Each format is a module of this folder. Those whose names begin with `_` hold what formats share.
"""

import enum
from typing import NamedTuple


class Medium(enum.Enum):
    """What a format is made of.

    A file is offered to one medium's formats after another, in this order, until one claims it. So
    binary data is never decoded as text, nor a document searched for a table.
    """

    OBJECT = "a Python object"
    FOLDER = "a folder of files"
    BINARY = "bytes"
    DOCUMENT = "nested text, such as XML"
    LINES = "lines of cells"


class Format(NamedTuple):
    """A format, whose module is a `base.Reader`.

    Attributes:
        name: Its module in this folder, and for a file its value of `format=`.
        called: For an object, how an error lists it.
        suffix: Set where a file of this name with no bytes is damaged, rather than without rows.
        boxes: Whether it holds nothing but boxes, so that a file without rows does too.
        maps: Whether it applies `mapping` itself, because the other entries may be unreadable.
        folders: Whether it reads folders. Its `claim` is then asked about them.
        several: Whether one source may hold several sequences.
    """

    name: str
    medium: Medium
    called: str = ""
    suffix: str | None = None
    boxes: bool = False
    maps: bool = False
    folders: bool = False
    several: bool = False


FORMATS = (
    Format("mot", Medium.LINES, boxes=True),
    Format("kitti", Medium.LINES, boxes=True),
    Format("table", Medium.LINES),
    Format("parquet", Medium.BINARY, suffix=".parquet"),
    Format("ptc", Medium.DOCUMENT),
    Format("npy", Medium.BINARY, suffix=".npy", maps=True),
    Format("mat", Medium.BINARY, suffix=".mat", maps=True),
    Format("json", Medium.DOCUMENT),
    Format("xlsx", Medium.BINARY, suffix=".xlsx"),
    Format("gpx", Medium.DOCUMENT),
    Format("deeplabcut", Medium.DOCUMENT),
    Format("bdd100k", Medium.DOCUMENT, boxes=True, several=True),
    Format("nuscenes", Medium.DOCUMENT, folders=True, several=True),
    Format("cvat", Medium.DOCUMENT),
    Format("ctc", Medium.FOLDER, folders=True),
    Format("frame", Medium.OBJECT, "a data frame"),
    Format("records", Medium.OBJECT, "a list of records, a dict of columns"),
    Format("array", Medium.OBJECT, "an array", maps=True),
    Format("struct", Medium.OBJECT, "a struct of xState, tVec and iVec", maps=True),
    Format("stone_soup", Medium.OBJECT, "Stone Soup tracks", maps=True),
)
"""Of one medium's formats the surest reads a source, and of equally sure ones the first."""


def file_formats() -> dict[str, Format]:
    """Return the formats that `format=` can name."""
    return {format.name: format for format in FORMATS if format.medium is not Medium.OBJECT}
