"""The metric straight from its definition. It shares no code with the package."""

import numpy as np
from scipy import optimize, sparse


def dense_costs(X, Y, c, p, rho=0.5, time_weights=None):
    """The paper's D, for arrays (tracks, steps, dim) and the Euclidean distance."""
    X, Y = (np.atleast_3d(np.asarray(a, float)) for a in (X, Y))
    (m, T, dim), n = X.shape, len(Y)
    x = np.concatenate([X, np.full((1, T, dim), np.nan)]).transpose(1, 0, 2)[:, :, None]
    y = np.concatenate([Y, np.full((1, T, dim), np.nan)]).transpose(1, 0, 2)[:, None]
    has_x, has_y = ~np.isnan(x[..., 0]), ~np.isnan(y[..., 0])
    both = np.minimum(np.linalg.norm(x - y, axis=-1), c) ** p
    D = np.where(has_x & has_y, both, c**p * ((1 - rho) * has_x + rho * has_y))
    assert D.shape == (T, m + 1, n + 1)
    return D if time_weights is None else D * np.asarray(time_weights, float)[:, None, None]


def switch_costs(T, p, gamma, time_weights=None, switch_weights=None):
    if switch_weights is None:
        switch_weights = np.ones(T - 1) if time_weights is None else time_weights[1:]
    return gamma**p / 2 * np.asarray(switch_weights, float)


def textbook(X, Y, *, c, p, gamma, rho=0.5, time_weights=None, switch_weights=None, integer=False):
    """Solve the unreduced LP, or ILP, over every pair and step. Return the metric."""
    D = dense_costs(X, Y, c, p, rho, time_weights)
    return least(D, switch_costs(len(D), p, gamma, time_weights, switch_weights), c, p, integer)


def least(D, h, c, p, integer=False):
    """The same, for any assignment costs D and half-switch costs h."""
    T, m, n = D.shape[0], D.shape[1] - 1, D.shape[2] - 1
    rows, columns = sparse.eye(m, m + 1), sparse.eye(n, n + 1)
    marginals = sparse.vstack(
        [sparse.kron(rows, np.ones((1, n + 1))), sparse.kron(np.ones((1, m + 1)), columns)]
    )
    marginals = sparse.kron(sparse.eye(T), marginals)
    difference = sparse.eye(T, T, 1).tocsr()[:-1] - sparse.eye(T, T).tocsr()[:-1]
    change = sparse.kron(difference, sparse.kron(rows, columns))
    size = sparse.identity(change.shape[0])
    nothing = sparse.csr_matrix((marginals.shape[0], change.shape[0]))
    matrix = sparse.vstack(
        [sparse.hstack(row) for row in ([marginals, nothing], [change, -size], [-change, -size])]
    )
    ones, zeros = np.ones(marginals.shape[0]), np.zeros(2 * change.shape[0])
    objective = np.concatenate([D.ravel(), np.repeat(h, m * n)])
    solved = optimize.milp(
        objective * (1e3 / c**p),
        constraints=optimize.LinearConstraint(
            matrix, np.concatenate([ones, zeros - np.inf]), np.concatenate([ones, zeros])
        ),
        integrality=(np.arange(len(objective)) < D.size) * integer,
        options={"mip_rel_gap": 0},
    )
    assert solved.success, solved.message
    W = solved.x[: D.size].reshape(D.shape).round(11).clip(0)
    return price(W, D, h) ** (1 / p)


def price(W, D, h):
    """The cost, to the power p, of dense assignment matrices."""
    return (W * D).sum() + h @ abs(np.diff(W[:, :-1, :-1], axis=0)).sum(axis=(1, 2))


def random_case(seed, tracks=5, steps=8):
    """Arrays and parameters with holes, and often ties, duplicated tracks, rho and weights."""
    rng = np.random.default_rng(seed)
    T, dim = int(rng.integers(1, steps + 1)), int(rng.integers(1, 3))
    on_grid = rng.random() < 0.5

    def draw():
        shape = (int(rng.integers(1, tracks + 1)), T, dim)
        states = rng.integers(0, 5, shape).astype(float) if on_grid else rng.uniform(0, 4, shape)
        states[rng.random(shape[:2]) < rng.choice([0, 0.15, 0.5])] = np.nan
        for track in states:
            if rng.random() < 0.3:
                track[: rng.integers(T)] = np.nan
            if rng.random() < 0.3:
                track[rng.integers(T) + 1 :] = np.nan
        if rng.random() < 0.25:
            states[-1] = states[0]
        return states

    X, Y = draw(), draw()
    X[0, T // 2] = Y[0, T // 2] = 1.0  # Something is always close.
    parameters = {
        "c": float(rng.choice([1.5, 2, 3, 10])),
        "p": float(rng.choice([1, 1, 2, 2.41])),
        "gamma": float(rng.choice([0, 0.1, 0.5, 1, 1, 1, 2, 4, 50])),
        "rho": float(rng.choice([0.5, 0.5, 0.2, 0.9])),
    }
    if rng.random() < 0.3:
        parameters["time_weights"] = rng.uniform(0.1, 2, T)
    if rng.random() < 0.3:
        parameters["switch_weights"] = rng.choice([0, 0.1, 0.5, 1, 3], T - 1)
    return X, Y, parameters


def wasserstein(x, Px, y, Py):
    """The 2-Wasserstein distance between two Gaussians, by the eigenvalues of `Px @ Py`."""
    cross = np.sqrt(np.linalg.eigvals(Px @ Py).real.clip(0)).sum()
    return np.sqrt(max(((x - y) ** 2).sum() + np.trace(Px + Py) - 2 * cross, 0))


def uncertain_costs(X, Y, c, p, rho=0.5, time_weights=None):
    """The probabilistic D, for sets `[track][step]` of None or of `{r, mean, cov}`."""

    def entry(x, y):
        rx, ry = (state["r"] if state else 0 for state in (x, y))
        d = c
        if x and y:
            d = wasserstein(*(np.array(state[key]) for state in (x, y) for key in ("mean", "cov")))
        shared = min(rx, ry)
        return shared * min(d, c) ** p + c**p * ((1 - rho) * (rx - shared) + rho * (ry - shared))

    T = len(X[0])
    nobody = [None] * T
    D = np.array(
        [[[entry(x[t], y[t]) for y in [*Y, nobody]] for x in [*X, nobody]] for t in range(T)]
    )
    return D if time_weights is None else D * np.asarray(time_weights, float)[:, None, None]
