import itertools
import json

import numpy as np
import pytest
from scipy import stats

from tgospa import InputError, evaluate
from tgospa.evaluation.versus import sign_flip_test


def contest(a, b, p=1):
    """Each run has one truth state, which the trackers find at these distances."""
    trackers = {"a": a, "b": b}
    runs = {name: {k: [[x]] for k, x in enumerate(errors)} for name, errors in trackers.items()}
    return evaluate([[0.0]], trackers=runs, c=10, p=p, gamma=10)


def scipys(differences):
    arguments = {"permutation_type": "samples", "n_resamples": np.inf, "vectorized": True}
    return stats.permutation_test([differences], np.sum, **arguments).pvalue


@pytest.mark.parametrize("count", [2, 3, 7, 12])
@pytest.mark.parametrize("p", [1, 2.41])
def test_the_p_value_is_scipys(count, p):
    a, b = np.random.default_rng(count).uniform(0, 5, (2, count))
    versus = contest(a, b + 1, p).versus("a", "b")
    assert versus.p_value == pytest.approx(scipys(a**p - (b + 1) ** p), rel=1e-12)
    assert (versus.wins, versus.losses) == ((a < b + 1).sum(), (a > b + 1).sum())
    assert versus.difference == pytest.approx((a**p - (b + 1) ** p).mean() / (10**p / 2))


def test_ties_and_zeros_count_as_in_scipy():
    for differences in itertools.combinations_with_replacement([-2.0, -1.0, 0.0, 1.0, 3.0], 4):
        assert sign_flip_test(np.array(differences) / 10) == scipys(np.array(differences))


@pytest.mark.parametrize(("count", "error"), [(20, 1e-12), (32, 1e-12), (60, 0.01)])
def test_equal_differences_give_the_sign_test(count, error):
    differences = np.where(np.arange(count) < 0.6 * count, 0.1, -0.1)
    expected = stats.binomtest(int((differences > 0).sum()), count).pvalue
    assert sign_flip_test(differences) == pytest.approx(expected, abs=error)


def test_the_interval_is_a_seeded_bootstrap():
    a, b = np.random.default_rng(0).uniform(0, 5, (2, 15))
    evaluation = contest(a, b)
    forward, backward = evaluation.versus("a", "b"), evaluation.versus("b", "a")
    expected = stats.bootstrap([(a - b) / 5], np.mean, method="percentile", rng=1)
    assert forward.interval == pytest.approx(tuple(expected.confidence_interval), abs=0.015)
    assert forward == evaluation.versus("a", "b")
    assert backward.interval == pytest.approx([-x for x in reversed(forward.interval)])
    assert contest([1], [2]).versus("a", "b").interval == (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("b", "verdict"),
    [
        ([2] * 5, "5 of 5 sequences against b: too few to tell from chance"),
        ([2] * 5 + [1], "5 of 6 sequences (1 tied) against b: too few to tell from chance"),
        ([2] * 6, "6 of 6 sequences against b: unlikely to be chance (p = 0.031)"),
        ([2] * 5 + [0], "5 of 6 sequences against b: could be chance (p = 0.22)"),
    ],
)
def test_a_ranking_says_whether_it_could_be_chance(b, verdict):
    evaluation = contest([1] * len(b), b)
    for text in (str(evaluation), evaluation.to_latex(), evaluation._repr_html_()):
        assert f"a wins {verdict}" in text
    first, last = json.loads(evaluation.to_json())["trackers"]
    versus = evaluation.versus("a", "b")
    expected = {"wins": versus.wins, "losses": versus.losses, "p_value": versus.p_value}
    assert (first["versus_next"], last["versus_next"]) == ({"tracker": "b", **expected}, None)


def test_it_needs_two_known_trackers_with_totals():
    evaluation = contest([1, 1], [2])
    with pytest.raises(InputError, match="b has no total, as 1 was not scored"):
        evaluation.versus("a", "b")
    with pytest.raises(InputError, match="no tracker 'c'; give tracker= one of a, b"):
        evaluation.versus("a", "c")
