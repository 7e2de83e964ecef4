"""Sets `[track][step]` of None, a list or `{r, mean, cov}`, as in family-cases.json."""

import json

import numpy as np
import pytest

from tests import oracle
from tests.data import ROOT
from tgospa import Trajectories


def family(*metrics):
    cases = json.loads((ROOT / "tests" / "family-cases.json").read_text())
    return [pytest.param(case, id=case["name"]) for case in cases if case["metric"] in metrics]


def as_set(tracks):
    """Trajectories that keep every track and step."""
    cells = [state for track in tracks for state in track if state is not None]
    states = [state if isinstance(state, dict) else {"mean": state} for state in cells]
    present = np.array([[state is not None for state in track] for track in tracks], bool)
    if not states:
        return Trajectories.from_array(np.full(present.shape, np.nan))
    array = np.full((*present.shape, len(states[0]["mean"])), np.nan)
    array[present] = [state["mean"] for state in states]
    plain = Trajectories.from_array(array)
    keys = {"confidence": "r", "covariance": "cov"} if "r" in states[0] else {}
    columns = {name: np.array([x[key] for x in states], float) for name, key in keys.items()}
    rows = (plain.ids, plain.times, plain.track_index, plain.step_index, plain.state)
    return Trajectories._from_sorted(*rows, "points", (), prune=False, columns=columns)


def blurred(array, rng):
    """Give an array's states probabilities, some 0 or 1, and covariances of any rank."""

    def state(mean):
        root = rng.normal(0, 0.3, (len(mean), rng.integers(len(mean) + 1)))
        r = rng.choice([0, 1, 0.5, rng.random(), rng.random(), rng.random()])
        return {"r": r, "mean": mean, "cov": root @ root.T}

    return [[None if np.isnan(mean[0]) else state(mean) for mean in track] for track in array]


def random_case(seed):
    """Two uncertain sets, parameters, and the textbook's D and half-switch costs."""
    X, Y, parameters = oracle.random_case(seed)
    rng = np.random.default_rng(seed)
    X, Y = blurred(X, rng), blurred(Y, rng)
    c, p, weights = parameters["c"], parameters["p"], parameters.get("time_weights")
    D = oracle.uncertain_costs(X, Y, c, p, parameters["rho"], weights)
    h = oracle.switch_costs(
        len(D), p, parameters["gamma"], weights, parameters.get("switch_weights")
    )
    return as_set(X), as_set(Y), parameters, D, h
