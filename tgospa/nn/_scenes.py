"""A batch of costs, which lists only the pairs of states that may gain by being matched."""

from typing import NamedTuple

import torch
from torch import Tensor

from tgospa._tools.arrays import Floats


class Pairs(NamedTuple):
    """Pairs of states at one step of one scene, in the order of `(B, T, m, n)`. Each is `(k,)`."""

    frame: Tensor
    """The scene times T, plus the step."""
    truth: Tensor
    estimate: Tensor

    @classmethod
    def where(cls, chosen: Tensor) -> "Pairs":
        """List the True entries of a `(B, T, m, n)` mask."""
        return cls(*chosen.flatten(0, 1).nonzero(as_tuple=True))

    def take(self, rows: Tensor) -> "Pairs":
        """Keep some rows."""
        return Pairs(*(index.index_select(0, rows) for index in self))

    def of_truth(self, values: Tensor) -> Tensor:
        """Look up each pair's truth state in `(B, T, m, ...)` values."""
        return self._look_up(values, self.truth)

    def of_estimate(self, values: Tensor) -> Tensor:
        """Look up each pair's estimated state in `(B, T, n, ...)` values."""
        return self._look_up(values, self.estimate)

    def _look_up(self, values: Tensor, track: Tensor) -> Tensor:
        rows = torch.add(track, self.frame, alpha=values.shape[2])
        return values.flatten(0, 2).index_select(0, rows)


class Scenes(NamedTuple):
    """A batch of costs. An absent state's penalty is 0, and any other pair costs its penalties."""

    matched: Tensor
    """`(k,)`, the cost of each of `pairs`."""
    missed: Tensor
    """`(B, T, m)`."""
    false: Tensor
    """`(B, T, n)`."""
    truth_mask: Tensor
    estimate_mask: Tensor
    pairs: Pairs
    half_switch: float
    switch_weights: Floats
    """`(B, T - 1)`."""
    p: float

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """(B, T, m, n)."""
        B, T, m = self.missed.shape
        return B, T, m, self.false.shape[2]

    def gain(self) -> Tensor:
        """Return what matching each pair saves. A pair costs at most its miss and false state."""
        unmatched = self.pairs.of_truth(self.missed) + self.pairs.of_estimate(self.false)
        return (unmatched - self.matched).clamp(min=0)
