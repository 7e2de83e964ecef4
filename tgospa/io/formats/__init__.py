"""The table of formats. It imports nothing heavy, so that `--help` can list it.

Each format is a module of this folder. Those whose names begin with `_` hold what formats share.
"""

from typing import Literal, NamedTuple

Medium = Literal["object", "folder", "binary", "document", "lines"]
"""What a format is made of. A document is nested text, such as XML, and lines hold cells.

A file is offered to one medium's formats after another, in this order, until one claims it. So
binary data is never decoded as text, nor a document searched for a table.
"""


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
        takes: Which of the options that choose within a source it obeys, beside those that any
            `Table` does.
    """

    name: str
    medium: Medium
    called: str = ""
    suffix: str | None = None
    boxes: bool = False
    maps: bool = False
    folders: bool = False
    several: bool = False
    takes: tuple[str, ...] = ()


FORMATS = (
    Format("mot", "lines", boxes=True, takes=("decimal", "time_format")),
    Format("kitti", "lines", boxes=True, takes=("decimal",)),
    Format("table", "lines"),
    Format("parquet", "binary", suffix=".parquet"),
    Format("mots", "document"),
    Format("ytvis", "document", several=True),
    Format("ptc", "document"),
    Format("npy", "binary", suffix=".npy", maps=True, takes=("axes",)),
    Format("mat", "binary", suffix=".mat", maps=True, takes=("variable",)),
    Format("json", "document"),
    Format("xlsx", "binary", suffix=".xlsx", takes=("variable",)),
    Format("gpx", "document", takes=("time_format",)),
    Format("deeplabcut", "document", takes=("state_columns", "axes", "decimal")),
    Format("bdd100k", "document", boxes=True, several=True),
    Format("coco", "document", boxes=True, several=True),
    Format("nuscenes", "document", folders=True, several=True),
    Format("cvat", "document"),
    Format("ctc", "folder", folders=True),
    Format("png", "folder", folders=True),
    Format("labels", "object", "label images"),
    Format("frame", "object", "a data frame", takes=("state_columns", "axes")),
    Format("records", "object", "a list of records, a dict of columns"),
    Format("array", "object", "an array", maps=True, takes=("axes",)),
    Format("struct", "object", "a struct of xState, tVec and iVec", maps=True),
    Format("stone_soup", "object", "Stone Soup tracks", maps=True),
    Format("recorder", "object", "a Recorder or a list of a tracker's outputs"),
)
"""Of one medium's formats the surest reads a source, and of equally sure ones the first."""


def file_formats() -> dict[str, Format]:
    """Return the formats that `format=` can name."""
    return {format.name: format for format in FORMATS if format.medium != "object"}
