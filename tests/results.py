"""Results of plans chosen by the test, so that they depend on no solver."""

import attrs
import numpy as np

from tgospa import Plan, Problem, Solution, Solver, Trajectories


@attrs.frozen
class Given(Solver):
    """Returns the solution it was given."""

    solution: Solution

    def solve(self, cost):
        return self.solution


def random_plan(shape, rng, layers):
    """A feasible plan: a mixture of 0/1 plans that each change now and then."""
    T, m, n = shape
    W = np.zeros((T, m + 1, n + 1))
    for weight in rng.dirichlet(np.ones(layers)) if layers > 1 else [1.0]:
        for t in range(T):
            if t == 0 or rng.random() < 0.5:
                partner = np.minimum(rng.permutation(max(m, n) + 1)[:m], n)
            W[t, np.arange(m), partner] += weight
    return Plan.from_array(W)


def handover(truth="car", old=7, new=8, times=(1, 2, 3, 4)):
    """A problem whose one truth passes from `old` to `new` at its third step, and its result."""
    times = np.asarray(times)
    X = Trajectories([truth] * 4, times, [0, 0, 0, 0])
    Y = Trajectories([old, old, new, new], times, [0.25, 0.25, 0.5, 0.5])
    problem = Problem(X, Y, c=2, p=1, gamma=1)
    plan = Plan((4, 1, 2), [0, 0], [Y.ids.tolist().index(x) for x in (old, new)], [0, 2], [2, 4])
    return problem, problem.solve(Given(Solution(plan, 2.5)))
