"""The slack formulation in torch, over each truth's partners at every step."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import torch
from torch import Tensor

from tgospa._tools.arrays import Floats, Ints, as_floats
from tgospa._tools.lazy import lazy
from tgospa._tools.torch_sweeps import Gains, TorchSweeps
from tgospa.cost import Cost
from tgospa.plan import Plan, trusted_plan
from tgospa.solvers._all_pairs_sinkhorn.certifier import NEGLIGIBLE, least_offered, transport_cost
from tgospa.solvers._all_pairs_sinkhorn.sweeps import reach
from tgospa.solvers._torch_sinkhorn.partners import Partners, find_partners
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best

_BLOCK = 2**18
"""How many weights become runs at a time. `Plan` sorts them, in several times their memory."""


class PartnerSweeps(TorchSweeps):
    """Sweeps on `(T, cells)` arrays, with potentials for the priced estimates and a last 0."""

    def __init__(self, cost: Cost, partners: Partners, device: torch.device, dtype: str) -> None:
        self._partners = partners
        self._column = torch.from_numpy(partners.column).to(device)
        self._last_cells = torch.from_numpy(partners.unassigned).to(device)
        is_padding = np.ones(len(partners.column), np.bool_)
        is_padding[partners.cell] = is_padding[partners.unassigned] = False
        shape = (cost.shape[0], len(partners.column))
        gains = Gains.on_device(shape, partners.place, cost.gain, device, dtype)
        super().__init__(gains, cost.switch, reach(cost), torch.from_numpy(is_padding).to(device))

    def _estimate_cells(self) -> Floats:
        cells = np.ones(len(self._partners.column))
        cells[self._partners.unassigned] = 0
        return cells

    def _unassigned(self, values: Tensor) -> Tensor:
        return values.index_select(-1, self._last_cells)

    def _by_row(self, softmax: Callable[..., Tensor], values: Tensor, out: Tensor) -> None:
        for cells, width in self._partners.bands:
            softmax(values[cells].view(-1, width), -1, out=out[cells].view(-1, width))

    def _by_cell(self, potential: Tensor) -> Tensor:
        return potential.index_select(0, self._column)

    def _add_by_column(self, values: Tensor, out: Tensor) -> None:
        out.index_add_(0, self._column, values)


class Slack:
    """The `Formulation` of `PartnerSweeps`. It makes no offers once the gap is `enough`."""

    def __init__(self, best: Best, device: torch.device, dtype: str, enough: float) -> None:
        self._best, self._partners, self._enough = best, find_partners(best.cost), enough
        self._sweeps = PartnerSweeps(best.cost, self._partners, device, dtype)
        self.resolution = self._sweeps.resolution
        self.shape = (best.cost.shape[0], len(self._partners.priced) + 1)

    @lazy
    def _certifier(self) -> Certifier:
        return Certifier(self._best)

    def dense_prices(self, estimate: Ints, step: Ints, price: Floats) -> Floats:
        """Lay out prices on (estimate track, step) as the potentials are."""
        priced, prices = self._partners.priced, np.zeros(self.shape)
        kept = np.isin(estimate, priced)
        prices[step[kept], np.searchsorted(priced, estimate[kept])] = price[kept]
        return prices

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the potentials in units of it."""
        self._sweeps.reset(epsilon, potential)

    def sweep(self) -> tuple[Floats, float]:
        """Run one sweep. Return the potentials, and the dual less `base`, in epsilons."""
        self._sweeps.sweep()
        potential, log_mass = self._sweeps.read()
        return potential, float(potential.sum() - log_mass)

    def certify(self, potential: Floats) -> tuple[float, Callable[[], Plan]]:
        """Take potentials in the cost's unit. Return `<C, M>`, and a maker of the soft plan."""
        best, partners = self._best, self._partners
        marginals = self._sweeps.marginals()
        changes = as_floats("the switches", self._sweeps.half_switches(marginals))
        weights = as_floats("the plan", marginals)
        if best.gap > self._enough:
            column, step = np.nonzero(potential.T < 0)
            prices = -potential[step, column]
            self._certifier.offer_sparse_prices(partners.priced[column], step, prices)
        if best.gap > self._enough:
            self._certifier.offer_soft(_plan(best.cost, partners, weights, least_offered(best)))
        transport = transport_cost(best.cost, weights.take(partners.place), changes)
        return transport, functools.partial(_plan, best.cost, partners, weights, NEGLIGIBLE)


def _plan(cost: Cost, partners: Partners, weights: Floats, above: float) -> Plan:
    """Return the heavier of `(T, cells)` weights as a `Plan`."""
    heavy = weights > above
    size, filled = np.count_nonzero(heavy), 0
    runs: list[Any] = [*(np.empty(size, np.int64) for _ in range(4)), np.empty(size)]
    stride = max(_BLOCK // len(weights), 1)
    for first in range(0, len(partners.cell), stride):
        pair, t = np.nonzero(heavy[:, partners.cell[first : first + stride]].T)
        pair += first
        i, j, cell = partners.truth[pair], partners.estimate[pair], partners.cell[pair]
        part = Plan(cost.shape, i, j, t, t + 1, weights[t, cell])
        for whole, piece in zip(runs, attrs.astuple(part, recurse=False)[1:], strict=True):
            whole[filled : filled + len(part)] = piece
        filled += len(part)
    # The parts follow each other in the order of their pairs, so the whole needs no sorting.
    return trusted_plan(cost.shape, *(whole[:filled] for whole in runs))
