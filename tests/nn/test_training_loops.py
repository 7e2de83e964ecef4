"""The loss inside what training loops wrap around it."""

import pytest

import tgospa
from tgospa import InputError, Problem

torch = pytest.importorskip("torch")
TGOSPALoss, tgospa_loss = tgospa.nn.TGOSPALoss, tgospa.nn.tgospa_loss
from_cost = tgospa.nn.tgospa_loss_from_cost

both_losses = pytest.mark.parametrize("kind", [{}, {"epsilon": 0.1}], ids=["exact", "smoothed"])


@pytest.fixture
def states():
    torch.manual_seed(0)
    return torch.rand(2, 3, 4, 2), torch.rand(2, 2, 4, 2)


def gradient(function, given):
    given = given.clone().requires_grad_()
    return torch.autograd.grad(function(given), given)[0]


@both_losses
@pytest.mark.parametrize("entry", ["module", "function", "cost"])
def test_a_compiled_model(kind, entry, states):
    x, y = states
    loss = {
        "module": TGOSPALoss(c=1, **kind),
        "function": lambda x, y: tgospa_loss(x, y, c=1, **kind),
        "cost": lambda x, y: from_cost(x[:, :2] * y, gamma=0.3, **kind),
    }[entry]

    def model(y):
        return 2 * loss(x, y.sin())

    torch.compiler.reset()
    compiled = torch.compile(model, backend="aot_eager")
    torch.testing.assert_close(compiled(y), model(y))
    torch.testing.assert_close(gradient(compiled, y), gradient(model, y))


@both_losses
@pytest.mark.parametrize("transform", ["grad", "jacrev"])
def test_torch_func_gives_the_gradient(kind, transform, states):
    x, y = states
    given = {"c": 1, "time_weights": torch.tensor([1, 2, 1, 0.5]), **kind}
    for function in (
        lambda y: tgospa_loss(x, y, existence=y[..., 0], **given),
        lambda y: tgospa_loss(x, y, distance=tgospa.Mahalanobis([[2, 1], [1, 2]]), **given),
        lambda y: from_cost(y, gamma=0.3, **kind),
    ):
        expected = gradient(function, y)
        assert expected.any()
        torch.testing.assert_close(getattr(torch.func, transform)(function)(y), expected)


@both_losses
def test_vmap_is_refused(kind, states):
    x, y = states
    for function in (lambda y: tgospa_loss(x, y, **kind), lambda D: from_cost(D, gamma=1, **kind)):
        for mapped in (function, torch.func.grad(function)):
            with pytest.raises(InputError, match='reduction="none"'):
                torch.func.vmap(mapped)(torch.stack([y, y]))


def test_higher_and_forward_derivatives_are_right_or_refused():
    x, y = torch.zeros(1, 1, 1, 1), torch.full((1, 1, 1, 1), 0.5)

    def exact(y):
        return tgospa_loss(x, y, c=1, p=3)

    def smoothed(y):
        return tgospa_loss(x, y, c=1, p=3, epsilon=0.1)

    def twice(function):
        return torch.func.grad(lambda y: torch.func.grad(function)(y).sum())(y)

    assert twice(exact).item() == pytest.approx(3)
    assert torch.func.jvp(exact, (y,), (torch.ones_like(y),))[1].item() == pytest.approx(0.75)
    with pytest.raises(InputError, match="second derivative"):
        twice(smoothed)
    with pytest.raises(InputError, match="forward-mode"):
        torch.func.jvp(smoothed, (y,), (y,))


@both_losses
def test_float16_pixels_do_not_overflow(kind):
    x = torch.tensor([100.0, 900, 1700])[None, :, None, None].expand(1, 3, 20, 2).half()
    y = (x + 32).requires_grad_()
    loss = tgospa_loss(x, y, c=100, p=2, gamma=100, **kind)
    loss.backward()
    assert loss.item() == pytest.approx(3 * 20 * 2 * 32**2)
    assert (y.grad == 64).all()
    D = torch.full((1, 4, 2, 2), 6e4).half()
    assert from_cost(D, gamma=1, **kind).item() == pytest.approx(24e4)


class Distance(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.scale = torch.nn.Parameter(torch.ones(2))

    def forward(self, x, y):
        return ((x - y) * self.scale).norm(dim=-1)


class Model(torch.nn.Module):
    def __init__(self, wrapped, kind):
        super().__init__()
        self.linear, self.distance = torch.nn.Linear(2, 2), Distance()
        distance = (lambda x, y: self.distance(x, y)) if wrapped else self.distance
        self.loss = TGOSPALoss(c=2, distance=distance, **kind)

    def forward(self, x, y, has_x):
        return self.loss(x, self.linear(y), has_x)


@pytest.fixture
def process_group():
    if not torch.distributed.is_available():
        pytest.skip("this torch has no torch.distributed")
    store = torch.distributed.HashStore()
    torch.distributed.init_process_group("gloo", store=store, rank=0, world_size=1)
    yield
    torch.distributed.destroy_process_group()


@both_losses
@pytest.mark.parametrize("wrapped", [False, True], ids=["module", "closure"])
@pytest.mark.usefixtures("process_group")
def test_distributed_training_goes_on_after_a_batch_with_no_pairs(kind, wrapped, states):
    x, y = states
    model = torch.nn.parallel.DistributedDataParallel(Model(wrapped, kind))
    present = torch.ones(2, 3, 4, dtype=torch.bool)
    for batch in ((x, y, ~present), (x + 99, y, present), (x, y[:, :0], present), (x, y, present)):
        model.zero_grad()
        model(*batch).backward()
        learns = batch[0] is x and batch[1] is y and batch[2] is present
        assert [bool(each.grad.any()) for each in model.parameters()] == [learns] * 3


def test_a_distance_need_not_accept_an_empty_batch(states):
    x, y = states
    loss = tgospa_loss(x, y[:, :0], c=1, distance=lambda x, y: (x - y).abs().sum(-1) / x.max())
    assert loss.item() == 3 * 4 / 2


def test_a_problem_takes_a_list_of_tensors_that_require_grad(states):
    x, y = (scenes[0].requires_grad_() for scenes in states)
    assert Problem(list(x), list(y), c=1) == Problem(x.detach().numpy(), y.detach().numpy(), c=1)
