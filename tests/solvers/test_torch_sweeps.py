"""Device handling, checked without a GPU.

A `meta` tensor has no values, so reading one on the host fails. The mode below adds what CUDA
would enforce: no operation may mix devices.
"""

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from torch.utils._python_dispatch import TorchDispatchMode  # noqa: E402
from torch.utils._pytree import tree_leaves  # noqa: E402

from tests import oracle  # noqa: E402
from tgospa import InputError, Problem, StructuredSinkhorn  # noqa: E402
from tgospa.solvers._all_pairs_sinkhorn.torch_sweeps import TorchSweeps, find_device  # noqa: E402

META = torch.device("meta")


class OneDevice(TorchDispatchMode):
    """Refuses operations over two devices, and records the rest. `transfers` allows `.to`."""

    def __init__(self, *, transfers=False):
        super().__init__()
        self.transfers, self.count, self.largest, self.dtypes = transfers, 0, 0, set()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        def tensors(*values):
            return [leaf for leaf in tree_leaves(values) if isinstance(leaf, torch.Tensor)]

        assert func is not torch.ops.aten._local_scalar_dense.default, "a host synchronisation"
        devices = {tensor.device for tensor in tensors(args, kwargs)}
        assert len(devices) <= 1, f"{func} mixes devices"
        result = func(*args, **kwargs or {})
        if not self.transfers:
            assert devices | {t.device for t in tensors(result)} == {META}, f"{func} uses the host"
        self.count += 1
        self.largest = max([self.largest, *(tensor.numel() for tensor in tensors(result))])
        self.dtypes |= {tensor.dtype for tensor in tensors(result)}
        return result


def on_meta(T, m, n, dtype="float64", *, balanced):
    with OneDevice(transfers=True):
        gain, switch = np.ones((T, m, n + 1)), np.ones(T - 1)
        sweeps = TorchSweeps.on_device(META, dtype, gain, switch, balanced=balanced)
        sweeps.reset(0.1, np.zeros((T, n + 1)))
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
    ],
)
def test_the_check_catches_planted_mistakes(mistake):
    x = torch.ones(3, device=META)
    with pytest.raises(AssertionError), OneDevice():
        mistake(x)


@pytest.mark.parametrize("balanced", [False, True])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_a_sweep_and_a_projection_stay_on_the_device(balanced, dtype):
    sweeps = on_meta(3, 4, 5, dtype, balanced=balanced)
    with OneDevice() as mode:
        sweeps.sweep()
        sweeps._project()
    assert mode.dtypes == {getattr(torch, dtype)}


@pytest.mark.parametrize("balanced", [False, True])
def test_a_step_is_a_fixed_number_of_operations_on_m_by_n_entries(balanced):
    def operations(T, m, n):
        sweeps = on_meta(T, m, n, balanced=balanced)
        with OneDevice() as mode:
            sweeps.sweep()
        assert mode.largest == m * (n + 1)
        return mode.count

    short, longer = operations(2, 4, 5), operations(3, 4, 5)
    assert operations(2, 40, 50) == short
    assert operations(4, 4, 5) - longer == longer - short < 100


@pytest.mark.parametrize("device", ["cuda:99", "gpu", "meta", "xla", "", None])
def test_a_device_that_is_not_there_is_an_error_even_for_an_empty_problem(device):
    with pytest.raises(InputError, match=f"on device '{device}'"):
        Problem([], []).solve(StructuredSinkhorn(device=device))


def test_auto_prefers_an_accelerator(monkeypatch):
    monkeypatch.setattr(torch, "ones", lambda *_, **__: torch.zeros(1))
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    assert find_device("auto", "float32").type == "cuda"
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert find_device("auto", "float32").type == "mps"
    assert find_device("auto", "float64").type == "cpu"


@pytest.mark.parametrize("device", ["auto", torch.device("cpu")])
def test_tensors_as_states_and_torch_objects_as_settings(device):
    X, Y, parameters = oracle.random_case(1)
    x, y = (torch.tensor(states, requires_grad=True) for states in (X, Y))
    solver = StructuredSinkhorn(device=device, dtype=torch.float32)
    expected = oracle.textbook(X, Y, **parameters)
    assert Problem(x, y, **parameters).solve(solver).value == pytest.approx(expected, rel=1e-3)
