import numpy as np
import pytest

from tgospa import InputError, Plan, TooLargeError
from tgospa.plan import changes, peak_load


@pytest.mark.parametrize("seed", range(20))
def test_overlapping_runs_add_up(seed):
    rng = np.random.default_rng(seed)
    truth, estimate = rng.integers(0, 2, 9), rng.integers(0, 3, 9)
    start, stop = np.sort(rng.integers(0, 7, (2, 9)), axis=0)
    weight = rng.choice([0, 0.25, 0.5], 9)
    W = np.zeros((6, 2, 3))
    for i, j, a, b, w in zip(truth, estimate, start, stop, weight, strict=True):
        W[a:b, i, j] += w
    plan = Plan(W.shape, truth, estimate, start, stop, weight)
    np.testing.assert_array_equal(plan.toarray()[:, :2, :3], W)
    assert plan == Plan.from_array(plan.toarray())
    assert peak_load(plan) == max(W.sum(1).max(), W.sum(2).max())
    run, step, change = changes(plan)
    listed = np.zeros((5, 2, 3))
    listed[step - 1, plan.truth[run], plan.estimate[run]] = change
    np.testing.assert_array_equal(listed, np.diff(W, axis=0))


@pytest.mark.parametrize(
    "runs",
    [
        ([1], [0], [0], [1]),
        ([0], [-1], [0], [1]),
        ([0], [0], [0], [3]),
        ([0], [0], [2], [1]),
        ([0.5], [0], [0], [1]),
        ([0, 0], [0], [0], [1]),
        ([0], [0], [0], [1], -0.1),
        ([0], [0], [0], [1], np.nan),
    ],
)
def test_bad_runs(runs):
    with pytest.raises(InputError):
        Plan((2, 1, 1), *runs)


def test_a_huge_dense_plan_is_refused():
    with pytest.raises(TooLargeError):
        Plan((10**4, 10**3, 10**3)).toarray()
