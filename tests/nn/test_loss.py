import io
import itertools

import numpy as np
import pytest
from scipy import optimize, special

import tgospa
from tests import oracle
from tgospa import ConvergenceWarning, InputError, Problem, SolverError, TooLargeError

torch = pytest.importorskip("torch")
TGOSPALoss, tgospa_loss = tgospa.nn.TGOSPALoss, tgospa.nn.tgospa_loss
from_cost = tgospa.nn.tgospa_loss_from_cost

CONVERGED = {"epsilon": 0.3, "tol": 1e-13}
both_losses = pytest.mark.parametrize("kind", [{}, CONVERGED], ids=["exact", "smoothed"])
DEVICES = [
    "cpu",
    pytest.param(
        "cuda", marks=pytest.mark.skipif(not torch.cuda.is_available(), reason="no CUDA device")
    ),
]


def batch(X, Y):
    """One scene from arrays with NaN for absent, as the loss's four positional arguments."""
    x, y = (torch.tensor(np.atleast_3d(a), dtype=torch.float64)[None] for a in (X, Y))
    return x, y.requires_grad_(), ~x.isnan().any(-1), ~y.isnan().any(-1)


def scenes(seed=0, B=2, m=3, n=2, T=3, dim=2):
    """Crowded scenes with holes that hold NaN: truth, estimate, their masks, and existence."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0.5, 1.5, (B, m, T, dim)), rng.uniform(0.5, 1.5, (B, n, T, dim))
    has_x, has_y = rng.random((B, m, T)) < 0.8, rng.random((B, n, T)) < 0.8
    r = rng.uniform(0.2, 0.9, (B, n, T))
    x[~has_x], y[~has_y], r[~has_y] = np.nan, np.nan, np.nan
    x, y, r = (torch.tensor(a, requires_grad=True) for a in (x, y, r))
    return x, y, torch.tensor(has_x), torch.tensor(has_y), r


def random_D(seed, shape=(2, 3, 3, 3)):
    """Costs with no structure. Some pairs cost more than their miss and false state."""
    D = np.random.default_rng(seed).uniform(0.1, 1, shape)
    D[..., :-1, :-1] *= 1.5
    return torch.tensor(D, requires_grad=True)


@pytest.mark.parametrize("seed", range(20))
def test_the_loss_is_the_metric_to_the_power_p(seed):
    X, Y, parameters = oracle.random_case(seed)
    loss = tgospa_loss(*batch(X, Y), **parameters).item()
    p = parameters["p"]
    assert loss == pytest.approx(oracle.textbook(X, Y, **parameters) ** p, rel=3e-6, abs=1e-9)
    assert loss == pytest.approx(Problem(X, Y, **parameters).solve().value ** p, rel=3e-6)


@pytest.mark.parametrize(
    "name", ["LinearProgram", "ExactILP", "ColumnGeneration", "StructuredSinkhorn", "DenseSinkhorn"]
)
@pytest.mark.filterwarnings("ignore:DenseSinkhorn stopped .converged")
def test_any_solver_supplies_the_plan_and_it_is_the_gradient(name):
    X, Y, parameters = oracle.random_case(3)
    solver = getattr(tgospa, name)()
    problem = Problem(X, Y, **parameters)
    D = torch.tensor(problem.cost.D[None], requires_grad=True)
    loss = from_cost(
        D, gamma=problem.gamma, p=problem.p, switch_weights=problem.switch_weights, solver=solver
    )
    loss.backward()
    assert loss.item() == pytest.approx(problem.solve(solver).value ** problem.p, rel=1e-3)
    W = D.grad[0].numpy()
    assert W.min() >= -1e-9
    np.testing.assert_allclose(W[:, :-1].sum(2), 1)
    np.testing.assert_allclose(W[:, :, :-1].sum(1), 1)
    assert oracle.price(W, problem.cost.D, problem.cost.switch) == pytest.approx(loss.item())


DISTANCES = [
    (tgospa.Euclidean(), 2, 0.8),
    (tgospa.Minkowski(1), 2, 1),
    (tgospa.Minkowski(1.5), 2, 1),
    (tgospa.Minkowski(np.inf), 2, 0.7),
    (tgospa.Mahalanobis([[2, 0.5], [0.5, 1]]), 2, 0.8),
    (tgospa.GreatCircle(), 2, 9e4),
    (tgospa.IoUDistance(), 4, 0.9),
    (lambda x, y: abs(x - y).sum(-1), 2, 1),
]


@pytest.mark.parametrize(("distance", "dim", "c"), DISTANCES)
def test_every_distance_matches_the_library(distance, dim, c):
    x, y, has_x, has_y, _ = scenes(dim=dim)
    parameters = {"c": c, "p": 2, "gamma": c / 3, "distance": distance}
    losses = tgospa_loss(x, y, has_x, has_y, reduction="none", **parameters)
    expected = [Problem(a, b, **parameters).solve().value ** 2 for a, b in zip(x, y, strict=True)]
    assert losses.tolist() == pytest.approx(expected, rel=3e-6)


@pytest.mark.parametrize(
    ("distance", "dim", "c"),
    [*DISTANCES[:4], (tgospa.Euclidean(), 5, 3), *((tgospa.IoUDistance(), 4, c) for c in (1, 1.5))],
)
def test_ruling_out_far_pairs_loses_no_close_one(distance, dim, c):
    x, y = 3 * torch.tensor(np.random.default_rng(0).random((2, 1, 9, 3, dim))) ** 2
    parameters = {"c": c, "p": 1, "gamma": 0, "distance": distance}
    expected = Problem(x[0], y[0], **parameters).solve().value
    assert tgospa_loss(x, y, **parameters).item() == pytest.approx(expected)


def test_boxes_take_the_box_defaults():
    x, y, has_x, has_y, _ = scenes(B=1, dim=4)
    expected = Problem(x[0], y[0], distance=tgospa.IoUDistance()).solve().value ** 2.41
    loss = tgospa_loss(x, y, has_x, has_y, distance=tgospa.IoUDistance())
    assert loss.item() == pytest.approx(expected, rel=3e-6)


@both_losses
@pytest.mark.parametrize(("distance", "dim"), [(None, 2), (tgospa.IoUDistance(), 4)])
def test_gradcheck_for_states_and_probabilities(kind, distance, dim):
    x, y, has_x, has_y, r = scenes(dim=dim)
    loss = TGOSPALoss(c=0.9, p=2, gamma=0.4, rho=0.3, distance=distance, reduction="none", **kind)

    def function(x, y, r):
        return loss(x, y, has_x, has_y, existence=r, time_weights=[1, 0.5, 2])

    assert torch.autograd.gradcheck(function, (x, y, r), fast_mode=dim == 4, atol=1e-7, rtol=1e-5)
    function(x, y, r).sum().backward()
    assert all(given.grad.abs().max() > 0.01 for given in (x, y, r))


@both_losses
def test_gradcheck_for_D(kind):
    def function(D):
        return from_cost(D, gamma=0.3, switch_weights=[[1, 2], [0, 1]], reduction="none", **kind)

    assert torch.autograd.gradcheck(function, (random_D(0, (2, 3, 3, 2)),), atol=1e-7, rtol=1e-5)


def test_the_smoothed_loss_is_the_entropic_optimum_over_explicit_paths():
    T, m, n, epsilon, h = 3, 3, 2, 0.3, 0.2
    D = random_D(1, (1, T, m + 1, n + 1)).detach()[0].numpy()
    gain = np.maximum(D[:, :m, n:] + D[:, m:, :n] - D[:, :m, :n], 0)
    paths = np.eye(n + 1)[list(itertools.product(range(n + 1), repeat=T))][:, :, :n]
    profit = np.einsum("ktj,tij->ik", paths, gain) - h * abs(np.diff(paths, axis=1)).sum((1, 2))

    def dual(prices):
        logs = (profit - paths.reshape(len(paths), -1) @ prices) / epsilon
        return prices.sum() + epsilon * special.logsumexp(logs, axis=1).sum()

    best = optimize.minimize(dual, np.zeros(T * n), bounds=[(0, None)] * T * n, tol=1e-14)
    assert best.x.max() > 0.01
    loss = from_cost(torch.tensor(D[None]), gamma=2 * h, epsilon=epsilon, tol=1e-12)
    assert loss.item() == pytest.approx(D[:, :m, n].sum() + D[:, m, :n].sum() - best.fun, abs=1e-8)


@pytest.mark.parametrize("epsilon", [0.1, 1e-2, 1e-4])
def test_smoothing_lowers_the_loss_by_at_most_its_entropy(epsilon):
    x, y, has_x, has_y, _ = scenes(B=4, m=3, n=4, T=5)
    given = {"c": 0.8, "gamma": 0.3, "reduction": "none"}
    below = tgospa_loss(x, y, has_x, has_y, **given)
    below = below - tgospa_loss(x, y, has_x, has_y, epsilon=epsilon, **given)
    assert below.min() >= -1e-12
    assert below.max() <= epsilon * 5 * 3 * np.log(5)


@pytest.mark.parametrize("seed", range(5))
def test_a_general_D_gets_its_optimum(seed):
    D = random_D(seed, (3, 4, 4, 4))
    given = {"gamma": 0.3, "switch_weights": [1, 0.2, 2], "reduction": "none"}
    lower = from_cost(D, epsilon=1e-6, **given)  # A dual value, so never above the optimum.
    torch.testing.assert_close(from_cost(D, **given), lower, atol=1e-3, rtol=0)


def test_existence_gives_the_expected_cost():
    x, y = torch.zeros(1, 1, 1, 1), torch.tensor([0.5, 9]).reshape(1, 2, 1, 1)
    r = torch.tensor([0.75, 0.5]).reshape(1, 2, 1)
    loss = tgospa_loss(x, y, existence=r, c=2, p=2, rho=0.25)
    assert loss.item() == pytest.approx(0.75 * 0.5**2 + 0.25 * 3 + 0.5 * 1)


@both_losses
def test_padding_and_the_rest_of_the_batch_change_nothing(kind):
    x, y, has_x, has_y, r = scenes(B=1)
    given = {"c": 0.9, "gamma": 0.4, "reduction": "none", **kind}
    alone = tgospa_loss(x, y, has_x, has_y, existence=r, switch_weights=[1, 2], **given)

    others = scenes(1, B=2, m=5, n=4, T=7)
    padded = []
    for small, large in zip((x, y, has_x, has_y, r), others, strict=True):
        large = large.detach().clone()
        large[0] = False if large.dtype == torch.bool else torch.nan
        large[0, 1 : 1 + small.shape[1], [1, 2, 4]] = small[0]
        padded.append(large)
    weights = [5, 1, 3, 2, 7, 0]
    together = tgospa_loss(*padded[:4], existence=padded[4], switch_weights=weights, **given)

    assert together[0].item() == pytest.approx(alone.item(), rel=1e-9)
    gradients = (torch.autograd.grad(loss[0], (x, y, r)) for loss in (alone, together))
    for expected, found in zip(*gradients, strict=True):
        torch.testing.assert_close(found, expected, atol=1e-9, rtol=0)


@both_losses
def test_masked_entries_of_D_are_ignored(kind):
    D = random_D(2, (1, 3, 3, 3))
    padded = torch.full((1, 4, 4, 3), torch.nan, dtype=torch.float64)
    padded[:, :3, 1:] = D.detach()
    has_x, has_y = ~padded[..., :-1, -1].isnan().mT, ~padded[..., -1, :-1].isnan().mT
    loss = from_cost(padded.requires_grad_(), has_x, has_y, gamma=0.3, **kind)
    expected = from_cost(D, gamma=0.3, **kind)
    (loss + expected).backward()
    assert loss.item() == pytest.approx(expected.item(), rel=1e-9)
    torch.testing.assert_close(padded.grad[:, :3, 1:], D.grad)
    assert not padded.grad[padded.isnan()].any()


@both_losses
@pytest.mark.parametrize("p", [1, 1.5, 2.41])
@pytest.mark.parametrize(("distance", "dim", "c"), DISTANCES)
def test_gradients_are_finite_at_zero_distance(kind, p, distance, dim, c):
    x, _, mask, _, _ = scenes(B=1, dim=dim)
    y = x.detach().clone().requires_grad_()
    kind = {"epsilon": 0.3 * c**p} if kind else {}
    loss = tgospa_loss(x, y, mask, mask, c=c, p=p, gamma=c, distance=distance, **kind)
    loss.backward()
    assert kind or loss.item() == 0
    assert x.grad.isfinite().all()
    assert y.grad.isfinite().all()


@both_losses
@pytest.mark.parametrize(("m", "n", "T"), [(0, 2, 3), (2, 0, 3), (0, 0, 3), (2, 2, 0), (2, 2, 3)])
@pytest.mark.parametrize("present", [True, False])
def test_empty_sets(kind, m, n, T, present):
    x, y = (torch.ones(2, k, T, 2, requires_grad=True) for k in (m, n))
    has_x = torch.zeros(2, m, T, dtype=torch.bool) | (present and n == 0)
    has_y = torch.zeros(2, n, T, dtype=torch.bool) | present
    loss = tgospa_loss(x, y, has_x, has_y, c=1, rho=0.25, reduction="sum", **kind)
    loss.backward()
    assert loss.item() == pytest.approx(0.75 * has_x.sum().item() + 0.25 * has_y.sum().item())
    assert not x.grad.any()
    assert not y.grad.any()


@both_losses
def test_a_pair_beyond_c_moves_its_existence_but_not_its_states(kind):
    x, y, _, _ = batch([[0.0, 0.0]], [[0.5, 3.0]])
    r = torch.full((1, 1, 2), 0.5, dtype=torch.float64, requires_grad=True)
    tgospa_loss(x, y, existence=r, c=1, **kind).backward()
    assert y.grad[0, 0, 0] > 0
    assert y.grad[0, 0, 1] == 0
    assert r.grad[0, 0, 1].item() == pytest.approx(0.5)


@pytest.mark.parametrize("epsilon", [None, 0.05])
@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("dtype", [torch.float64, torch.float32, torch.float16, torch.bfloat16])
def test_the_loss_keeps_the_device_and_is_at_least_float32(epsilon, device, dtype):
    x, y, has_x, has_y, _ = (given.detach().to(device) for given in scenes())
    x, y = x.to(dtype), y.to(dtype).requires_grad_()
    loss = TGOSPALoss(c=0.9, gamma=0.4, epsilon=epsilon)
    value = loss(x, y, has_x, has_y)
    value.backward()
    wide = torch.float64 if dtype is torch.float64 else torch.float32
    assert (value.dtype, value.device.type, y.grad.dtype) == (wide, device, dtype)
    expected = loss(x.double(), y.double(), has_x, has_y).item()
    assert value.item() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_any_unit_in_float32(unit):
    x, y, has_x, has_y, _ = scenes()

    def loss(unit):
        given = {"c": 0.9 * unit, "gamma": 0.4 * unit, "p": 2, "epsilon": 0.1 * unit**2}
        return tgospa_loss((x * unit).float(), (y * unit).float(), has_x, has_y, **given) / unit**2

    torch.testing.assert_close(loss(unit), loss(1))


def test_a_small_epsilon_in_float32_gives_the_best_plan():
    D = random_D(0, (2, 4, 5, 5)).detach().float().requires_grad_()
    exact, smoothed = (from_cost(D, gamma=0.3, epsilon=epsilon) for epsilon in (None, 1e-7))
    torch.testing.assert_close(smoothed, exact)
    gradients = (torch.autograd.grad(loss, D)[0] for loss in (smoothed, exact))
    torch.testing.assert_close(*gradients, atol=2e-3, rtol=0)


def test_errors_far_below_c_survive_smoothing_in_float32():
    x = torch.arange(3.0)[None, :, None, None].expand(1, 3, 4, 1)
    loss = tgospa_loss(x, x + 0.125, c=1e3, p=2, epsilon=0.01)
    assert loss.item() == pytest.approx(12 * 0.125**2, abs=1e-6)


def test_autocast_does_not_round_the_distances():
    x, y, has_x, has_y, _ = scenes()
    loss = TGOSPALoss(c=1, distance=tgospa.Mahalanobis([[2, 0.5], [0.5, 1]]))
    with torch.autocast("cpu"):
        value = loss(x.float(), y.float(), has_x, has_y)
    assert value.item() == pytest.approx(loss(x, y, has_x, has_y).item(), rel=1e-5)


@pytest.mark.parametrize(("name", "value"), [("c", 2), ("epsilon", 0.1), ("reduction", "sum")])
def test_assigning_a_setting_is_refused_rather_than_ignored(name, value):
    with pytest.raises(AttributeError, match="build a new TGOSPALoss"):
        setattr(TGOSPALoss(), name, value)


@both_losses
def test_no_tensor_is_made_on_the_default_device(kind):
    x, y, _, _, r = (given.nan_to_num(0.5) for given in scenes())
    loss = TGOSPALoss(c=1, distance=tgospa.Mahalanobis(np.eye(2)), **kind)
    with torch.device("meta"):
        value = loss(x, y, existence=r)
    assert value == loss(x, y, existence=r)


def test_reductions():
    x, y, has_x, has_y, _ = scenes(B=3)
    each, total, mean = (
        tgospa_loss(x, y, has_x, has_y, c=1, reduction=name) for name in ("none", "sum", "mean")
    )
    assert each.shape == (3,)
    torch.testing.assert_close((total, mean), (each.sum(), each.mean()))


def test_the_backward_pass_keeps_the_plan_and_no_iterate():
    def saved(**settings):
        sizes = []
        with torch.autograd.graph.saved_tensors_hooks(lambda t: sizes.append(t.numel()), id):
            from_cost(random_D(0), gamma=0.3, epsilon=0.1, **settings)
        return sum(sizes)

    with pytest.warns(ConvergenceWarning, match="raise epsilon, tol or max_iterations"):
        after_one_sweep = saved(max_iterations=1)
    assert 0 < after_one_sweep == saved(tol=1e-10)


def test_a_second_derivative_of_the_smoothed_loss_is_refused():
    D = random_D(0)
    with pytest.raises(InputError, match="second derivative"):
        torch.autograd.grad(from_cost(D, gamma=1, epsilon=0.1), D, create_graph=True)


class Learned(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.scale = torch.nn.Parameter(torch.ones(2))

    def forward(self, x, y):
        return ((x - y) * self.scale).norm(dim=-1)


def test_a_learned_distance_is_trained_and_saved_with_the_loss():
    loss = TGOSPALoss(c=1, distance=Learned())
    loss(*scenes()[:4]).backward()
    (scale,) = loss.parameters()
    assert (scale.grad > 0).all()
    stream = io.BytesIO()
    torch.save(TGOSPALoss(c=1, epsilon=0.1), stream)
    stream.seek(0)
    assert "epsilon=0.1" in repr(torch.load(stream, weights_only=False))


def test_a_solver_is_checked():
    class Greedy(tgospa.Solver):
        def solve(self, cost):
            return tgospa.Solution(tgospa.Plan(cost.shape, [0, 1], [0, 0], [0, 0], [1, 1]))

    with pytest.raises(SolverError, match="infeasible"):
        tgospa_loss(*scenes()[:4], c=1, solver=Greedy())
    hasty = tgospa.StructuredSinkhorn(formulation="balanced", max_iterations=1)
    with pytest.warns(ConvergenceWarning, match="iteration limit"):
        tgospa_loss(*scenes()[:4], c=1, solver=hasty)


def test_a_wide_gap_warns_for_a_regularised_solver_only():
    class Idle(tgospa.Solver):
        def solve(self, cost):
            return tgospa.Solution(tgospa.Plan(cost.shape), lower_bound=1e-3)

    x, y, _, _ = batch([[0.0, 0.0]], [[0.5, 0.5]])
    assert tgospa_loss(x, y, c=1, solver=Idle()).item() == 2
    with pytest.warns(ConvergenceWarning, match="converged"):
        tgospa_loss(*scenes()[:4], c=1, solver=tgospa.DenseSinkhorn(eta=1))


ONES = torch.ones(1, 2, 3, 4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"truth": ONES.numpy()}, "must be a real tensor"),
        ({"estimate": [ONES[0].clone().requires_grad_()]}, r"torch\.stack\(estimate\)"),
        ({"distance": tgospa.Wasserstein()}, "takes no covariances"),
        ({"distance": tgospa.IoU3DDistance()}, "no gradient for IoU3DDistance"),
        ({"time_weights": [1, torch.ones((), requires_grad=True), 1]}, r"weights\[1\]\.detach"),
        ({"truth": ONES[0]}, r"truth\[None\]"),
        ({"estimate": ONES[:, :, :2]}, "must agree"),
        ({"estimate": ONES.to("meta")}, "is on meta"),
        ({"estimate": ONES * torch.nan}, "estimate_mask marks as present"),
        ({"truth_mask": torch.ones(1, 3, 2)}, r"shape \(1, 2, 3\)"),
        ({"estimate_mask": ONES[..., 0] / 2}, "probabilities go in existence"),
        ({"existence": ONES[..., 0] * 2}, "sigmoid"),
        ({"estimate": -ONES, "distance": tgospa.IoUDistance()}, "negative width"),
        ({"distance": tgospa.Mahalanobis(np.eye(2))}, "covariance is 2 x 2"),
        ({"distance": lambda x, y: x - y}, "must return a tensor of shape"),
        ({"distance": lambda x, y: -x.sum(-1)}, "0 or more"),
        ({"time_weights": [1, 1]}, "one weight for each step"),
        ({"time_weights": torch.ones(3, requires_grad=True)}, "detach"),
        ({"switch_weights": [1, -1]}, "between 0 and"),
        ({"c": 0}, "c must be above 0"),
        ({"c": 1e30, "p": 2}, "does not fit torch.float32"),
        ({"c": torch.ones((), requires_grad=True)}, r"c\.detach"),
        ({"epsilon": torch.ones((), requires_grad=True)}, r"epsilon\.detach"),
        ({"epsilon": 1, "tol": 0}, "tol must be above 0"),
        ({"tol": 1e-3}, "need epsilon"),
        ({"max_iterations": 5}, "need epsilon"),
        ({"epsilon": 0}, "epsilon must be above 0"),
        ({"epsilon": 1e-30}, "lost in rounding"),
        ({"epsilon": 1, "solver": tgospa.DenseSinkhorn()}, "not both"),
        ({"solver": tgospa.DenseSinkhorn}, "must be an instance"),
        ({"reduction": "max"}, "reduction must be"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        tgospa_loss(**{"truth": ONES, "estimate": ONES, **change})


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_bad_costs(value):
    with pytest.raises(InputError, match=r"negative or NaN|must be finite"):
        from_cost(ONES * value, gamma=1)


def test_a_batch_too_large_is_refused_before_it_is_allocated():
    states = torch.ones(1).expand(64, 1000, 1000, 2)
    with pytest.raises(TooLargeError, match="smaller batch"):
        tgospa_loss(states, states)
