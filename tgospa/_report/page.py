"""The HTML report: one file that holds its style, its scripts and its data."""

import base64
import copy
import gzip
import html
import json
import os
import string
from collections.abc import Iterable, Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tgospa._report.events import events
from tgospa._report.frames import find_images, image_links
from tgospa._report.scenes import Data, errors_data, states_data
from tgospa._report.views import IN_IMAGES, time_texts, typical
from tgospa._tools.arrays import Labels
from tgospa._tools.files import atomic_write
from tgospa._tools.text import plain
from tgospa.errors import InputError, warn
from tgospa.problem import Problem
from tgospa.result import Result

MAX_BYTES = 20_000_000
"""The most that a page's players may take, so that it can still be mailed."""

MAX_STATES = 3_000_000
"""The most states in one player, so that a browser can still open it."""

_SPARSEST = 20
"""Whole times with states at fewer than one in this many are not taken for frames."""

_STATIC = resources.files("tgospa._report") / "static"


class Figures(NamedTuple):
    """What a row of a table shows of a score: its `costs` by part, and further `columns`."""

    value: float
    relative: float | None
    costs: dict[str, float]
    columns: dict[str, float | None]


class Tracker(NamedTuple):
    """A row of the ranking. It has no rank and no figures if a sequence could not be scored."""

    name: str
    rank: int | None
    figures: Figures | None


class Row(NamedTuple):
    """One tracker on one class of one sequence: its score, or else the `fault` that left none.

    Attributes:
        truth: The truth's file, beside which the video's images may lie.
    """

    tracker: str
    sequence: str
    category: str | None = None
    fault: str | None = None
    figures: Figures | None = None
    result: Result | None = None
    problem: Problem | None = None
    truth: Path | None = None


class Contents(NamedTuple):
    """Everything that a page shows."""

    title: str
    settings: Sequence[str]
    trackers: Sequence[Tracker]
    rows: Sequence[Row]
    verdicts: Sequence[str] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def write_page(
    contents: Contents, path: str | os.PathLike[str], frames: str | os.PathLike[str] | None = None
) -> None:
    """Write the page, whole or not at all. `frames` is the folder of the video's images."""
    if frames is not None and not Path(frames).is_dir():
        raise InputError(f"{frames}: is not a folder; give the one that holds the video's images")
    players = _Players(contents.rows, Path(path), None if frames is None else Path(frames))
    rows = [
        {
            "tracker": row.tracker,
            "sequence": row.sequence,
            "category": row.category,
            "fault": row.fault,
            "figures": row.figures and row.figures._asdict(),
            "blocks": players.add(row),
        }
        for row in _worst_first(contents.rows)
    ]
    remarks = players.remarks()
    for remark in remarks:
        warn(f"{path}: {remark}")
    index = contents._asdict() | {
        "trackers": [
            x._asdict() | {"figures": x.figures and x.figures._asdict()} for x in contents.trackers
        ],
        "rows": rows,
        "warnings": [*contents.warnings, *remarks],
    }
    page = _html(contents.title, _shown(index), players.blocks)
    with atomic_write(path) as stream:
        stream.write(page.encode())


def _worst_first(rows: Sequence[Row]) -> list[Row]:
    """Order the sequences and classes by their worst tracker, and keep each one's rows together."""
    worst: dict[tuple[str, str | None], float] = {}
    for row in rows:
        key = (row.sequence, row.category)
        worst[key] = max(worst.get(key, 0), row.figures.value if row.figures else np.inf)
    order = {key: k for k, key in enumerate(sorted(worst, key=lambda key: -worst[key]))}
    return sorted(rows, key=lambda row: order[row.sequence, row.category])


class _Players:
    """The data of the players, in compressed blocks, added until the page is full."""

    def __init__(self, rows: Sequence[Row], page: Path, frames: Path | None) -> None:
        self.blocks: dict[str, int] = {}
        """Each block's number. Trackers share a block where they can, such as the truth's."""
        self._page, self._frames = page, frames
        self._times: dict[str, dict[str | None, list[Labels]]] = {}
        """The times of each sequence's classes, for each tracker."""
        for row in rows:
            if row.result:
                classes = self._times.setdefault(row.sequence, {})
                classes.setdefault(row.category, []).append(row.result.assignments.times)
        self._alone = len({row.sequence for row in rows}) == 1
        self._links: dict[str, dict[object, str | None]] = {}
        """The address of each sequence's image at each time."""
        self._without_images: list[str] = []
        self._unpaired: list[str] = []
        self._too_large: list[str] = []
        self._bytes = self._kept = self._left_out = 0

    def add(self, row: Row) -> dict[str, int] | None:
        """Add a row's player and return its blocks' numbers, or None if it gets no player."""
        if row.result is None or row.problem is None:
            return None
        name = ", ".join(filter(None, (row.tracker, row.sequence, row.category)))
        if row.result.truth_states + row.result.estimate_states > MAX_STATES:
            self._too_large.append(name)
            return None
        if self._left_out:
            self._left_out += 1
            return None
        packed = self._packed(row, row.problem, row.result)
        size = sum(len(block) for block in set(packed.values()) if block not in self.blocks)
        if size > MAX_BYTES:
            self._too_large.append(name)
            return None
        if self._bytes + size > MAX_BYTES:
            self._left_out += 1
            return None
        self._bytes += size
        self._kept += 1
        return {name: self.blocks.setdefault(x, len(self.blocks)) for name, x in packed.items()}

    def remarks(self) -> list[str]:
        """Say what the page lacks."""
        remarks = []
        if self._too_large:
            remarks.append(
                f"there is no player for {_some(self._too_large)}, as one holds at most "
                f"{MAX_STATES:,} states and {MAX_BYTES / 1e6:g} MB; report on a part of the "
                "times, with --start and --end"
            )
        if self._left_out:
            remarks.append(
                f"only the worst {self._kept:,} of {self._kept + self._left_out:,} rows have a "
                f"player, as a page holds {MAX_BYTES / 1e6:g} MB; report on fewer trackers or "
                "sequences to see the rest"
            )
        if self._without_images:
            remarks.append(
                f"no images are shown for {_some(self._without_images)}; {self._frames} needs a "
                "folder of JPEG or PNG files under each sequence's name, and the states must be "
                "in their pixels"
            )
        if self._unpaired:
            remarks.append(
                f"no images are shown for {_some(self._unpaired)}, as they are neither numbered "
                "by frame nor one for each step"
            )
        return remarks

    def _find_links(self, row: Row, problem: Problem) -> dict[object, str | None]:
        """Pair a sequence's images with its times. One class's times are too few to go by."""
        images = []
        if typical(problem).kind in (*IN_IMAGES, "points"):
            images = find_images(self._frames, row.sequence, row.truth, self._alone)
        if self._frames and not images:
            self._without_images.append(row.sequence)
        axes = [times for each in self._times[row.sequence].values() for times in each]
        times = _shared_times(axes, problem.times)
        links = image_links(images, times, self._page)
        if images and len(times) and not links:
            self._unpaired.append(row.sequence)
        return dict(zip(times.tolist(), links, strict=True)) if links else {}

    def _packed(self, row: Row, problem: Problem, result: Result) -> dict[str, str]:
        times = _shared_times(self._times[row.sequence][row.category], problem.times)
        if row.sequence not in self._links:
            self._links[row.sequence] = self._find_links(row, problem)
        links = self._links[row.sequence]
        images = [links.get(time) for time in times.tolist()] if links else []
        # The cost is built on a copy of the problem, so that only one is in memory at a time.
        data = {
            "clock": {"times": time_texts(times), "images": images},
            "truth": states_data(problem, problem.X, times),
            "estimate": states_data(problem, problem.Y, times),
            "errors": errors_data(events(copy.copy(problem), result), times),
        }
        return {name: _block(each) for name, each in data.items()}


def _some(names: list[str]) -> str:
    return names[0] + (f" and {len(names) - 1:,} more" if len(names) > 1 else "")


def _shared_times(axes: list[Labels], own: Labels) -> Labels:
    """Unite the trackers' times, so that one step is one time for them all.

    Frames in which nothing is to be seen are put back, so that the video does not jump.
    """
    is_dated = (own if len(own) else max(axes, key=len)).dtype.kind == "M"
    alike = [x for x in axes if len(x) and (x.dtype.kind == "M") == is_dated]
    times = np.unique(np.concatenate(alike)) if alike else own
    are_frames = times.dtype.kind == "i" and (np.diff(times) == 1).any()
    if are_frames and int(times[-1]) - int(times[0]) < _SPARSEST * len(times):
        return np.arange(times[0], times[-1] + 1)
    return times


def _block(data: Data) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _shown(data: object) -> object:
    """Write control characters as escapes, and put None for the numbers that JSON lacks."""
    if isinstance(data, dict):
        return {name: _shown(value) for name, value in data.items()}
    if isinstance(data, list | tuple):
        return [_shown(value) for value in data]
    if isinstance(data, float) and not np.isfinite(data):
        return None
    return plain(data) if isinstance(data, str) else data


def _html(title: str, index: object, blocks: Iterable[str]) -> str:
    """Fill the template. An import map of data addresses lets the modules import one another."""
    files = {x.name: x.read_text("utf-8") for x in sorted(_STATIC.iterdir(), key=lambda x: x.name)}

    def address(name: str) -> str:
        source = f"{files[name]}//# sourceURL={name}\n"
        return f"data:text/javascript;base64,{base64.b64encode(source.encode()).decode()}"

    return string.Template(files["page.html"]).substitute(
        title=html.escape(plain(title)),
        style="\n".join(text for name, text in files.items() if name.endswith(".css")),
        modules=json.dumps({"imports": {f"report/{x}": address(x) for x in files if ".js" in x}}),
        index=json.dumps(index).replace("<", r"\u003c"),
        blocks=json.dumps(list(blocks)),
    )
