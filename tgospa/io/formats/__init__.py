"""The lists of formats. This imports nothing heavy, so that `--help` can name them.

Each format is a module of this folder, as `base.Reader` describes. A source is offered to the
formats of its sort in their order here, and the first that claims it reads it. The modules whose
names begin with `_` hold what formats share.
"""

BINARY = ("parquet", "npy", "mat", "xlsx")
"""Asked first of any file, which is so never decoded as text. Each name is also a suffix."""

DATA_SETS = ("ytvis", "bdd100k", "coco", "nuscenes")
"""One file or folder of these may hold several sequences."""

JSON = (*DATA_SETS, "json")

XML = ("gpx", "cvat", "ptc")

PLAIN_TABLES = ("kitti", "mot", "table")
"""Delimited text with at most one row of names. The last takes any text."""

TEXT = ("mots", "deeplabcut", *PLAIN_TABLES)

FOLDERS = ("nuscenes", "ctc", "png")

OBJECTS = {
    "frame": "a data frame",
    "labels": "label images",
    "struct": "a struct of xState, tVec and iVec",
    "stone_soup": "Stone Soup tracks",
    "recorder": "a Recorder or a list of a tracker's outputs",
    "records": "a list of records, a dict of columns",
    "array": "an array",
}
"""Each with what an error calls it."""

NAMED = tuple(sorted({*BINARY, *JSON, *XML, *TEXT, *FOLDERS}))
"""The values of `format=`."""

OF_BOXES = ("mot", "kitti", "bdd100k", "coco")
"""These hold nothing but boxes, so that a file without rows does too."""
