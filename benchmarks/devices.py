"""Check the values of every torch path on a device, count its launches, and time it.

    python -m benchmarks.devices --device cuda

Each path is held to the same call on the CPU, and each solver's bounds to the exact metric. The
command fails if any check does. `--large` solves 1,000 tracks over 1,000 steps instead.
"""

import argparse
import functools
import math
import resource
import sys
import warnings
from collections.abc import Iterator, Sequence

import attrs
import torch

from benchmarks.harness import in_turns, print_table, scenario, seconds
from benchmarks.launches import count
from tgospa import ConvergenceWarning, Problem, Result, StructuredSinkhorn, simulate
from tgospa.nn import tgospa_loss

Rows = Iterator[Sequence[object]]

PATHS = {
    "eta=1e-4": StructuredSinkhorn(1e-4),
    "eta=1e-4, float32": StructuredSinkhorn(1e-4, dtype="float32"),
    "eta=1e-4, warm_start=False": StructuredSinkhorn(1e-4, warm_start=False),
    "tol=1e-3": StructuredSinkhorn(),
    "balanced": StructuredSinkhorn(formulation="balanced"),
    "as_published, 20 sweeps": StructuredSinkhorn.as_published(max_iterations=20),
}

AGREEMENT = 1e-4
"""How far a device may differ from the CPU, relatively. It sums in another order."""


def verdict(passed: bool, failures: list[str], name: str) -> str:
    """Word a check for a table, and remember it if it failed."""
    if not passed:
        failures.append(name)
    return "ok" if passed else "WRONG"


def brackets(result: Result, exact: Result) -> bool:
    """Whether two results' bounds leave room for one metric."""
    return max(result.lower_bound, exact.lower_bound) <= min(result.value, exact.value) * (1 + 1e-9)


def solvers(device: str, failures: list[str]) -> Rows:
    """Solve m100-T100 from its arrays on every path."""
    sets = scenario("m100-T100")

    def solve(solver: StructuredSinkhorn | None = None) -> Result:
        return Problem(*sets).solve(solver)

    exact = solve()
    for name, settings in PATHS.items():
        if device.startswith("mps"):  # It has no float64.
            settings = attrs.evolve(settings, dtype="float32")
        on_cpu = attrs.evolve(settings, backend="torch")
        job = functools.partial(solve, attrs.evolve(on_cpu, device=device))
        result = job()
        # The C++ balanced sweeps share no code with torch's. The slack ones are pruned.
        reference = solve(settings if settings.formulation == "balanced" else on_cpu)
        costs = (each.diagnostics.transport_cost for each in (result, reference))
        passed = math.isclose(*costs, rel_tol=AGREEMENT) and brackets(result, exact)
        sweeps = result.diagnostics.iterations
        default, taken = in_turns([solve, job], 9 if sweeps < 10 else 1)
        yield name, sweeps, *count(job), taken, taken / default, verdict(passed, failures, name)


def launches_a_step(device: str) -> Rows:
    """Count what one more sweep adds."""
    problem = Problem(*scenario("m100-T100"))
    for formulation in ("slack", "balanced"):
        solver = StructuredSinkhorn(
            1e-4, device, formulation, dtype="float32", backend="torch", warm_start=False
        )
        one, two = (
            count(functools.partial(problem.solve, attrs.evolve(solver, max_iterations=sweeps)))
            for sweeps in (1, 2)
        )
        steps = problem.cost.shape[0]
        yield formulation, (two.launches - one.launches) / steps, two.reads - one.reads


def training_batch(width: float) -> tuple[torch.Tensor, torch.Tensor]:
    """Return 8 scenes of 50 truths and 300 unrelated estimates, wandering over 10 steps."""
    torch.manual_seed(0)
    truth, estimate = (
        width * torch.rand(8, tracks, 1, 2) + 0.1 * torch.randn(8, tracks, 10, 2).cumsum(2)
        for tracks in (50, 300)
    )
    return truth, estimate


def training_step(batch: Sequence[torch.Tensor], device: str, epsilon: float | None) -> list[float]:
    """Run the loss forward and backward. Return it, and the norm of its gradient."""
    truth, estimate = (states.to(device, copy=True) for states in batch)
    loss = tgospa_loss(truth, estimate.requires_grad_(), c=1, p=2, epsilon=epsilon)
    loss.backward()
    return [loss.item(), estimate.grad.norm().item()]


def losses(device: str, failures: list[str]) -> Rows:
    """Run a training step on sparse and on crowded scenes."""
    for width, epsilon in ((10, 0.1), (3, 0.1), (1, 0.1), (10, 0.01), (10, None)):
        name, batch = f"width {width}, epsilon={epsilon}", training_batch(width)
        job = functools.partial(training_step, batch, device, epsilon)
        found = job()
        expected = training_step([states.double() for states in batch], "cpu", epsilon)
        passed = all(
            math.isclose(*both, rel_tol=AGREEMENT) for both in zip(found, expected, strict=True)
        )
        taken = seconds(job, 3, warm=False)
        yield name, f"{found[0]:.3f}", *count(job), taken, verdict(passed, failures, name)


def large(device: str, failures: list[str]) -> Rows:
    """Solve the scene of `benchmarks.exact`. The peak is the whole process's, so it runs alone."""
    problem = Problem(*simulate(1000, 1000, width=6.4))
    dtype = "float32" if device.startswith("mps") else "float64"
    result = problem.solve(StructuredSinkhorn(device=device, dtype=dtype, backend="torch"))
    bytes_each = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_each / 1e9
    check = verdict(result.gap <= 1e-3, failures, "1,000 x 1,000")
    yield f"{result.value:.1f}", result.gap, result.diagnostics.seconds, peak, check


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--large", action="store_true")
    options, failures = parser.parse_args(), []
    torch.set_num_threads(1)
    warnings.simplefilter("ignore", ConvergenceWarning)  # Some rows stop early on purpose.
    print(f"torch {torch.__version__} on {options.device}")
    if options.large:
        header = ("1,000 x 1,000", "gap", "s", "host GB", "check")
        print_table(header, large(options.device, failures))
    else:
        header = ("m100-T100", "sweeps", "launches", "reads", "s", "over the default", "check")
        print_table(header, solvers(options.device, failures))
        print_table(("a sweep", "launches a step", "reads"), launches_a_step(options.device))
        header = ("loss, 8 x 50 x 300 x 10", "value", "launches", "reads", "s", "check")
        print_table(header, losses(options.device, failures))
    if failures:
        sys.exit(f"wrong values: {'; '.join(failures)}")


if __name__ == "__main__":
    main()
