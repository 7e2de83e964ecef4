"""Small jobs that, between them, call every kernel with every type of argument."""

import numpy as np

from tgospa.problem import Problem


def crowd() -> Problem:
    """A scene whose optimum is fractional, so that the default solver needs all its stages."""
    truth = [[1, 1, 3, 0], [1, 0, 1, 1], [4, 1, 4, 2]]
    estimate = [[4, 3, 0, 4], [1, 3, 2, 2], [4, 2, 2, 3]]
    return Problem(truth, estimate, c=2)


def run_all() -> None:
    """Run the jobs."""
    from tgospa.distances import IoUDistance, Minkowski
    from tgospa.solvers._viterbi.holds import Holds
    from tgospa.solvers.structured_sinkhorn import StructuredSinkhorn

    problem = crowd()
    problem.solve()
    Problem(problem.X, problem.Y, c=3, gamma=100, distance=Minkowski(1)).solve()
    Problem(np.ones((1, 2, 4)), np.ones((1, 2, 4)), distance=IoUDistance()).solve()
    fading = Problem(problem.X, problem.Y, c=3, time_weights=0.5 ** np.arange(4))
    holds = Holds(fading.cost)
    holds.bound(np.zeros(len(holds.chains().slot_step)))
    StructuredSinkhorn.as_published(max_iterations=2).solve(problem.cost)
