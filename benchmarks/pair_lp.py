"""The baseline: one HiGHS LP, with default options, over all steps of every pair ever close.

It shares no code with the package. Run it to time it on `m100-T100`.
"""

import highspy
import numpy as np
from scipy import sparse

from benchmarks.harness import print_table, scenario, seconds


def pair_lp(X: np.ndarray, Y: np.ndarray, *, c: float, p: float, gamma: float) -> float:
    """Return the LP metric of two arrays `(tracks, steps, dim)`, with the Euclidean distance."""
    (m, T, _), n = X.shape, len(Y)
    base = c**p / 2 * (np.isfinite(X[..., 0]).sum() + np.isfinite(Y[..., 0]).sum())
    partners, gains = [], []
    for track in X:
        gain = c**p - np.fmin(np.linalg.norm(track - Y, axis=2), c) ** p
        partners.append(np.flatnonzero((gain > 0).any(axis=1)))
        gains.append(gain[partners[-1]])
    truth, estimate = np.repeat(np.arange(m), list(map(len, partners))), np.concatenate(partners)
    pairs = len(truth)
    if not pairs:
        return float(base ** (1 / p))

    # The columns are W (pair, step), then the rise and the fall of W between steps.
    members = sparse.coo_array(
        (np.ones(2 * pairs), (np.concatenate([truth, m + estimate]), np.tile(np.arange(pairs), 2))),
        shape=(m + n, pairs),
    )
    load = sparse.kron(members, sparse.eye_array(T), format="csr")
    difference = sparse.eye_array(T - 1, T, k=1) - sparse.eye_array(T - 1, T)
    change = sparse.kron(sparse.eye_array(pairs), difference, format="csr")
    one = sparse.eye_array(change.shape[0])
    matrix = sparse.block_array([[load, None, None], [change, -one, one]], format="csc")
    loads, changes = load.shape[0], change.shape[0]

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.append(-np.concatenate(gains), np.full(2 * changes, gamma**p / 2))
    lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), np.full(lp.num_col_, np.inf)
    lp.row_lower_ = np.append(np.full(loads, -np.inf), np.zeros(changes))
    lp.row_upper_ = np.append(np.ones(loads), np.zeros(changes))
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"the pair LP ended with {highs.getModelStatus()}")
    return float(max(base + highs.getObjectiveValue(), 0) ** (1 / p))


if __name__ == "__main__":
    arrays, values = scenario("m100-T100"), []
    taken = seconds(lambda: values.append(pair_lp(*arrays, c=0.25, p=1, gamma=1)), 1, warm=False)
    print_table(["case", "value", "seconds"], [["m100-T100", f"{values[0]:.8g}", taken]])
