"""The smoothed loss's short cuts give what its plain sweeps in logarithms give."""

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from benchmarks.launches import count  # noqa: E402
from tgospa import ConvergenceWarning  # noqa: E402
from tgospa.nn import _smoothing, tgospa_loss  # noqa: E402


def crowd(B, m, n, T):
    rng = np.random.default_rng(0)
    width = np.linspace(0.5, 4, B)[:, None, None, None]
    x, y = (
        width * rng.random((B, k, 1, 2)) + rng.normal(0, 0.1, (B, k, T, 2)).cumsum(2)
        for k in (m, n)
    )
    has_x, has_y = rng.random((B, m, T)) < 0.9, rng.random((B, n, T)) < 0.9
    has_x[0, 0] = has_x[-1, :, 1] = has_y[-1, :, 1] = False
    return [torch.tensor(values) for values in (x, y, has_x, has_y)]


def loss_and_gradient(scenes, **settings):
    x, y, has_x, has_y = scenes
    y = y.clone().requires_grad_()
    losses = tgospa_loss(x, y, has_x, has_y, c=1, p=2, reduction="none", **settings)
    return losses.detach(), torch.autograd.grad(losses.sum(), y)[0]


@pytest.mark.parametrize(
    ("T", "gamma", "epsilon"),
    [(4, 1, 0.1), (4, 0, 0.1), (70, 1, 0.05), (5, 0.5, 0.0022), (5, 7.5, 0.1), (5, 1e6, 0.1)],
)
def test_scaled_sweeps_have_the_iterates_of_those_in_logarithms(T, gamma, epsilon, monkeypatch):
    scenes, weights = crowd(2, 4, 3, T), np.random.default_rng(1).uniform(0.5, 1, (2, T - 1))
    given = {"gamma": gamma, "epsilon": epsilon, "switch_weights": weights, "tol": 1e-14}
    with pytest.warns(ConvergenceWarning):
        found = loss_and_gradient(scenes, max_iterations=2, **given)
    monkeypatch.setattr(_smoothing, "safe_stride", lambda *_: 0)
    with pytest.warns(ConvergenceWarning):
        expected = loss_and_gradient(scenes, max_iterations=2, **given)
    torch.testing.assert_close(found, expected, atol=1e-9, rtol=1e-9)


@pytest.mark.parametrize("in_logarithms", [False, True])
def test_float32_and_leaving_settled_scenes_keep_the_optimum(in_logarithms, monkeypatch):
    scenes, weights = crowd(4, 5, 6, 4), np.random.default_rng(1).uniform(0.2, 1, (4, 3))
    given = {"gamma": 0.7, "epsilon": 0.15, "switch_weights": weights, "tol": 1e-9}
    expected = loss_and_gradient(scenes, **given)

    kinds, sweeps = set(), _smoothing._Batch.sweeps

    def watched(batch, epsilon):
        kinds.add((batch.gains.shape[1], batch.gains.value.dtype))
        return sweeps(batch, epsilon)

    monkeypatch.setattr(_smoothing._Batch, "sweeps", watched)
    monkeypatch.setattr(_smoothing, "_LARGE", 0)
    if in_logarithms:
        monkeypatch.setattr(_smoothing, "safe_stride", lambda *_: 0)
    with torch.autocast("cpu"):
        found = loss_and_gradient(scenes, **given)
    torch.testing.assert_close(found, expected, atol=1e-7, rtol=0)
    assert (1, torch.float64) in kinds
    assert in_logarithms or (4, torch.float32) in kinds


@pytest.mark.filterwarnings("ignore::tgospa.errors.ConvergenceWarning")
@pytest.mark.parametrize(("epsilon", "most"), [(0.1, 11), (1e-4, 25)])
def test_launches_a_step(epsilon, most):
    scenes = crowd(2, 4, 3, 20)
    one, two = (
        count(lambda k=k: loss_and_gradient(scenes, epsilon=epsilon, max_iterations=k)).launches
        for k in (1, 2)
    )
    assert 0 < (two - one) / 20 <= most
