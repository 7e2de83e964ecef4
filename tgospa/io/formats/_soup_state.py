"""What one Stone Soup state says of its object, found by its attributes."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from tgospa._tools.arrays import Floats, as_floats

_CONFIDENCE_KEYS = ("existence_probability", "existence", "confidence", "score")
_CATEGORY_KEYS = ("category", "class", "classification", "label")


def mean(name: str, state: Any) -> Floats | None:
    """Return the mean, or None for a state that has no particles or no information.

    The `state_vector` is not the mean of an information state, nor of a cloud or a grid.
    """
    if hasattr(state, "sub_states"):
        means = [mean(name, each) for each in state.sub_states]
        present = [each for each in means if each is not None]
        return np.concatenate(present) if len(present) == len(means) else None
    if state.state_vector is None:
        return None
    if getattr(state, "log_weight", 0) is None:  # Particles without weights count alike.
        unweighted: Floats = as_floats(name, state.state_vector).mean(axis=1)
        return unweighted
    try:
        value = getattr(state, "mean", state.state_vector)
    except np.linalg.LinAlgError:
        return None
    return as_floats(name, value).ravel()


def covariance(name: str, state: Any, size: int) -> Floats | None:
    """Return the covariance of `size` entries: None if there is none, and NaN if it fails."""
    if hasattr(state, "sub_states"):
        return _joint_covariance(name, state.sub_states, size)
    if not hasattr(type(state), "covar") and "covar" not in getattr(state, "__dict__", ()):
        return None
    with contextlib.suppress(ValueError, TypeError, ArithmeticError), np.errstate(all="ignore"):
        if hasattr(state, "kernel_covar") or getattr(state, "log_weight", 0) is None:
            # A kernel state's own `covar` ignores its weights, and is not about its mean.
            cloud = as_floats(name, state.state_vector)
            weight = (
                np.ones(cloud.shape[1]) / cloud.shape[1] if state.weight is None else state.weight
            )
            spread = cloud - (cloud @ weight)[:, None]
            return as_floats(name, spread * weight @ spread.T)
        value = state.covar
        return as_floats(name, value() if callable(value) else value).reshape(size, size)
    return np.full((size, size), np.nan)


def _joint_covariance(name: str, states: Any, size: int) -> Floats | None:
    joint, start, found = np.zeros((size, size)), 0, False
    for state in states:
        end = start + len(state.state_vector)
        if (block := covariance(name, state, end - start)) is not None:
            joint[start:end, start:end], found = block, True
        start = end
    return joint if found else None


def angles(state: Any) -> dict[int, str]:
    """Return the entries that are typed as angles, each as "Latitude", "Longitude" or "Angle"."""
    first = state.components[0] if getattr(state, "components", None) else state
    vector = np.asarray(first.state_vector)
    found: dict[int, str] = {}
    if vector.dtype != object or vector.ndim != 2:
        return {}
    for place, entry in enumerate(vector[:, 0]):
        bases = [base.__name__ for base in type(entry).__mro__]
        if kinds := [kind for kind in ("Latitude", "Longitude", "Angle") if kind in bases]:
            found[place] = kinds[0]
    return found


def confidence(state: Any, metadata: Mapping[str, Any]) -> float:
    """Return the probability of existence, a score, or a mixture component's weight; or NaN."""
    values = [getattr(state, "existence_probability", None), *map(metadata.get, _CONFIDENCE_KEYS)]
    weight = getattr(state, "weight", None)
    if weight is not None and not hasattr(weight, "__len__") and weight > 0:  # 0 is the default.
        values.append(weight)
    for value in values:
        if value is not None:
            with contextlib.suppress(TypeError, ValueError):
                return float(value)
    return np.nan


def category(state: Any, metadata: Mapping[str, Any]) -> str | int | None:
    """Return the likeliest category of a categorical state, or the class in the metadata."""
    states = getattr(state, "sub_states", [state])
    values = [each.category for each in states if hasattr(each, "categories")]
    values += map(metadata.get, _CATEGORY_KEYS)
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    return next((value for value in values if isinstance(value, str | int)), None)
