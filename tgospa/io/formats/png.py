"""Folders of label images, as DAVIS, YouTube-VOS, SAM 2 and MOTS write them."""

import re
import statistics
from pathlib import Path

import attrs
import numpy as np

from tgospa._masks.encode import label_masks
from tgospa._masks.images import png_header, read_images
from tgospa._tools.arrays import Ints
from tgospa._tools.files import listing
from tgospa.errors import InputError
from tgospa.io.formats._masks import (
    IDS_PER_CLASS,
    MOTS_CLASSES,
    REGION_ID,
    VOID,
    mask_rows,
    with_mots_classes,
    with_overlaps_noted,
)
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.io.sequences import some

_NUMBER = re.compile(r"(?<![0-9])([0-9]{1,18})[^0-9]*$")
_OBJECT = re.compile(r"[0-9]{1,3}")

_PALETTE_IN_GREY = (14, 15, 19, 38, 52, 53, 57, 75, 89, 90, 113, 128, 220)
"""What the first colours of DAVIS's palette, and that of void, are converted to."""


def claims(source: Source) -> bool:
    """Know a folder of little but images, or of a numbered one of those for each object."""
    return bool(_series(source.value))


def _images(folder: Path) -> list[Path]:
    """Return a sequence's images, but not the plots that lie beside files of tracks."""
    children = listing(folder)
    images = [path for path in children if path.suffix.lower() == ".png"]
    numbered = all(_NUMBER.search(path.stem) for path in images)
    others = len(children) - len(images)
    is_sequence = len(images) > others if numbered else not others and len(images) > 1
    return images if is_sequence else []


def _series(folder: Path) -> dict[int | None, list[Path]]:
    """Return a sequence's images under None, or each object's. Objects all end at one frame."""
    if images := _images(folder):
        return {None: images}
    inner = [child for child in listing(folder) if child.is_dir()]
    if not all(_OBJECT.fullmatch(child.name) for child in inner):
        return {}
    objects: dict[int | None, list[Path]] = {int(child.name): _images(child) for child in inner}
    alike = all(objects.values()) and len({paths[-1].name for paths in objects.values()}) == 1
    return objects if alike and len(objects) == len(inner) else {}


def read(source: Source) -> Rows:
    """Read one image at a time. Frames have the numbers in the images' names, or count from 0."""
    series = _series(source.value)
    paths = [path for own in series.values() for path in own]
    if not paths:
        raise InputError(f"{source.name}: must hold a PNG image for each frame, and little else")
    label, image, masks, _ = label_masks(read_images(paths), lambda k: str(paths[k]))
    names = max(([path.name for path in own] for own in series.values()), key=len)
    frames, doubts = _frames(names)
    frame_of = dict(zip(names, frames.tolist(), strict=True))
    if stray := [path for path in paths if path.name not in frame_of]:
        raise InputError(f"{stray[0]}: the other objects have no image of this name")
    time = np.array([frame_of[path.name] for path in paths])[image]
    facts = {"frames": frames, "per_frame": {"image": np.array(names, object)}, "doubts": doubts}
    if None not in series:
        if (repeats := np.diff(image) == 0).any():
            raise InputError(
                f"{paths[image[repeats.argmax()]]}: holds several labels, but numbered folders are "
                "read as one object each; if they are sequences, give them names with a letter"
            )
        owner = np.array([number for number, own in series.items() for _ in own])[image]
        rows = mask_rows(source, owner, time, masks, {}, **facts)
        return with_overlaps_noted(rows.noted("read as a folder of masks for each object"))
    category = label // IDS_PER_CLASS
    is_mots = np.isin(category, list(MOTS_CLASSES.values())) | (label == REGION_ID)
    if len(label) and is_mots.all():
        rows = mask_rows(source, label, time, masks, {"category": category}, **facts)
        return with_mots_classes(rows.noted("read as MOTS label images"), source)
    rows = mask_rows(source, label, time, masks, {}, **facts).noted("read as label images")
    return _of_its_colours(rows, paths, image)


def _frames(names: list[str]) -> tuple[Ints, tuple[str, ...]]:
    """Return the frame of each image, and a doubt if an odd name spoils the others' numbers."""
    found = [_NUMBER.search(Path(name).stem) for name in names]
    numbers = np.array([int(number[1]) for number in found if number], np.int64)
    if len(numbers) == len(names) and (np.diff(numbers) > 0).all():
        return numbers, ()
    forms = [re.sub(r"[0-9]+", "0", name).lower() for name in names]
    usual = statistics.mode(forms)
    odd = [name for name, form in zip(names, forms, strict=True) if form != usual]
    doubt = f"its images count from 0, with {some(odd)} among them; delete any that is no frame"
    return np.arange(len(names)), (doubt,) if 0 < 2 * len(odd) < len(names) else ()


def _of_its_colours(rows: Rows, paths: list[Path], image: Ints) -> Rows:
    """Mark a truth's void, and keep for the checks any sign that ids were lost."""
    modes, palettes = zip(*map(png_header, paths), strict=True)
    label = rows.ids[rows.track].tolist()
    colours = {(k, palettes[i][3 * k : 3 * k + 3]) for k, i in zip(label, image, strict=True)}
    if len(colours) > max(len(rows.ids), len({colour for _, colour in colours})):  # Colours move.
        rows = rows.assuming("ids in palettes that change")
    greys = np.isin(rows.ids, _PALETTE_IN_GREY)
    if modes[0] == "L" and 2 * greys.sum() > len(greys) and {38, 75} & set(label):
        rows = rows.assuming("ids in grey")
    is_white_object = modes[0] == "L" and len(rows.ids) == 1
    if rows.side == "estimate" or modes[0] not in ("P", "L") or is_white_object:
        return rows
    return attrs.evolve(rows, extras={"void": np.equal(label, VOID)}) if VOID in label else rows
