"""Turn any method's prices and soft plan into a proven bound and a feasible plan."""

import numpy as np

from tgospa._tools.arrays import Floats, Ints, sum_by
from tgospa._tools.neighbours import MAX_CLOSE
from tgospa._tools.threads import side_by_side
from tgospa.plan import Plan
from tgospa.solvers._viterbi.chains import build_chains, slots_at
from tgospa.solvers._viterbi.flow import Flow, claims, flow_of, made_feasible, plan_of
from tgospa.solvers._viterbi.holds import Holds
from tgospa.solvers._viterbi.padding import cheaper_steps, pad, varies, with_steps
from tgospa.solvers._viterbi.paths import Paths, cheapest_paths, lower_bound
from tgospa.solvers._viterbi.rounding import reroute, reroute_by_prices
from tgospa.solvers.driver import Best

_PADDING = 2, 20_000
"""Graphs are padded in full up to this many nodes for each close pair, plus the second number.

Growing them can take many rounds, so it pays only beyond that.
"""


class Certifier:
    """Offers bounds and plans to a `Best`. They are valid however poor the inputs are.

    Args:
        may_grow: Whether the graphs may start without some holds. The caller must then `grow`
            them whenever they are `outgrown`.
        room: They start with every hold all the same, if that takes at most this many nodes.

    Attributes:
        bound: What the best prices so far prove of the graphs. Unlike `best.bound`, it may be
            negative, or too high if the graphs lack holds.
    """

    def __init__(self, best: Best, *, may_grow: bool = False, room: int = 0) -> None:
        self.best, cost = best, best.cost
        self.bound = -np.inf
        self._paths: Paths | None = None
        self._holds: Holds | None = None
        if not (may_grow and varies(cost)):
            self.chains = build_chains(pad(cost))
            return
        per_pair, extra = _PADDING
        limit = min(max(per_pair * len(cost.close.truth) + extra, room), MAX_CLOSE // 2)
        self.chains = build_chains(cost)
        steps = cheaper_steps(self.chains, limit)
        if steps is None:
            self._holds = Holds(cost, self.chains)
        elif len(steps):
            self.chains = build_chains(with_steps(cost, steps))

    @property
    def outgrown(self) -> bool:
        """Whether most of the gap is due to holds that the graphs lack."""
        if self._holds is None or not self._holds.any_wanted:
            return False
        return bool(self.bound - self.best.bound >= self.best.total - self.bound)

    def grow(self) -> None:
        """Replace the graphs by ones with the wanted holds, and keep the best prices."""
        assert self._holds is not None
        prices = self.prices()
        self.chains, self.bound = self._holds.chains(), -np.inf
        self.offer_sparse_prices(*prices)

    @property
    def paths(self) -> Paths:
        """The cheapest paths under the best prices so far."""
        return self._paths or self.offer_slot_prices(np.zeros(len(self.chains.slot_step)))

    def prices(self) -> tuple[Ints, Ints, Floats]:
        """Return the estimate, the step and the price of each slot, for the best bound."""
        return self.chains.slot_estimate, self.chains.slot_step, self.paths.price

    def offer_slot_prices(self, price: Floats) -> Paths:
        """Offer the bound that prices >= 0 on the slots prove. Return the paths behind it."""
        paths = cheapest_paths(self.chains, price)
        bound = lower_bound(self.chains, paths)
        self.best.offer_bound(bound if self._holds is None else self._holds.bound(price))
        if bound >= self.bound:
            self.bound, self._paths = bound, paths
        return paths

    def offer_sparse_prices(self, estimate: Ints, step: Ints, price: Floats) -> Paths:
        """Offer the bound from prices on (estimate track, step). Negative ones count as 0.

        A price away from a slot moves to the track's next slot, or else its last. Every path that
        paid it still does, so the bound can only rise.
        """
        chains = self.chains
        useful = (price > 0) & (np.diff(chains.first_slot)[estimate] > 0)
        estimate, step, price = estimate[useful], step[useful], price[useful]
        slot = slots_at(chains, estimate, step)
        ceiling = chains.idle_through.max(initial=0)  # No path would pay more.
        return self.offer_slot_prices(
            np.minimum(sum_by(slot, price, len(chains.slot_step)), ceiling)
        )

    def offer_prices(self, prices: Floats) -> Paths:
        """Offer the bound from dense `(T, n)` prices."""
        estimate, step = np.nonzero(prices.T > 0)
        return self.offer_sparse_prices(estimate, step, prices[step, estimate])

    def offer_claims(self, holder: Ints) -> None:
        """Offer the 0/1 plan made by re-routing each truth around the others' claimed slots."""
        self.best.offer_plan(*reroute(self.chains, holder))

    def offer_both(self, price: Floats, holder: Ints) -> Paths:
        """Do as `offer_slot_prices` and `offer_claims`, at the same time."""
        rounded, paths = side_by_side(
            lambda: reroute(self.chains, holder),
            lambda: self.offer_slot_prices(price),
            len(self.chains.before),
        )
        self.best.offer_plan(*rounded)
        return paths

    def offer_routes(self, paths: Paths) -> bool:
        """Offer a 0/1 plan that is guided by the paths' prices alone. Return whether it is kept."""
        rounded = reroute_by_prices(self.chains, paths)
        self.best.offer_plan(*rounded)
        return self.best.plan is rounded.plan

    def offer_scaled(self, flow: Flow) -> Plan:
        """Offer a soft flow, scaled down where it overfills. It can near a fractional optimum."""
        plan = plan_of(self.chains, made_feasible(self.chains, flow))
        self.best.offer_plan(plan)
        return plan

    def offer_flow(self, flow: Flow) -> None:
        """Offer a soft flow both rounded and scaled."""
        self.offer_claims(claims(self.chains, flow))
        self.offer_scaled(flow)

    def offer_soft(self, plan: Plan) -> None:
        """Offer the feasible plans that can be made from one that need not be."""
        self.offer_flow(flow_of(self.chains, plan))
