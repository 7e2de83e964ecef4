"""Judge the cut-off `c` by the scale of a scene: its width, its spacing, and its errors."""

import math

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.distances import _EARTH_RADIUS, Distance, Euclidean, GreatCircle, Minkowski, Wasserstein
from tgospa.errors import warn
from tgospa.trajectories import Trajectories

_TIMES = 16
"""The most times to look at."""

_STATES = 50
"""The most truth states to look at, at each."""

_AT_ONCE = 100_000
"""About the most distances to work out together."""

_ENOUGH = 5
"""Fewer states may well be a small example."""

_WIDE = 40
"""The paper's scenes are mostly less than this many cut-offs wide."""

_VAST = 200
"""In cut-offs, the width from which a scene is in pixels or metres, unless its objects creep."""


def suggest_c(
    truth: Trajectories, estimate: Trajectories, distance: Distance | None = None
) -> float | None:
    """Return a round cut-off well above the usual error, or else one that keeps objects apart.

    >>> suggest_c(Trajectories([1, 2], [0, 0], [0, 100]), Trajectories([1], [0], [2]))
    10.0
    """
    if not truth.num_states or not _is_length(distance):
        return None
    errors, spacing = _errors(truth, estimate)
    usual = float(np.median(errors)) if len(errors) else 0.0
    c = 4 * usual or spacing / 10
    if not 1e-300 < c < 1e300:
        return None
    power = math.floor(math.log10(c))
    return next(x for k in (1, 2, 5, 10) if (x := float(f"{k}e{power}")) >= c * (1 - 1e-9))


def doubt_default(
    truth: Trajectories, estimate: Trajectories, c: float, distance: Distance
) -> None:
    """Warn if a cut-off that nobody chose plainly does not suit the scene."""
    if truth.num_states < _ENOUGH or not estimate.num_states or not _is_length(distance):
        return
    width, cause = _width(truth), None
    if 0 < 2 * width < c:
        cause = "so that any two states can match"
    elif width > _WIDE * c:
        errors, _ = _errors(truth, estimate)
        if len(errors) >= _ENOUGH and (usual := np.median(errors)) > c:
            cause = f"and in which estimates typically lie {usual:.3g} from their truth"
        elif width > _VAST * c and (stride := _stride(truth)) > c:
            cause = f"and in which objects typically move {stride:.3g} in a step"
    if cause:
        better = suggest_c(truth, estimate)
        warn(
            f"c was not given, and its default of {c:g} does not suit a scene that is {width:.3g} "
            f"wide, {cause}; give c and gamma in the states' unit"
            + (f", such as c={better:g}, gamma={better:g}" if better else ""),
            kind="cut-off",
        )


def _is_length(distance: Distance | None) -> bool:
    return isinstance(distance, Euclidean | Minkowski | Wasserstein | GreatCircle | None)


def _places(tracks: Trajectories, rows: slice | np.ndarray) -> Floats:
    """Return states as points, which for geographic positions are in metres."""
    state = tracks.state[rows]
    return GreatCircle()._embed(state) * _EARTH_RADIUS if tracks.kind == "geographic" else state


@np.errstate(over="ignore", invalid="ignore")
def _width(truth: Trajectories) -> float:
    sample = _places(truth, slice(None, None, truth.num_states // 1000 + 1))
    return float(np.ptp(sample, axis=0).max())


@np.errstate(over="ignore", invalid="ignore")
def _stride(truth: Trajectories) -> float:
    """Return how far an object typically moves from one of its states to the next."""
    rows = np.arange(0, truth.num_states - 1, truth.num_states // 1000 + 1)
    rows = rows[truth.track_index[rows] == truth.track_index[rows + 1]]
    moves = np.linalg.norm(truth.state[rows + 1] - truth.state[rows], axis=1)
    return float(np.median(moves)) if len(moves) else 0.0


@np.errstate(over="ignore", invalid="ignore")
def _errors(truth: Trajectories, estimate: Trajectories) -> tuple[Floats, float]:
    """Return, of a sample, the errors of plain pairs and the usual distance between objects.

    A truth and its nearest estimate are plainly a pair if no other truth is nearly as near.
    """
    width, errors, spacings = _width(truth), [np.empty(0)], []
    comparable = (truth.kind, truth.dim) == (estimate.kind, estimate.dim) and (
        (truth.times.dtype.kind == "M") == (estimate.times.dtype.kind == "M")
    )
    steps = np.flatnonzero(np.bincount(truth.step_index))
    for step in steps[:: -(-len(steps) // _TIMES)]:
        x = _places(truth, np.flatnonzero(truth.step_index == step))
        own = x[:: -(-len(x) // _STATES)]
        between = _distances(own, x)
        spacing = np.min(between, axis=1, where=between > 0, initial=width or np.inf)
        spacings.append(spacing)
        same = np.flatnonzero(estimate.times == truth.times[step]) if comparable else steps[:0]
        if len(same) and len(
            y := _places(estimate, np.flatnonzero(estimate.step_index == same[0]))
        ):
            nearest = _distances(own, y).min(axis=1)
            errors.append(nearest[3 * nearest < spacing])
    paired, spacing = np.concatenate(errors), np.concatenate(spacings)
    by_chance = 5 * len(paired) < len(spacing)
    return paired[:0] if by_chance else paired, float(np.median(spacing))


def _distances(x: Floats, y: Floats) -> Floats:
    """Return all distances. A few rows at a time, a crowded step takes little memory."""
    parts = np.array_split(x, min(len(x), len(x) * len(y) // _AT_ONCE + 1))
    squares = [
        sum((a[:, None] - b) ** 2 for a, b in zip(part.T, y.T, strict=True)) for part in parts
    ]
    distances: Floats = np.sqrt(np.vstack(squares))
    return distances
