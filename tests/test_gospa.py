"""TGOSPA beside Stone Soup's per-step GOSPA."""

import datetime

import numpy as np
import pytest

from tgospa import Problem

pytest.importorskip("stonesoup")


def stone_soup_gospa(X, Y, **settings):
    """The metric's parts at each step, for arrays (tracks, steps) without holes."""
    from stonesoup.metricgenerator.ospametric import GOSPAMetric
    from stonesoup.types.state import State

    def states(array):
        start = datetime.datetime(2020, 1, 1)
        cells = list(np.ndenumerate(array))
        return (
            [State([[x]], start + datetime.timedelta(seconds=t)) for (_, t), x in cells],
            [track for (track, _), _ in cells],
        )

    over_time = GOSPAMetric(**settings).compute_over_time(*states(Y), *states(X))
    return [step.value for step in over_time.value]


def test_without_a_switch_penalty_it_is_the_sum_of_gospa():
    X, Y = np.random.default_rng(0).uniform(0, 5, (2, 4, 6))
    steps = stone_soup_gospa(X, Y[:3], c=1, p=2)
    value = Problem(X, Y[:3], c=1, p=2, gamma=0).solve().value
    assert value**2 == pytest.approx(sum(step["distance"] ** 2 for step in steps))


def test_a_close_pass_is_a_switch_only_when_steps_are_assigned_separately():
    X, Y = np.array([[0, 0.9, 0], [2, 1.1, 2]]), np.array([[0, 1.1, 0], [2, 0.9, 2]])
    steps = stone_soup_gospa(X, Y, c=1, p=1, switching_penalty=1)
    assert [step["switching"] for step in steps] == [0, 2, 2]
    result = Problem(X, Y, c=1, p=1, gamma=1).solve()
    assert (result.value, result.components.switch) == pytest.approx((0.4, 0))
