"""What the user reads after a solve."""

import os
from typing import TYPE_CHECKING, Generic, TypeVar

import attrs
import numpy as np

from tgospa._arrays import ARRAY_EQ, Floats, Labels, sum_by
from tgospa._results.breakdown import Breakdown, Spans
from tgospa._text import plain
from tgospa.cost import Cost, Ledger
from tgospa.diagnostics import Diagnostics, relative_gap
from tgospa.plan import Plan

if TYPE_CHECKING:
    import polars as pl

V = TypeVar("V", float, Floats)


@attrs.frozen(unsafe_hash=False)
class Parts(Generic[V]):
    """One amount for each of the metric's four parts."""

    localisation: V = attrs.field(eq=ARRAY_EQ)
    missed: V = attrs.field(eq=ARRAY_EQ)
    false: V = attrs.field(eq=ARRAY_EQ)
    switch: V = attrs.field(eq=ARRAY_EQ)


PART_NAMES = tuple(attrs.fields_dict(Parts))


@attrs.frozen(unsafe_hash=False)
class Components(Parts[float]):
    """The four parts of the metric, as costs that sum to `value ** p`.

    Attributes:
        per_step: The same costs at each step. A switch is charged to the later of its two steps.
        counts: The numbers of matched, missed and false states, and of switches. Taking up or
            dropping an estimate is half a switch. A fractional plan gives fractional counts.
    """

    per_step: Parts[Floats] = attrs.field(repr=False)
    counts: Parts[float] = attrs.field(repr=False)


@attrs.frozen(unsafe_hash=False)
class Assignments:
    """A plan, with the user's ids and times for its track and step numbers.

    Letting go of an estimate costs half a switch, so a plan keeps a pair assigned while its tracks
    are far apart or absent. `to_frame` tells those steps from the matched ones.
    """

    plan: Plan
    truth_ids: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    estimate_ids: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    times: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    _truth_spans: Spans = attrs.field(repr=False)
    _estimate_spans: Spans = attrs.field(repr=False)
    _matches: Plan | None = attrs.field(repr=False)
    """The plan on the steps where its pairs are within the cut-off. An entropic plan has none."""

    def toarray(self) -> Floats:
        """Return `(T, m + 1, n + 1)`; the last column and row hold the unassigned weight."""
        return self.plan.toarray()

    def to_frame(self) -> "pl.DataFrame":
        """Return a row for each assigned pair at each time when both of its tracks exist.

        The columns are `time`, `truth`, `estimate`, `weight` and `matched`. `matched` is false
        where the two are `c` or more apart, and so count as one missed and one false state. It is
        null for an entropic plan, which is not priced.
        """
        from tgospa._results import tables

        return tables.assignments(self)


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

    def __str__(self) -> str:
        return (
            f"c = {self.c:g}, p = {self.p:g}, gamma = {self.gamma:g}, rho = {self.rho:g}, "
            f"distance: {self.distance}{', weighted in time' if self.weighted else ''}"
        )


@attrs.frozen(unsafe_hash=False, kw_only=True)
class Result:
    """The metric, with its proof of accuracy and its explanation.

    Attributes:
        value: The metric of `assignments`, already to the power 1/p. It is never below the true
            metric.
        lower_bound: A proven bound on the true metric, in the same unit.
        components: The localisation, missed, false and switch parts.
        assignments: A feasible plan.
        soft_assignments: A Sinkhorn solver's entropic plan; for the others, `assignments`.
        diagnostics: How the solve went.
        parameters: The settings of the metric.
        solver: The solver's name.
        truth_states: The number of truth states.
        estimate_states: The number of estimated states.
    """

    value: float
    lower_bound: float
    components: Components
    assignments: Assignments = attrs.field(repr=False)
    soft_assignments: Assignments = attrs.field(repr=False)
    diagnostics: Diagnostics
    parameters: Parameters
    solver: str
    truth_states: int
    estimate_states: int
    _breakdown: Breakdown = attrs.field(repr=False)

    @property
    def gap(self) -> float:
        """`(value - lower_bound) / value`, and 0 at value 0."""
        return relative_gap(self.value, self.lower_bound)

    def switches(self) -> "pl.DataFrame":
        """Return a row for each time that a truth changes estimate. `cost` sums to the switch part.

        The columns are `time` (the later of the two steps), `truth`, `from_estimate`,
        `to_estimate`, `weight`, `cost`, `last_matched`, `next_matched` and `previous_estimate`.

        Taking up or dropping an estimate is half a switch, with null for the other estimate;
        `previous_estimate` is the one that the truth dropped most recently, in this row or before.
        A plan may switch at any step of a gap, even while the truth is absent, so `last_matched`
        and `next_matched` give its last match with the old estimate and its next with the new.

        >>> from tgospa import Problem, Trajectories
        >>> truth = Trajectories(["car"] * 4, [1, 2, 3, 4], [0, 0, 0, 0])
        >>> estimate = Trajectories([7, 7, 8, 8], [1, 2, 3, 4], [0, 0, 0, 0])
        >>> Problem(truth, estimate, c=2).solve().switches().rows()
        [(3, 'car', 7, 8, 1.0, 1.0, 2, 3, 7)]
        """
        from tgospa._results import tables

        return tables.switches(self)

    def tracks(self) -> "pl.DataFrame":
        """Return the errors of each truth track, then of each estimate track.

        The columns are `side` ("truth" or "estimate"), `id`, the `first` and `last` times, the
        numbers of `states`, `matched` states and `switches`, the four parts, and their sum `cost`.
        Localisation and switches belong to a pair, so each side lists them in full: add them up
        over one side only.
        """
        from tgospa._results import tables

        return tables.tracks(self)

    def steps(self) -> "pl.DataFrame":
        """Return the errors at each step. `cost` sums to `value ** p`.

        The columns are `time`, the numbers of `truth_states`, `estimate_states` and `matched`
        pairs, the four parts, and their sum `cost`.
        """
        from tgospa._results import tables

        return tables.steps(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one versioned file, whole or not at all, that `Result.load` reads back equal."""
        from tgospa._results import file

        file.save(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """Read a file written by `save`. It holds no pickle, so loading it runs no code.

        Raises:
            InputError: The file is unreadable, damaged, of another kind or from a newer version.
            TooLargeError: It unpacks to more than 2 GB.
        """
        from tgospa._results import file

        return file.load(path)

    def _heading(self) -> list[str]:
        return [
            f"TGOSPA {self.value:.8g}  (lower bound {self.lower_bound:.8g}, gap {self.gap:.1e})",
            str(self.parameters),
            f"{self.solver}: {self.diagnostics.status}",
        ]

    def _repr_html_(self) -> str:
        from tgospa._results.html import summary

        return summary(self._heading(), self.components, self.components.counts)

    def __str__(self) -> str:
        lines = [*map(plain, self._heading()), "", f"{'part':<14}{'cost':>14}{'count':>12}"]
        for name in PART_NAMES:
            cost, count = getattr(self.components, name), getattr(self.components.counts, name)
            lines.append(f"{name:<14}{cost:>14.8g}{round(count, 2):>12.10g}")
        if self.parameters.p != 1:
            lines.append("The costs sum to the metric to the power p.")
        return "\n".join(lines)


def components(cost: Cost, entries: Ledger) -> Components:
    """Add a plan's ledger up by part and by step."""
    T = cost.shape[0]
    steps = cost.truth.step[cost.close.truth[entries.matches]]
    moved = abs(entries.change)
    per_step = (
        sum_by(steps, cost.close.localisation[entries.matches] * entries.matched, T),
        sum_by(cost.truth.step, cost.truth.penalty * entries.missed, T),
        sum_by(cost.estimate.step, cost.estimate.penalty * entries.false, T),
        sum_by(entries.change_step, cost.switch[entries.change_step - 1] * moved, T),
    )
    localisation, missed, false, switch = (float(part.sum()) for part in per_step)
    amounts = (entries.matched, entries.missed, entries.false, moved / 2)
    counts = Parts(*(float(np.sum(amount)) for amount in amounts))
    return Components(localisation, missed, false, switch, Parts(*per_step), counts)
