"""Check covariances, and find what they add to the 2-Wasserstein distance between Gaussians."""

from collections.abc import Callable

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints32
from tgospa._tools.lazy import lazy
from tgospa.errors import InputError

_DIGITS = 1e-5
"""Entries may be off by this share of their variances, as float32 or six printed digits are."""

_NOISE = 1e-12
"""A variance of 0 may be off by this share of the largest entry."""


def check_covariances(matrices: Floats, name: Callable[[int], str]) -> None:
    """Refuse the first of `(k, dim, dim)` that is no covariance. `name` says whose a row is."""

    def refuse(bad: Bools, cause: str) -> None:
        if bad.any():
            row = int(np.argwhere(bad)[0, 0])
            raise InputError(f"the covariance {matrices[row].tolist()} of {name(row)} {cause}")

    refuse(~np.isfinite(matrices), "has a missing or infinite entry")
    largest = abs(matrices).max(axis=(1, 2), keepdims=True, initial=0)
    scaled = matrices / np.where(largest > 0, largest, 1)
    diagonal = np.arange(matrices.shape[1])
    slack = _DIGITS * abs(scaled[:, diagonal, diagonal]) + _NOISE
    allowed = slack[:, :, None] * slack[:, None, :]
    refuse((scaled - scaled.mT) ** 2 > allowed, "is not symmetric")
    scaled[:, diagonal, diagonal] += slack
    try:
        np.linalg.cholesky(scaled)  # Several times faster than the eigenvalues.
    except np.linalg.LinAlgError:
        refuse(np.linalg.eigvalsh(scaled)[:, 0] <= 0, "is not positive semi-definite")


class Spreads:
    """The covariances of `rows` states. Without any, each state is a point."""

    def __init__(self, matrices: Floats | None, rows: int) -> None:
        self.matrices = np.zeros((rows, 0, 0)) if matrices is None else matrices
        self.radius: Floats = np.sqrt(np.einsum("kii->k", self.matrices))
        """Each state's root-mean-square distance from its mean."""

    @lazy
    def roots(self) -> Floats:
        """For each covariance P, a matrix S with `S @ S.T == P`."""
        variances, axes = np.linalg.eigh(self.matrices / 2 + self.matrices.mT / 2)
        roots: Floats = axes * np.sqrt(np.maximum(variances, 0))[:, None, :]
        return roots


def bures(x: Spreads, x_rows: Ints32, y: Spreads, y_rows: Ints32) -> Floats:
    """Return the 2-Wasserstein distances between pairs of Gaussians that share their mean.

    The usual `trace(Px + Py - 2 * sqrtm(sqrtm(Py) @ Px @ sqrtm(Py)))` loses half its digits where
    Px is near Py. It equals the least `|Sx - Sy @ U| ** 2` over orthogonal U, which does not.
    That is a Procrustes problem, which one singular value decomposition solves.
    """
    x_radius, y_radius = x.radius.take(x_rows), y.radius.take(y_rows)
    result = x_radius + y_radius  # Right wherever one of the two is a point.
    both = np.flatnonzero((x_radius > 0) & (y_radius > 0))
    if len(both):
        i, j = x_rows[both], y_rows[both]
        a, b = x.roots[i], y.roots[j]
        left, _, right = np.linalg.svd(b.mT @ a)
        apart = np.linalg.norm(a - b @ left @ right, axis=(1, 2))
        result[both] = np.where((x.matrices[i] == y.matrices[j]).all(axis=(1, 2)), 0, apart)
    return result
