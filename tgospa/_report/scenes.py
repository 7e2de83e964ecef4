"""One solved problem as the plain data that the page's player reads (`static/scene.js`).

Long columns are whole numbers, each less the one before it, which compress to about a byte.
"""

import math
from typing import Any

import numpy as np

from tgospa._report.episodes import episodes
from tgospa._report.events import Events
from tgospa._report.handovers import handovers
from tgospa._report.views import (
    IN_IMAGES,
    axis_names,
    drawn_coordinates,
    step_noun,
    typical,
    unwrapped,
)
from tgospa._results.labels import as_text
from tgospa._results.parts import by_name
from tgospa._tools.arrays import Floats, Ints, Labels, sum_by
from tgospa._tools.text import plain
from tgospa.problem import Problem
from tgospa.trajectories import Trajectories

Data = dict[str, Any]

EPISODES = 50
"""The most episodes of each part that a player lists."""

_METRES_PER_DEGREE = 111_000


def states_data(problem: Problem, states: Trajectories, times: Labels) -> Data:
    """Describe one of a problem's sets, on the time axis that all trackers share."""
    step = times.searchsorted(states.times)[states.step_index] if states.num_states else np.empty(0)
    data: Data = {
        "ids": [plain(name) for name in as_text(states.ids)],
        "track": _differences(states.track_index),
        "step": _differences(step),
        "coordinates": [_rounded(*each) for each in _coordinates(problem, states)],
    }
    if states.mask is not None and states.num_states:
        runs = [text.decode() for text in states.mask["counts"]]
        data["masks"] = {"size": states.mask["size"][0].tolist(), "runs": runs}
    return data


def errors_data(found: Events, times: Labels) -> Data:
    """Describe the matches, the switches, the cost at each step and the episodes."""
    problem, matched = found.problem, found.matched
    place: Ints = times.searchsorted(problem.times) if len(problem.times) else np.empty(0, np.int64)
    costs = by_name(found.result.components.per_step)
    listed = [
        episode._replace(
            step=int(place[episode.step]),
            first=int(place[episode.first]),
            last=int(place[episode.last]),
        )
        for episode in episodes(found, EPISODES)
    ]
    return {
        "kind": typical(problem).kind,
        "axes": [plain(axis_names(problem)[k]) for k in drawn_coordinates(problem)],
        "reach": _reach(problem),
        "stepNoun": step_noun(problem),
        "matches": {
            "truth": _differences(matched.truth),
            "estimate": _differences(matched.estimate),
            "weight": _rounded(matched.weight, 1e-3),
            "distance": _rounded(matched.distance, matched.distance.max(initial=0) / 1000),
        },
        "switches": [
            {"step": int(place[x.step]), "truth": x.truth, "old": x.old, "new": x.new}
            for x in handovers(found)
        ],
        "costs": {
            part: _rounded(sum_by(place, cost, len(times)), cost.max(initial=0) / 1e4)
            for part, cost in costs.items()
        },
        "worstTruths": _worst_truths(found).tolist(),
        "episodes": [episode._asdict() for episode in listed],
    }


def _coordinates(problem: Problem, states: Trajectories) -> list[tuple[Floats, float]]:
    """Return the coordinates that are drawn, each with the least difference that should show."""
    state = states.state
    if not states.num_states:
        return []
    detail = _reach(problem) / 100
    if states.kind in IN_IMAGES:
        return [(column, detail) for column in state.T]
    if states.kind == "boxes3d":
        return [*((state[:, k], detail) for k in (0, 1, 3, 4)), (state[:, 6], 1e-2)]
    columns = list(state.T[drawn_coordinates(problem)])
    if states.kind == "geographic":
        columns = [unwrapped(state[:, 1], typical(problem).state[:, 1]), state[:, 0]]
    return [(x, min(detail, float(np.ptp(x)) / 1e4 or math.inf)) for x in columns]


def _reach(problem: Problem) -> float:
    """Return about how far apart two states can be and still match, in the unit that is drawn."""
    states = typical(problem)
    if states.kind in ("points", "geographic") or not states.num_states:
        return problem.c / (_METRES_PER_DEGREE if states.kind == "geographic" else 1)
    sizes = states.state[:, 3:5] if states.kind == "boxes3d" else states.state[:, 2:]
    return float(np.median(sizes)) / 2 or 1


def _rounded(values: Floats, detail: float) -> Data:
    """Round to a power of ten no larger than `detail`, as far as JavaScript's numbers allow."""
    detail = max(detail, float(abs(values).max(initial=0)) * 1e-13, 1e-300)
    unit = 10.0 ** math.floor(math.log10(detail))
    return {"unit": unit, "differences": _differences(np.rint(values / unit))["differences"]}


def _differences(numbers: Labels) -> Data:
    return {"unit": 1, "differences": np.diff(numbers.astype(np.int64), prepend=0).tolist()}


def _worst_truths(found: Events) -> Ints:
    """Order the truths by what their misses and switches cost."""
    m, track = len(found.problem.X), found.problem.X.track_index
    costs = sum_by(track[found.missed.row], found.missed.cost, m)
    costs += sum_by(found.switches.truth, found.switch_cost, m)
    return np.argsort(-costs, kind="stable")
