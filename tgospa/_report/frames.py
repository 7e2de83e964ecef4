"""Find a video's images, and link each step to its own."""

import math
import os
import re
import urllib.parse
from pathlib import Path

import numpy as np

from tgospa._tools.arrays import Labels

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
    """Return the address of each step's image, relative to the page, or None without one.

    The list is empty if there is no telling which image goes with which step.
    """
    if not images or not len(times):
        return []
    base = _address(images[0].parent, page.absolute().parent)
    return [
        f"{base}/{urllib.parse.quote(os.fsencode(image.name))}" if image else None
        for image in _by_step(images, times)
    ]


def _address(folder: Path, home: Path) -> str:
    """Return a folder's address from `home`. A symbolic link within `home` moves with the page."""
    folder = folder.absolute()
    if not folder.is_relative_to(home) or ".." in folder.relative_to(home).parts:
        folder, home = folder.resolve(), home.resolve()
    try:
        return urllib.parse.quote(os.fsencode(Path(os.path.relpath(folder, home)).as_posix()))
    except ValueError:  # They are on different drives.
        return folder.as_uri()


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
    return list(images) if len(images) == len(times) else []


def _shift(frames: list[int], first: int, last: int) -> int:
    """Return 1 or -1 if the frames count from 0 and the images from 1, or the reverse, or else 0.

    A video may begin or end with nothing in view, so the evidence is a frame that lacks an image
    as the numbers stand, where none does once they are shifted.
    """
    if (frames[0], first) == (0, 1) and frames[-1] < last:
        return 1
    if first == 0 and frames[0] > 0 and frames[-1] == last + 1:
        return -1
    return 0


def _number(image: Path) -> int:
    found = _LAST_NUMBER.search(image.stem)
    return int(found[1]) if found else -1
