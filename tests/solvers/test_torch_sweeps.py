"""The torch path's values, launches, memory and device handling, checked without a GPU.

A `meta` tensor has no values, so reading one on the host fails. The mode below adds what CUDA
would enforce: no operation may mix devices.
"""

import itertools

import attrs
import numpy as np
import pytest
from scipy import optimize, special

torch = pytest.importorskip("torch")

from torch.utils._python_dispatch import TorchDispatchMode  # noqa: E402
from torch.utils._pytree import tree_leaves  # noqa: E402

from benchmarks.launches import count  # noqa: E402
from tests import oracle  # noqa: E402
from tests.data import scenario  # noqa: E402
from tgospa import (  # noqa: E402
    ConvergenceWarning,
    InputError,
    Plan,
    Problem,
    Status,
    StructuredSinkhorn,
    TooLargeError,
    Trajectories,
)
from tgospa.solvers import structured_sinkhorn  # noqa: E402
from tgospa.solvers._torch_sinkhorn import partners, slack  # noqa: E402
from tgospa.solvers._torch_sinkhorn.balanced import BalancedTorchSweeps  # noqa: E402
from tgospa.solvers._torch_sinkhorn.slack import PartnerSweeps  # noqa: E402

META = torch.device("meta")


class OneDevice(TorchDispatchMode):
    """Refuses operations over two devices, and records the rest. `transfers` allows `.to`."""

    def __init__(self, *, transfers=False):
        super().__init__()
        self.transfers, self.largest, self.dtypes = transfers, 0, set()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        def tensors(*values):
            return [leaf for leaf in tree_leaves(values) if isinstance(leaf, torch.Tensor)]

        assert "logaddexp" not in str(func), "it overflows on MPS in older releases of torch"
        assert func is not torch.ops.aten._local_scalar_dense.default, "a host synchronisation"
        devices = {tensor.device for tensor in tensors(args, kwargs)}
        assert len(devices) <= 1, f"{func} mixes devices"
        result = func(*args, **kwargs or {})
        if not self.transfers:
            assert devices | {t.device for t in tensors(result)} == {META}, f"{func} uses the host"
        self.largest = max([self.largest, *(tensor.numel() for tensor in tensors(result))])
        self.dtypes |= {tensor.dtype for tensor in tensors(result)}
        return result


def crowds(T, sizes):
    """Far-apart groups, each of the given numbers of truths and estimates, all close together."""
    rng = np.random.default_rng(0)
    sets = [np.repeat(10.0 * np.arange(len(sizes)), side) for side in np.transpose(sizes)]
    return Problem(*(x[:, None, None] + rng.random((len(x), T, 1)) for x in sets), c=1, gamma=0.3)


UNEVEN = [(1, 400), *[(2, 30)] * 20, *[(1, 1)] * 200]


def on_meta(T, dtype="float64", *, balanced):
    cost = crowds(T, UNEVEN).cost
    with OneDevice(transfers=True):
        if balanced:
            sweeps, columns = BalancedTorchSweeps(cost, META, dtype), cost.shape[2]
        else:
            layout = partners.find_partners(cost)
            assert len(layout.bands) == 3
            sweeps, columns = PartnerSweeps(cost, layout, META, dtype), len(layout.priced)
        sweeps.reset(0.1, np.zeros((T, columns + 1)))
    return sweeps


@pytest.mark.parametrize(
    "mistake",
    [
        lambda x: x + torch.ones(3),
        lambda x: x + torch.tensor(1.0),
        lambda x: x[torch.arange(2)],
        lambda x: torch.ones(3).to(x.device),
        lambda x: x.max().item(),
        lambda x: bool(x.any()),
        lambda x: torch.logaddexp(x, x),
    ],
)
def test_the_check_catches_planted_mistakes(mistake):
    x = torch.ones(3, device=META)
    with pytest.raises(AssertionError), OneDevice():
        mistake(x)


@pytest.mark.parametrize("balanced", [False, True])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_sweep_and_a_projection_stay_on_the_device(balanced, dtype):
    sweeps = on_meta(3, dtype, balanced=balanced)
    with OneDevice() as mode:
        sweeps.sweep()
        sweeps.half_switches(sweeps.marginals())
    assert mode.dtypes == {getattr(torch, dtype)}


@pytest.mark.parametrize("balanced", [False, True])
def test_a_step_takes_at_most_25_launches(balanced):
    short, longer = (count(on_meta(T, balanced=balanced).sweep).launches for T in (2, 3))
    assert 0 < longer - short <= 25


def test_launches_and_reads_are_counted():
    x = torch.ones(3)
    assert count(lambda: (x[1:] + 1).cpu()) == (1, 1)


def test_a_solve_at_a_given_eta_takes_few_launches_and_reads():
    problem, solver = Problem(*scenario("m100-T100")), StructuredSinkhorn(1e-4, backend="torch")
    launches, reads = count(lambda: problem.solve(solver))
    assert 1000 < launches <= 10_000
    assert 0 < reads <= 10


def entropic_plan(X, Y, given, epsilon):
    """The slack form's optimum, from its dual over every path through each truth's partners."""
    D = oracle.dense_costs(X, Y, given["c"], 1, 0.5, None)
    T, m, n = len(D), len(X), len(Y)
    gain = np.maximum(D[:, :m, n:] + D[:, m:, :n] - D[:, :m, :n], 0)
    paths = np.eye(n + 1)[list(itertools.product(range(n + 1), repeat=T))][:, :, :n]
    switching = given["gamma"] / 2 * abs(np.diff(paths, axis=1)).sum(2) @ given["switch_weights"]
    profit = np.einsum("ktj,tij->ik", paths, gain) - switching
    profit[(gain.max(0) < 1e-12) @ paths.any(1).T] = -np.inf

    def logs(prices):
        return (profit - paths.reshape(len(paths), -1) @ prices) / epsilon

    def plan(prices):
        return np.einsum("ik,ktj->tij", special.softmax(logs(prices), 1), paths)

    def dual(prices):
        value = prices.sum() + epsilon * special.logsumexp(logs(prices), 1).sum()
        return value, 1 - plan(prices).sum(1).ravel()

    bounds = [(0, None)] * T * n
    prices = optimize.minimize(dual, np.zeros(T * n), jac=True, bounds=bounds, tol=1e-15).x
    assert prices.max() > 0
    switches = (special.softmax(logs(prices), 1) @ switching).sum()
    base = D[:, :m, n].sum() + D[:, m, :n].sum()
    return plan(prices), base - (gain * plan(prices)).sum() + switches


@pytest.mark.filterwarnings("ignore::tgospa.errors.ConvergenceWarning")
@pytest.mark.parametrize("warm_start", [True, False])
@pytest.mark.parametrize(("gamma", "eta"), [(0.3, 0.03), (0, 0.03), (1e4, 5e-6)])
def test_the_fixed_point_is_the_entropic_optimum_over_explicit_paths(
    warm_start, gamma, eta, monkeypatch
):
    monkeypatch.setattr(partners, "_BAND_PRICE", 0)
    X = np.array([[0, 0.2, 0.1], [0.1, np.nan, 0.3], [1.1, 1.2, 1.4], [9, 9, 9], [5, 5, 5.2]])
    Y = np.array([[0, 0.1, 0.1], [1.8, 1.9, np.nan], [5.1, 7, 5], [2, 2, 2.1]])
    X, Y, given = X[..., None], Y[..., None], {"c": 1, "gamma": gamma, "switch_weights": [1, 0.5]}
    solver = StructuredSinkhorn(eta, backend="torch", tol=1e-10, warm_start=warm_start)
    result = Problem(X, Y, p=1, **given).solve(solver)
    plan, transport = entropic_plan(X, Y, given, result.diagnostics.epsilon)
    np.testing.assert_allclose(result.soft_assignments.toarray()[:, :-1, :-1], plan, atol=1e-6)
    assert result.diagnostics.transport_cost == pytest.approx(transport)


def test_a_warm_start_that_meets_the_gap_at_once_still_gives_a_cool_soft_plan():
    result = Problem(*scenario("m30-T100"), gamma=0).solve(StructuredSinkhorn(backend="torch"))
    assert result.diagnostics.iterations == 1
    assert result.diagnostics.transport_cost == pytest.approx(result.value, rel=0.05)


def test_a_soft_plan_is_the_same_however_many_blocks_it_is_built_in(monkeypatch):
    problem, solver = crowds(4, [(3, 3), (1, 2)]), StructuredSinkhorn(1e-3, backend="torch")
    whole = solver.solve(problem.cost).soft_plan
    monkeypatch.setattr(slack, "_BLOCK", 8)
    assert len(whole) > 8
    assert solver.solve(problem.cost).soft_plan == whole == Plan(*attrs.astuple(whole))


def test_without_a_warm_start_every_sweep_is_on_torch(monkeypatch):
    monkeypatch.delattr(structured_sinkhorn, "SlackSinkhorn")
    solver = StructuredSinkhorn(1e-3, backend="torch", warm_start=False)
    history = crowds(3, [(2, 2)]).solve(solver).diagnostics.history
    assert history[0].epsilon > 10 * history[-1].epsilon


@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"time_limit": 1e-9}])
@pytest.mark.parametrize("eta", [None, 1e-5])
def test_a_warm_start_keeps_to_the_limits(eta, limit):
    problem = crowds(10, [(8, 8)])
    with pytest.warns(ConvergenceWarning, match="limit"):
        result = problem.solve(StructuredSinkhorn(eta, backend="torch", tol=1e-9, **limit))
    assert result.diagnostics.iterations == 1
    assert result.lower_bound < problem.solve().value <= result.value * (1 + 1e-9)


def test_memory_follows_the_partners_however_uneven():
    problem = crowds(2, [(1, 5000), *[(2, 30)] * 20, *[(1, 1)] * 20_000])
    layout = partners.find_partners(problem.cost)
    assert len(layout.column) == len(layout.cell) + problem.cost.shape[1]
    result = problem.solve(StructuredSinkhorn(backend="torch"))
    assert result.diagnostics.status is Status.OPTIMAL
    assert result.value == pytest.approx(problem.solve().value, rel=1e-3)


def test_an_estimate_in_too_many_pieces_is_refused_before_any_sweep(monkeypatch):
    monkeypatch.delattr(structured_sinkhorn, "SlackSinkhorn")
    steps = np.arange(20_000)
    truth, pieces = (Trajectories(ids, steps, 0.0 * steps) for ids in (0 * steps, steps))
    with pytest.raises(TooLargeError, match="20,000 pairs of tracks"):
        Problem(truth, pieces).solve(StructuredSinkhorn(backend="torch"))


@pytest.mark.parametrize("device", ["cuda:99", "gpu", "meta", "xla", "", None])
def test_a_device_that_is_not_there_is_an_error_even_for_an_empty_problem(device):
    with pytest.raises(InputError, match=f"on device '{device}'"):
        Problem([], []).solve(StructuredSinkhorn(device=device))


@pytest.mark.parametrize("number", [0, np.int64(0), "0"])
def test_a_number_is_a_cuda_device(number):
    assert StructuredSinkhorn(device=number) == StructuredSinkhorn(device="cuda:0")


@pytest.mark.parametrize(
    ("gpu", "tracks", "settings", "expected"),
    [
        ("cuda", 150, {}, None),
        ("cuda", 150, {"warm_start": False}, "cuda"),
        ("cuda", 100, {"warm_start": False}, None),
        ("cuda", 150, {"formulation": "balanced"}, "cuda"),
        ("cuda", 100, {"formulation": "balanced"}, None),
        ("cuda", 100, {"backend": "torch"}, "cpu"),
        ("mps", 150, {"dtype": "float32"}, "mps"),
        ("mps", 150, {"backend": "torch"}, "cpu"),
    ],
)
def test_auto_takes_a_gpu_only_where_it_might_win(gpu, tracks, settings, expected, monkeypatch):
    monkeypatch.setattr(torch, "ones", lambda *_, **__: torch.zeros(1))
    monkeypatch.setattr(torch.cuda, "is_available", lambda: gpu == "cuda")
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: gpu == "mps")
    cost = crowds(2, [(tracks, tracks)]).cost
    device = StructuredSinkhorn(device="auto", **settings)._torch_device(cost)
    assert (device and device.type) == expected


@pytest.mark.parametrize("device", ["auto", torch.device("cpu")])
def test_tensors_as_states_and_torch_objects_as_settings(device):
    X, Y, parameters = oracle.random_case(1)
    x, y = (torch.tensor(states, requires_grad=True) for states in (X, Y))
    solver = StructuredSinkhorn(device=device, dtype=torch.float32)
    expected = oracle.textbook(X, Y, **parameters)
    assert Problem(x, y, **parameters).solve(solver).value == pytest.approx(expected, rel=1e-3)
