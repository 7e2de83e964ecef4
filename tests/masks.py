"""Made-up masks, and their metric worked out on dense arrays."""

import numpy as np
import pytest

from tgospa import Problem


def coco(image):
    """Encode one mask with pycocotools."""
    return pytest.importorskip("pycocotools.mask").encode(np.asfortranarray(image, np.uint8))


def disc(shape, centre, radius):
    rows, columns = np.indices(shape)
    return np.hypot(rows - centre[0], columns - centre[1]) <= radius


def blobs(rng, count, shape):
    return [disc(shape, rng.random(2) * shape, rng.uniform(2, 20)) for _ in range(count)]


def label_scene(seed, steps=8, shape=(36, 50)):
    """Return label images of moving discs, and an estimate with noise, misses and a swap."""
    rng = np.random.default_rng(seed)
    truth, estimate = np.zeros((2, steps, *shape), np.uint8)
    paths = rng.uniform(0.2, 0.8, (4, 2)) * shape + rng.normal(size=(steps, 4, 2)).cumsum(axis=0)
    for step, centres in enumerate(paths):
        for k, centre in enumerate(centres):
            truth[step][disc(shape, centre, 5)] = k + 1
            if rng.random() < 0.85:
                label = k + 1 if step < steps // 2 else 4 - k
                estimate[step][disc(shape, centre + rng.normal(size=2), 5)] = label
    return truth, estimate


def dense_problem(truth, estimate, c=1):
    """Pose label images with each state a flat array of pixels, so that no run is involved."""

    def tracks(images):
        pixels = np.array([images == k for k in np.unique(images[images > 0])], float)
        pixels = pixels.reshape(len(pixels), len(images), -1)
        pixels[pixels.sum(axis=2) == 0] = np.nan
        return pixels

    def distance(x, y):
        return 1 - np.minimum(x, y).sum(axis=1) / np.maximum(x, y).sum(axis=1)

    return Problem(tracks(truth), tracks(estimate), c=c, p=2.41, gamma=2.6, distance=distance)


def mots_text(images, category=2, first_frame=0, regions=None):
    """Write label images as MOTS text, with a boolean image of each frame's region to ignore."""
    lines = []
    for step, image in enumerate(images):
        masks = [(1000 * category + k, image == k) for k in np.unique(image[image > 0]).tolist()]
        masks += [] if regions is None else [(10_000, regions[step])]
        for label, mask in masks:
            numbers = (first_frame + step, label, label // 1000, *image.shape)
            lines.append(" ".join([*map(str, numbers), coco(mask)["counts"].decode()]) + "\n")
    return "".join(lines)


def png_folder(folder, images, names=None, palette=True):
    """Save label images, with DAVIS's palette unless told not to."""
    pillow = pytest.importorskip("PIL.Image")
    bits = np.arange(256)[:, None, None] >> np.arange(3)[:, None] + 3 * np.arange(3) & 1
    colours = (bits << 7 - np.arange(3)).sum(axis=2).astype(np.uint8)
    folder.mkdir(parents=True)
    for step, pixels in enumerate(images):
        image = pillow.fromarray(pixels)
        if palette:
            image.putpalette(colours.tobytes())
        image.save(folder / (f"{step:05}.png" if names is None else names[step]))
    return folder
