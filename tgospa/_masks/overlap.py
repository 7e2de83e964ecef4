"""The pixels that masks share."""

import numpy as np

from tgospa._masks.column import Masks, boxes, parse
from tgospa._masks.runs import Texts, compress_spans, intersect, joined, spans_of
from tgospa._tools.arrays import Floats, Ints, chunks
from tgospa._tools.neighbours import Found, Search, Side, by_overlap


def shared_pixels(x: Masks, i: Ints, y: Masks, j: Ints) -> Ints:
    """Count the pixels in both `x[i[k]]` and `y[j[k]]`, which are of one size."""

    def used(masks: Masks, rows: Ints) -> tuple[Texts, Ints]:
        distinct, places = np.unique(rows, return_inverse=True)
        return joined(masks["counts"][distinct].tolist()), places

    return intersect(*used(x, i), *used(y, j))


def iou(x: Masks, i: Ints, y: Masks, j: Ints) -> Floats:
    """Return the intersection over union of `x[i[k]]` and `y[j[k]]`, which are not empty."""
    shared = shared_pixels(x, i, y, j)
    union: Ints = x["area"][i] + y["area"][j] - shared
    return shared / union


def exact_iou(distance: Floats, areas: Ints) -> Floats:
    """Restore the last bit of an IoU from 1 - IoU and the sum of the two areas."""
    shared = np.rint(areas * (1 - distance) / (2 - distance))
    return shared / (areas - shared)


def by_pixels(x: Masks, x_step: Ints, y: Masks, y_step: Ints, c: float) -> Search:
    """Search for masks whose 1 - IoU is below `c`, among those whose boxes overlap."""
    rough = by_overlap(Side(_corners(x), x_step), Side(_corners(y), y_step), max(c, 1.0))

    def compare(rows: slice) -> Found:
        found = rough.compare(rows)
        distances = np.ones(len(found.distance))
        near = found.distance < 1
        others = rough.candidates.order[found.estimate[near]]
        distances[near] = 1 - iou(x, found.truth[near].astype(np.int64), y, others)
        return found._replace(distance=distances).take(distances < c)

    return Search(rough.candidates, compare)


def _corners(masks: Masks) -> Floats:
    corners = boxes(masks)
    corners[:, 2:] += corners[:, :2]
    return corners


def overlapping(masks: Masks, time: Ints) -> Ints:
    """Return the rows that share a pixel with another of their time."""
    side = Side(_corners(masks), np.unique(time, return_inverse=True)[1])
    marked = np.zeros(len(masks), np.bool_)
    if len(masks):
        (order, start, stop), compare = by_overlap(side, side, 1.0)
        for rows in chunks(stop - start):
            found = compare(rows)
            i, j = found.truth.astype(np.int64), order[found.estimate]
            new = (i < j) & ~(marked[i] & marked[j])
            i, j = i[new], j[new]
            shared = shared_pixels(masks, i, masks, j) > 0
            marked[i[shared]] = marked[j[shared]] = True
    return np.flatnonzero(marked)


def united(masks: Masks, time: Ints) -> tuple[Ints, Masks]:
    """Return the distinct times, and the union of the masks at each."""
    order = np.argsort(time, kind="stable")
    times, first, counts = np.unique(time[order], return_index=True, return_counts=True)
    unions, (height, width) = masks[order[first]], masks["size"][0].tolist()
    for k in np.flatnonzero(counts > 1):
        own = masks["counts"][order[first[k] : first[k] + counts[k]]]
        start, stop = np.sort(np.concatenate([spans_of(text) for text in own]), axis=0).T
        apart = start[1:] > stop[:-1]
        spans = np.column_stack([start[np.append(True, apart)], stop[np.append(apart, True)]])
        text = compress_spans(spans, np.array([0, len(spans)]), height * width)
        unions[k] = parse(text, (height, width), lambda _: "the ignored region")[0]
    return times, unions
