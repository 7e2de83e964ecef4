"""`Recorder`, a source that is filled as a tracker runs, and lists of trackers' outputs."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Labels, as_floats
from tgospa.errors import InputError
from tgospa.io.boxes import MEANINGS
from tgospa.io.formats._listed import labelled, with_listed
from tgospa.io.formats._outputs import Output, are_rows, is_output, parts
from tgospa.io.formats.base import Source
from tgospa.io.options import Options, check_states
from tgospa.io.rows import Rows
from tgospa.notes import counted
from tgospa.trajectories import Kind, _as_times


class _Frame(NamedTuple):
    """The copy of one output that has objects. `number` counts the outputs, from 0."""

    number: int
    states: Floats
    boxes: str | None
    masks: Labels | None


class Recorder:
    """Collects a tracker's output frame by frame. It is a source, to be given in place of a file.

    Args:
        kind: What plain states are: `"points"`, `"boxes"`, `"boxes3d"`, `"geographic"` or
            `"masks"`. By default they are of the truth's kind. With `"masks"`, an output's masks
            are recorded rather than its boxes.
        boxes: How plain boxes are written: `"ltwh"`, which is the default, `"xyxy"` or `"cxcywh"`.
            The trackers' own outputs are known to hold corners.

    >>> import tgospa
    >>> recorder = Recorder(boxes="xyxy")
    >>> recorder.add(ids=[7], states=[[10, 10, 30, 50]])
    >>> recorder.add([])
    >>> recorder.add(ids=[7], states=[[12, 10, 32, 50]])
    >>> tracks = tgospa.read(recorder)
    >>> tracks.time.tolist(), tracks.state[0].tolist()
    ([0, 2], [10.0, 10.0, 20.0, 40.0])
    """

    def __init__(
        self, kind: Kind | None = None, boxes: Literal["ltwh", "xyxy", "cxcywh"] | None = None
    ) -> None:
        self._kind, self._boxes = Options(kind=kind, boxes=boxes).kind, boxes
        self._times: list[Any] = []
        self._frames: list[_Frame] = []
        self._ids: list[Any] = []
        self._classes: list[Any] = []
        self._confidences: list[Any] = []
        self._class_numbers: dict[str, int] = {}

    def __repr__(self) -> str:
        frames, states = counted(len(self._times), "frame"), counted(len(self._ids), "state")
        return f"<Recorder: {frames}, {states}>"

    def add(
        self,
        output: Any = None,
        time: Any = None,
        *,
        ids: Any = None,
        states: Any = None,
        classes: Any = None,
        confidences: Any = None,
    ) -> None:
        """Copy one frame. Add the empty ones too, unless each has its `time`.

        Args:
            output: supervision's `Detections`, Ultralytics' `Results`, BoxMOT's array or `Tracks`,
                or a list of norfair's `TrackedObject`s or motpy's `Track`s.
            time: A frame number, seconds or a datetime. Without it, frames are counted as the
                truth's format counts them.
            ids: In place of `output`, each object's track id.
            states: Each object's coordinates, `(objects, dim)`, or its mask.
            classes: Each object's class.
            confidences: Each object's confidence.
        """
        plain = any(each is not None for each in (ids, states, classes, confidences))
        try:
            if plain and (output is not None or ids is None or states is None):
                raise InputError("give either an output, or both ids and states")
            if self._times and (time is None) != (self._times[0] is None):
                raise InputError("give a time for every frame, or for none")
            if time is not None and not isinstance(time, np.generic):
                time = time.item() if hasattr(time, "item") else time
                _as_times([time])
            if plain:
                self._copy(Output(ids, states, classes, confidences, self._boxes, masks=states))
            elif output is not None:
                self._copy(parts(output, self._kind))
        except InputError as error:
            raise InputError(error.note, source=f"output {len(self._times) + 1}") from None
        self._times.append(time)

    def _copy(self, output: Output) -> None:
        count = _length("states", output.states)
        ids = [-1 if x is None or x != x else x for x in _listed("ids", output.ids, count)]
        if not count:
            return
        states, masks, boxes = self._states(output)
        if self._frames:
            first = self._frames[0]
            if (first.boxes, first.states.shape[1]) != (boxes, states.shape[1]):
                raise InputError("its states are not written as those of the earlier frames are")
        classes = _listed("classes", output.classes, count)
        confidences = _listed("confidences", output.confidences, count)
        self._frames.append(_Frame(len(self._times), states, boxes, masks))
        self._ids += ids
        self._classes += classes
        self._confidences += confidences
        self._class_numbers |= {str(x).casefold(): int(k) for k, x in output.names.items()}

    def _states(self, output: Output) -> tuple[Floats, Labels | None, str | None]:
        """Return a copy of the states, any masks, and how boxes are written."""
        if self._kind == "masks":
            from tgospa._masks.column import boxes
            from tgospa._masks.encode import as_masks

            if output.masks is None:
                raise InputError("it has no masks, which kind='masks' needs")
            masks = as_masks(output.masks)
            return boxes(masks), masks, None
        if output.boxes and self._kind not in (None, "boxes"):
            raise InputError(f"it holds boxes, not {self._kind}")
        states = as_floats("states", output.states)
        if states.ndim > 2 and states.size != max(states.shape[1:]) * len(states):
            raise InputError(f"states must have the shape (objects, dim), not {states.shape}")
        return states.reshape(len(states), -1).copy(), None, output.boxes


def _length(name: str, values: Any) -> int:
    try:
        return len(values)
    except TypeError:
        raise InputError(f"{name} must have an entry for each object") from None


def _listed(name: str, values: Any, count: int) -> list[Any]:
    """Copy a column into a list of Python's own values, which are None if there is no column."""
    if values is None:
        return [None] * count
    if (length := _length(name, values)) != count:
        raise InputError(f"there are {length} {name} for {counted(count, 'state')}")
    if getattr(values, "ndim", None) == 1:
        return list(values.tolist())
    if any(isinstance(x, list | dict) or math.prod(getattr(x, "shape", ())) != 1 for x in values):
        raise InputError(f"{name} must have one entry for each object")
    return [x.item() if hasattr(x, "item") else x for x in values]


def claims(source: Source) -> bool:
    """Know a recorder, or a collection with an output for each frame."""
    if isinstance(source.value, Recorder):
        return True
    if not source.is_list:
        return False
    if any(map(is_output, source.items)):
        return True
    options = source.options
    unsaid = not (options.axes or options.mapping or options.boxes)
    arrays = all(getattr(item, "ndim", 0) in (1, 2) for item in source.items)
    boxed = source.kind in (None, "boxes")
    return unsaid and arrays and boxed and are_rows(source.items)


def _recorded(source: Source) -> Recorder:
    """Record a collection of outputs."""
    followed = [
        id(track)
        for each in source.items
        if isinstance(each, list)
        for track in each
        if hasattr(track, "estimate")
    ]
    if len(set(followed)) < len(followed):
        raise InputError(
            f"{source.name}: norfair changes its objects in place, so these show only their last "
            "positions; add each frame's to a tgospa.Recorder as the tracker runs"
        )
    recorder = Recorder(source.options.kind or ("masks" if source.likely == "masks" else None))
    try:
        for output in source.items:
            recorder.add(output)
    except InputError as error:
        raise InputError(error.note.within(source.name)) from None
    return recorder


def read(source: Source) -> Rows:
    """Join the frames."""
    recorder = source.value if isinstance(source.value, Recorder) else _recorded(source)
    frames, given = recorder._frames, recorder._times
    kind = recorder._kind or source.kind or "points"
    if not frames:
        return Rows.empty(source.name, kind).noted("has no rows")
    if frames[0].boxes:
        kind = "boxes"
    elif kind == "masks" and frames[0].masks is None:
        raise InputError(f"{source.name}: holds no masks; record them with Recorder(kind='masks')")
    number = np.repeat([frame.number for frame in frames], [len(frame.states) for frame in frames])
    check_states(source.name, len(number))
    numbered = given[0] is None
    times = np.arange(len(given)) if numbered else _as_times(given)
    masks = [frame.masks for frame in frames if frame.masks is not None]
    rows = source.rows(
        labelled(recorder._ids),
        kind=kind,
        time=times[number],
        state=np.concatenate([frame.states for frame in frames]),
        line=number + 1,
        unit="output",
        carried={"mask": np.concatenate(masks)} if masks else {},
        boxes=frames[0].boxes,
        untracked="negative" if kind in ("boxes", "masks") else "placeholder",
        numbered=numbered,
        zoned=getattr(given[0], "tzinfo", None) is not None if times.dtype.kind == "M" else None,
        frames=times if numbered else None,
        class_numbers=dict(recorder._class_numbers),
    )
    rows = with_listed(rows, recorder._classes, recorder._confidences)
    layout = source.options.boxes or rows.boxes or "ltwh"
    return rows.noted(f"read as recorded {kind}" + f", as {MEANINGS[layout]}" * (kind == "boxes"))
