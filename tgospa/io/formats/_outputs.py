"""Know one frame's output of the usual trackers by its attributes, without importing them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tgospa._tools.arrays import as_floats
from tgospa.errors import InputError

_ROW_WIDTHS = (5, 7, 8)
"""BoxMOT's rows are corners, id, confidence, class and detection. SORT's end with the id."""


class Output(NamedTuple):
    """The parts of an output, which may still be the tracker's own arrays or tensors.

    Attributes:
        ids: None if its objects are in no track.
        boxes: "xyxy" where the states are known to be corners.
        names: The name of each class number.
    """

    ids: Any = None
    states: Any = ()
    classes: Any = None
    confidences: Any = None
    boxes: str | None = None
    masks: Any = None
    names: Mapping[Any, Any] = {}


def _has(value: Any, *names: str) -> bool:
    return all(hasattr(value, name) for name in names)


def is_output(value: Any) -> bool:
    """Tell whether a value is a tracker's own object, or a list of them."""
    if isinstance(value, list | tuple) and not hasattr(value, "id"):
        first = next(iter(value), None)
        return (
            _has(first, "id", "estimate") or _has(first, "id", "box") or _has(first, "orig_shape")
        )
    return any(hasattr(value, name) for name in ("tracker_id", "orig_shape", "track_ids"))


def are_rows(arrays: list[Any]) -> bool:
    """Tell arrays of BoxMOT's or SORT's rows, one for each frame, from the tracks of one array."""
    used = [each for each in arrays if len(each)]
    if not used or {np.shape(each)[1:] for each in used} not in ({(k,)} for k in _ROW_WIDTHS):
        return False
    rows = np.concatenate([as_floats("the output", each) for each in used])
    fits = (rows[:, 4] == rows[:, 4].round()).all() and (rows[:, 2:4] >= rows[:, :2]).mean() > 0.99
    if len({len(each) for each in arrays}) > 1:  # Then they make no array.
        return bool(fits)
    scored = rows.shape[1] > 5 and ((rows[:, 5] > 0) & (rows[:, 5] <= 1)).all()
    return bool(fits and scored and all(len(set(x[:, 4].tolist())) == len(x) for x in used))


def parts(output: Any, kind: str | None) -> Output:
    """Take an output apart."""
    if isinstance(output, list | tuple) and is_output(output):
        return _of_list(output, kind)
    if _has(output, "xyxy", "tracker_id"):  # supervision
        classes, names = output.class_id, getattr(output, "data", {}).get("class_name")
        named = {} if names is None or classes is None else dict(zip(classes, names, strict=True))
        masks = getattr(output, "mask", None)
        classes = names if classes is None else classes
        return Output(
            output.tracker_id, output.xyxy, classes, output.confidence, "xyxy", masks, named
        )
    if _has(output, "boxes") and _has(output.boxes, "xyxy"):
        return _of_ultralytics(output, kind)
    if _has(output, "xyxy", "id", "cls", "conf") and not hasattr(output, "xywhr"):
        return Output(output.id, output.xyxy, output.cls, output.conf, "xyxy")
    if _has(output, "geometry", "track_ids") and not output.is_obb:  # BoxMOT's Tracks
        masks, corners = getattr(output.masks, "values", None), output.geometry.values
        return Output(output.track_ids, corners, output.class_ids, output.scores, "xyxy", masks)
    if isinstance(output, list | tuple) or (hasattr(output, "shape") and not is_output(output)):
        return _of_rows(output)
    raise InputError(
        f"this {type(output).__name__} holds no upright boxes of supervision, Ultralytics, BoxMOT, "
        "norfair or motpy; give its parts, as in add(ids=..., states=...)"
    )


def _of_list(tracks: Any, kind: str | None) -> Output:
    if hasattr(tracks[0], "orig_shape"):
        if len(tracks) > 1:
            raise InputError(f"these are the results of {len(tracks)} frames; add each by itself")
        return parts(tracks[0], kind)
    if hasattr(tracks[0], "box"):  # motpy
        fields = ("id", "box", "class_id", "score")
        ids, boxes, classes, scores = ([getattr(x, k, None) for x in tracks] for k in fields)
        return Output(ids, boxes, classes, scores, "xyxy")
    tracks = [track for track in tracks if track.id is not None]  # norfair's start without one.
    if not tracks:
        return Output()
    points = as_floats("norfair's estimates", [track.estimate for track in tracks])
    are_corners = points.shape[1:] == (2, 2) and kind != "points"
    if not are_corners and points.ndim > 2 and points.shape[1] > 1 and kind != "points":
        raise InputError(
            f"norfair's objects have {points.shape[1]} points each; to take them all as one state, "
            "use Recorder(kind='points'), or else give add(ids=..., states=...)"
        )
    ids, labels = [x.id for x in tracks], [getattr(x, "label", None) for x in tracks]
    return Output(ids, points.reshape(len(ids), -1), labels, boxes="xyxy" if are_corners else None)


def _of_ultralytics(results: Any, kind: str | None) -> Output:
    boxes, masks = results.boxes, getattr(getattr(results, "masks", None), "data", None)
    if kind == "masks" and masks is not None and masks.shape[1:] != tuple(results.orig_shape):
        raise InputError("the masks have the model's size, not the image's; set retina_masks=True")
    names = getattr(results, "names", None)
    named = names if isinstance(names, Mapping) else {}
    return Output(boxes.id, boxes.xyxy, boxes.cls, boxes.conf, "xyxy", masks, named)


def _of_rows(output: Any) -> Output:
    rows = as_floats("the output", output)
    if not rows.size:
        return Output()
    if rows.ndim != 2 or rows.shape[1] not in _ROW_WIDTHS or (rows[:, 4] % 1).any():
        raise InputError(
            f"an array of shape {rows.shape} is not BoxMOT's rows of x1, y1, x2, y2, id, "
            "confidence, class; give its parts, as in add(ids=..., states=...)"
        )
    classes, confidences = (rows[:, 6], rows[:, 5]) if rows.shape[1] > 5 else (None, None)
    return Output(rows[:, 4], rows[:, :4], classes, confidences, "xyxy")
