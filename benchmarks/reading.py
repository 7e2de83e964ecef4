"""Time `tgospa.read` on a million rows, against a bare polars read of the same file."""

import functools
import gzip
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

import tgospa
from benchmarks.harness import print_table, seconds

ROWS, TRACKS = 1_000_000, 1_000


def files(folder: Path) -> Iterator[tuple[str, Path, object]]:
    """Write each file. Yield its description, its path, and polars' way to read it."""
    rng = np.random.default_rng(0)
    frame, track = np.divmod(np.arange(ROWS), TRACKS)
    x, y, width, height = rng.uniform(1, 1000, (4, ROWS)).round(4)
    points = pl.DataFrame({"frame": frame + 1, "id": track, "x": x, "y": y})
    path = folder / "tracks"

    points.write_csv(path)
    yield "CSV points", path, pl.read_csv
    path.write_bytes(gzip.compress(path.read_bytes(), 1))
    yield "the same, gzipped", path, pl.read_csv
    points.with_columns(pl.col("frame") + 10**9, pl.col("id") + 10**15).write_csv(path)
    yield "frames near 1e9, ids near 1e15", path, pl.read_csv
    points.with_columns(
        frame=pl.from_epoch(pl.col("frame") + 1_700_000_000), id=pl.format("car-{}", "id")
    ).write_csv(path)
    yield "datetimes and text ids", path, functools.partial(pl.read_csv, try_parse_dates=True)
    european = {"separator": ";", "decimal_comma": True}
    path.write_text(points.write_csv(separator=";").replace(".", ","))
    yield "semicolons and decimal commas", path, functools.partial(pl.read_csv, **european)
    path.write_text(points.write_csv().replace("\n", "\n\n", 5))
    yield "blank lines", path, pl.read_csv
    path.write_text(points.write_csv() + "# A comment makes the rows uneven.\n")
    yield "a comment among the rows", path, functools.partial(pl.read_csv, comment_prefix="#")
    boxes = points.with_columns(w=width, h=height, flag=1, kind=1, visible=1.0)
    boxes.write_csv(path, include_header=False)
    yield "MOTChallenge", path, functools.partial(pl.read_csv, has_header=False)
    points.write_parquet(path)
    yield "Parquet", path, pl.read_parquet


def measure(folder: Path) -> Iterator[tuple[object, ...]]:
    """Yield a row of the table for each file."""
    for name, path, bare in files(folder):
        assert tgospa.read(path).num_states == ROWS
        ours = seconds(functools.partial(tgospa.read, path), 3, warm=False)
        theirs = seconds(functools.partial(bare, path), 3)
        yield name, ours, theirs, ours / theirs


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["a million rows", "tgospa.read (s)", "polars (s)", "ratio"]
        print_table(header, measure(Path(scratch)))
