"""nuScenes' rules for which boxes count, as in its devkit (Caesar and others)."""

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Labels, ranges, same_frame, sum_by
from tgospa.errors import InputError
from tgospa.io.classes import marked, without_class
from tgospa.io.clocks import between
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.rules import Rules, because
from tgospa.io.rules.base import Tests, of_scored, passing
from tgospa.notes import counted, option

_RANGES = {
    "bicycle": 40,
    "bus": 50,
    "car": 50,
    "motorcycle": 40,
    "pedestrian": 40,
    "trailer": 50,
    "truck": 50,
}
"""How near the ego vehicle each scored class must be, in metres."""

_OUT_OF_RANGE = "out of range"
_RACK = ("static_object.bicycle_rack",)
_RACKED = ("bicycle", "motorcycle")


def infer(truth: Rows, estimate: Rows, classes: set[str]) -> Rules | None:
    """Choose them for its tables."""
    return because("nuscenes", "the truth is its tables") if "ego" in truth.per_frame else None


def apply(rules: Rules, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Filter both sides, give each estimate its track's mean score, and fill every hole.

    A track may change its class, so all classes go through these steps together.
    """
    times = _checked_times(truth, estimate)
    racks = truth.where(marked(truth, _RACK))
    rules = rules._replace(alone=True)  # A scene may have nothing in range.
    tests = {"not of the seven scored classes": marked(truth, rules.scored)}
    kept = passing(rules, truth, tests | _tests(truth, truth, racks))
    estimate = of_scored(rules._replace(classes=(), renamed=False), estimate)
    if len(estimate):
        estimate = attrs.evolve(estimate, axis=None)  # Filling holes adds to the times it lists.
        tests = _tests(estimate, truth, racks)
        if len(kept) and not tests[_OUT_OF_RANGE].any():
            estimate.warn(
                "every box is out of the ego vehicle's range, and is removed; positions must be "
                "in the map's global frame, not the vehicle's or a sensor's"
            )
        estimate = _averaged(passing(rules, estimate, tests))
    return _filled(kept, times), _filled(estimate, times)


def _checked_times(truth: Rows, estimate: Rows) -> Labels:
    """Return the times of the scene's samples, refusing sides that the rules cannot serve."""
    otherwise = f"or set {option('rules', 'none')}"
    if truth.frames is None or "ego" not in truth.per_frame:
        raise InputError(
            f"{truth.name}: the rules nuscenes need its tables as the truth; give their folder, "
            f"such as v1.0-mini, {otherwise}"
        )
    if (unknown := np.isnan(truth.per_frame["ego"][:, 0])).any():
        raise InputError(
            f"{truth.name}: the sample {truth.per_frame['token'][np.argmax(unknown)]} has no "
            f"LIDAR_TOP key frame with an ego pose; give the whole tables, {otherwise}"
        )
    if not len(estimate):
        return truth.frames
    if without_class(estimate).all():
        raise InputError(
            f"{estimate.name}: has no classes, which the rules nuscenes need; add them, {otherwise}"
        )
    estimate.refuse(without_class(estimate), f"has no class; give it one, {otherwise}")
    if estimate.kind == "geographic" or (estimate.state.shape[1] < 2 and not estimate.extras):
        raise InputError(
            f"{estimate.name}: the rules nuscenes need x and y; give both, {otherwise}"
        )
    cause = f"is at none of the scene's samples; give it a sample's timestamp, {otherwise}"
    estimate.refuse(~np.isin(estimate.time, truth.frames), cause)
    listed = estimate.per_frame.get("listed")
    if listed is not None and not listed.all():
        estimate.warn(
            f"lacks {(~listed).sum()} of the scene's {len(listed)} samples, which are scored as "
            "if their lists of boxes were empty"
        )
    return truth.frames


def _tests(rows: Rows, truth: Rows, racks: Rows) -> Tests:
    assert truth.frames is not None
    centre = rows.extras.get("pose", rows.state)[:, :3]
    ego = truth.per_frame["ego"][np.searchsorted(truth.frames, rows.time)]
    reach = sum(limit * marked(rows, (name,)) for name, limit in _RANGES.items())
    with np.errstate(over="ignore"):
        distance = np.sqrt(((centre[:, :2] - ego) ** 2).sum(axis=1))
    racked = marked(rows, _RACKED)
    racked[racked] = _in_racks(centre[racked], rows.time[racked], racks)
    return {
        _OUT_OF_RANGE: distance < reach,
        "without a lidar or radar point": rows.extras.get("points", np.ones(len(rows))) != 0,
        "in bicycle racks": ~racked,
    }


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def _in_racks(centre: Floats, time: Labels, racks: Rows) -> Bools:
    """Mark the centres inside a rack of their sample. One without a z is at each rack's height."""
    row, rack = same_frame(time, racks.time)
    pose, known = racks.extras["pose"][rack], centre.shape[1]
    offset = np.zeros((len(row), 3))
    offset[:, :known] = centre[row] - pose[:, :known]
    # Turn the offset into the rack's own axes, by the inverse of its unit quaternion (w, u).
    rotation = pose[:, 6:] / np.linalg.norm(pose[:, 6:], axis=1, keepdims=True)
    w, u = rotation[:, :1], -rotation[:, 1:]
    offset += 2 * np.cross(u, np.cross(u, offset) + w * offset)
    half = pose[:, [4, 3, 5]] / 2  # The length lies along x.
    inside = np.zeros(len(centre), np.bool_)
    inside[row[(abs(offset) <= half).all(axis=1)]] = True
    return inside


@np.errstate(over="ignore", invalid="ignore")
def _averaged(rows: Rows) -> Rows:
    confidence = rows.carried.get("confidence")
    if not isinstance(confidence, np.ndarray) or not len(rows):
        return rows
    # Summing the differences from one of its scores keeps a constant score exact.
    base = np.zeros(len(rows.ids))
    base[rows.track] = np.where(np.isfinite(confidence), confidence, 0)
    excess = sum_by(rows.track, confidence - base[rows.track], len(base))
    mean = base[rows.track] + excess[rows.track] / np.bincount(rows.track)[rows.track]
    rows = attrs.evolve(rows, carried={**rows.carried, "confidence": mean})
    return rows.noted("each confidence is the mean of its track's")


def _filled(rows: Rows, times: Labels) -> Rows:
    """Interpolate each track at the samples that it skips. All but the state is the later box's."""
    if not len(rows):
        return rows
    step = np.searchsorted(times, rows.time)
    order = np.lexsort((step, rows.track))
    before, after = order[:-1], order[1:]
    holed = (rows.track[before] == rows.track[after]) & (step[after] - step[before] > 1)
    before, after = before[holed], after[holed]
    if not len(before):
        return rows
    check_states(rows.name, len(rows) + int((step[after] - step[before] - 1).sum()))
    hole, new_step = ranges(step[before] + 1, step[after])
    before, after, time = before[hole], after[hole], times[new_step]
    share = (time - rows.time[before]) / (rows.time[after] - rows.time[before])
    state = between(rows.state[before], rows.state[after], share[:, None], rows.kind)
    filled = attrs.evolve(
        rows.take(np.concatenate([np.arange(len(rows)), after])),
        time=np.concatenate([rows.time, time]),
        state=np.vstack([rows.state, state]),
    )
    text = (
        f"rules nuscenes filled holes with {counted(len(time), 'state')}, interpolated in time "
        "(the devkit swaps the two weights)"
    )
    return filled.noted(text, kind="filled", counts={"states": len(time)})
