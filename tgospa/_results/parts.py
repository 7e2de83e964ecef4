"""The parts of the metric, and the settings that they were computed with."""

from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import attrs

from tgospa._tools.arrays import ARRAY_EQ, Floats, Ints, sum_by
from tgospa._tools.pickles import opens_older_pickles
from tgospa.cost import Cost, Ledger
from tgospa.diagnostics import relative_gap

V = TypeVar("V", float, Floats)


PART_NAMES = ("localisation", "missed", "false", "switch")
"""The parts that every problem has."""

ALL_PARTS = (*PART_NAMES, "existence")


@attrs.frozen(unsafe_hash=False)
class Parts(Generic[V]):
    """One amount for each of the metric's four parts."""

    localisation: V = attrs.field(eq=ARRAY_EQ)
    missed: V = attrs.field(eq=ARRAY_EQ)
    false: V = attrs.field(eq=ARRAY_EQ)
    switch: V = attrs.field(eq=ARRAY_EQ)

    @property
    def existence(self) -> V:
        """0. It is a field only of a probabilistic problem's parts, so others unpack as four."""
        return self.localisation * 0


@attrs.frozen(unsafe_hash=False)
class ProbabilisticParts(Parts[V]):
    """One amount for each of the probabilistic metric's five parts."""

    existence: V = attrs.field(eq=ARRAY_EQ)


@attrs.frozen(unsafe_hash=False)
class Components(Parts[float]):
    """The parts of the metric, as costs that sum to `value ** p`.

    Attributes:
        per_step: The same costs at each step. A switch is charged to the later of its two steps.
        counts: The numbers of matched, missed and false states, and of switches. Taking up or
            dropping an estimate is half a switch. A fractional plan gives fractional counts.
            For `existence`, it is the sum of the differences in probability of matched states.
    """

    per_step: Parts[Floats] = attrs.field(repr=False)
    counts: Parts[float] = attrs.field(repr=False)


@attrs.frozen(unsafe_hash=False)
class ProbabilisticComponents(Components):
    """The five parts of the probabilistic metric."""

    existence: float = attrs.field()


def by_name(parts: Parts[V]) -> dict[str, V]:
    """Return the four or five parts as a dict."""
    five = isinstance(parts, ProbabilisticParts | ProbabilisticComponents)
    return {name: getattr(parts, name) for name in (ALL_PARTS if five else PART_NAMES)}


def relative_cost(costs: Parts[float], empty_cost: float | None) -> float | None:
    """Return the costs' sum over what an empty estimate would cost, if that is anything."""
    return sum(by_name(costs).values()) / empty_cost if empty_cost else None


def relative_text(relative: float) -> str:
    """Write three decimals, or more for the sake of a small figure."""
    return f"{relative:.2g}" if 0 < relative < 0.01 else f"{relative:.3f}"


def beside(relative: float | None) -> str:
    """Write what follows a value on its line."""
    return "" if relative is None else f"  relative {relative_text(relative)}"


def value_line(value: float, lower_bound: float, relative: float | None) -> str:
    """Write the line that heads a result."""
    gap = relative_gap(value, lower_bound)
    return f"TGOSPA {value:.8g}  (lower bound {lower_bound:.8g}, gap {gap:.1e}){beside(relative)}"


def mean_costs_text(heading: Sequence[str], costs: Mapping[str, float]) -> str:
    """Lay out some lines, and a table of the parts' means."""
    rows = (f"{name:<14}{cost:>14.6g}" for name, cost in costs.items())
    return "\n".join([*heading, "", f"{'part':<14}{'mean cost':>14}", *rows])


def as_parts(amounts: Mapping[str, V]) -> Parts[V]:
    """Undo `by_name`."""
    return ProbabilisticParts(**amounts) if "existence" in amounts else Parts(**amounts)


def as_components(
    costs: Mapping[str, float], per_step: Parts[Floats], counts: Parts[float]
) -> Components:
    """Return the components with these four or five costs."""
    kind = ProbabilisticComponents if "existence" in costs else Components
    return kind(**costs, per_step=per_step, counts=counts)


@opens_older_pickles
@attrs.frozen
class Parameters:
    """The settings of the metric that a result was computed with."""

    c: float
    p: float
    gamma: float
    rho: float
    distance: str
    weighted: bool
    """Whether time or switch weights other than 1 were given."""
    probabilistic: bool = False
    """Whether confidences counted as probabilities of existence."""

    def __str__(self) -> str:
        return (
            f"c = {self.c:g}, p = {self.p:g}, gamma = {self.gamma:g}, rho = {self.rho:g}, "
            f"distance: {self.distance}{', weighted in time' if self.weighted else ''}"
            f"{', probabilistic' if self.probabilistic else ''}"
        )


class Split(NamedTuple):
    """For each close pair of a probabilistic problem, what `Cost.close.localisation` adds up."""

    localisation: Floats
    existence: Floats
    mismatch: Floats
    """The difference between the two probabilities, which `existence` is the price of."""


class Bins(NamedTuple):
    """Which of `size` bins each truth state, estimated state and change of a ledger falls in."""

    truth: Ints
    estimate: Ints
    change: Ints
    size: int


def binned_costs(cost: Cost, entries: Ledger, split: Split | None, bins: Bins) -> dict[str, Floats]:
    """Add a plan's ledger up by part and by bin. A match falls in its truth state's."""
    match_bins = bins.truth[cost.close.truth[entries.matches]]

    def of_matches(prices: Floats) -> Floats:
        return sum_by(match_bins, prices[entries.matches] * entries.matched, bins.size)

    switches = cost.switch[entries.change_step - 1] * abs(entries.change)
    costs = {
        "localisation": of_matches((split or cost.close).localisation),
        "missed": sum_by(bins.truth, cost.truth.penalty * entries.missed, bins.size),
        "false": sum_by(bins.estimate, cost.estimate.penalty * entries.false, bins.size),
        "switch": sum_by(bins.change, switches, bins.size),
    }
    if split:
        costs["existence"] = of_matches(split.existence)
    return costs


def components(cost: Cost, entries: Ledger, split: Split | None = None) -> Components:
    """Add a plan's ledger up by part, in all and by step, and count its errors."""
    steps = Bins(cost.truth.step, cost.estimate.step, entries.change_step, cost.shape[0])
    per_step = binned_costs(cost, entries, split, steps)
    amounts = {
        "localisation": entries.matched,
        "missed": entries.missed,
        "false": entries.false,
        "switch": abs(entries.change) / 2,
    }
    if split:
        amounts["existence"] = split.mismatch[entries.matches] * entries.matched
    totals = {name: float(costs.sum()) for name, costs in per_step.items()}
    counts = {name: float(amount.sum()) for name, amount in amounts.items()}
    return as_components(totals, as_parts(per_step), as_parts(counts))
