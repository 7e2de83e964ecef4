"""Find a video's images, and link each step to its own."""

import math
import os
import re
import urllib.parse
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Labels
from tgospa.errors import warn

_SUFFIXES = (".jpg", ".jpeg", ".png", ".webp", ".bmp", ".gif", ".avif")
"""The images that browsers show."""

_LAST_NUMBER = re.compile(r"(\d+)\D*$")


def find_images(folder: Path | None, sequence: str, truth: Path | None, alone: bool) -> list[Path]:
    """List a sequence's images in the order of their numbers.

    They are in `folder`'s subfolder of that name or, for a sequence that is `alone`, in `folder`
    itself. Without `folder`, they are in MOTChallenge's `img1`, beside the truth's `gt`.
    """
    if folder is None:
        is_mot = truth is not None and truth.absolute().parent.name == "gt"
        places = [truth.absolute().parents[1] / "img1"] if truth and is_mot else []
    else:
        homes = [folder / sequence, folder] if alone else [folder / sequence]
        places = [place for home in homes for place in (home / "img1", home)]
    for place in filter(os.path.isdir, places):
        images = [x for x in place.iterdir() if x.suffix.lower() in _SUFFIXES and x.name[0] != "."]
        if images:
            return sorted(images, key=lambda image: (_number(image), image.name))
    return []


def image_links(images: list[Path], times: Labels, page: Path) -> list[str | None]:
    """Return the address of each step's image, relative to the page, or None without one."""
    if not images or not len(times):
        return []
    home = page.absolute().parent.resolve()
    try:
        folder = Path(os.path.relpath(images[0].parent.resolve(), home)).as_posix()
        base = urllib.parse.quote(os.fsencode(folder))
    except ValueError:  # They are on another drive.
        base = images[0].parent.resolve().as_uri()
    return [
        f"{base}/{urllib.parse.quote(os.fsencode(image.name))}" if image else None
        for image in _by_step(images, times)
    ]


def _by_step(images: list[Path], times: Labels) -> list[Path | None]:
    """Pair images with steps by their numbers, or else in order if there are as many of each."""
    numbered = {_number(image): image for image in images}
    if len(numbered) == len(images) and times.dtype.kind != "M" and not (times % 1).any():
        frames = [int(time) for time in times]
        shift = _shift(frames, min(numbered), max(numbered))
        chosen = [numbered.get(frame + shift) for frame in frames]
        if all(chosen):
            return chosen
        # Of a video that was annotated at every fifth image, say, the times count those images.
        is_strided = math.gcd(*np.diff(list(numbered))) > 1
        if is_strided and frames[0] >= 0 and frames[-1] < len(images):
            return [images[frame] for frame in frames]
        if any(chosen) and len(images) != len(times):
            return chosen
    if len(images) == len(times):
        return list(images)
    warn(
        f"{images[0].parent}: its {len(images):,} images are left out of the report, as they are "
        f"neither numbered by frame nor one for each of the {len(times):,} steps"
    )
    return []


def _shift(frames: list[int], first: int, last: int) -> int:
    """Return 1 or -1 if both ends show that one counts from 0 and the other from 1, or else 0."""
    if (frames[0], first) in ((0, 1), (1, 0)) and last - frames[-1] == first - frames[0]:
        return first - frames[0]
    return 0


def _number(image: Path) -> int:
    found = _LAST_NUMBER.search(image.stem)
    return int(found[1]) if found else -1
