"""What the user reads after a solve.

Pickles of release 0.1.0 look for the classes of a result's fields in this module.
"""

import math
import os
from typing import TYPE_CHECKING

import attrs

from tgospa._results.assignments import Assignments as Assignments
from tgospa._results.breakdown import Breakdown
from tgospa._results.parts import PART_NAMES as PART_NAMES
from tgospa._results.parts import Components as Components
from tgospa._results.parts import Parameters as Parameters
from tgospa._results.parts import Parts as Parts
from tgospa._results.parts import by_name, relative_cost, value_line
from tgospa._tools.pickles import opens_older_pickles
from tgospa._tools.text import plain
from tgospa.diagnostics import Diagnostics, relative_gap

if TYPE_CHECKING:
    import polars as pl


@opens_older_pickles
@attrs.frozen(unsafe_hash=False, kw_only=True)
class Result:
    """The metric, with its proof of accuracy and its explanation.

    Attributes:
        value: The metric of `assignments`, already to the power 1/p. It is never below the true
            metric.
        lower_bound: A proven bound on the true metric, in the same unit.
        components: The localisation, missed, false, switch and existence parts. Summaries and
            tables show the last only for a probabilistic problem; otherwise it is 0.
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
    _truth_penalty: float | None = attrs.field(default=None, repr=False, eq=False)
    """The price of missing every truth state. Results of releases up to 0.2.0 lack it."""
    _truth_checksum: float | None = attrs.field(default=None, repr=False, eq=False)
    """The sum of the truth's absolute coordinates, by which `--baseline` knows it. Likewise."""

    @property
    def relative(self) -> float | None:
        """`value ** p` over what an empty estimate would cost: 0 is perfect, and 1 is no better.

        It is None for an empty truth, and for a weighted or probabilistic result that a release up
        to 0.2.0 stored.
        """
        return relative_cost(self.components, self._empty_cost)

    @property
    def _empty_cost(self) -> float | None:
        given = self.parameters
        if given.weighted or given.probabilistic:
            return self._truth_penalty
        return (1 - given.rho) * math.pow(given.c, given.p) * self.truth_states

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

        return tables.switches(self.assignments, self._breakdown)

    def tracks(self) -> "pl.DataFrame":
        """Return the errors of each truth track, then of each estimate track.

        The columns are `side` ("truth" or "estimate"), `id`, the `first` and `last` times, the
        numbers of `states`, `matched` states and `switches`, the parts, and their sum `cost`.
        Localisation, switches and existence belong to a pair, so each side lists them in full: add
        them up over one side only.
        """
        from tgospa._results import tables

        return tables.tracks(self.assignments, self._breakdown)

    def steps(self) -> "pl.DataFrame":
        """Return the errors at each step. `cost` sums to `value ** p`.

        The columns are `time`, the numbers of `truth_states`, `estimate_states` and `matched`
        pairs, the parts, and their sum `cost`.
        """
        from tgospa._results import tables

        parts = by_name(self.components.per_step)
        return tables.steps(self.assignments, parts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one versioned file, whole or not at all, that `Result.load` reads back equal."""
        from tgospa._results import file

        file.save(self, self._breakdown, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """Read a file written by `save`. It holds no pickle, so loading it runs no code.

        Raises:
            InputError: The file is unreadable, damaged, of another kind or from a newer version.
            TooLargeError: It unpacks to more than 2 GB.
        """
        from tgospa._results import file

        return Result(**file.load(path))

    def _heading(self) -> list[str]:
        return [
            value_line(self.value, self.lower_bound, self.relative),
            str(self.parameters),
            f"{self.solver}: {self.diagnostics.status}",
        ]

    def _repr_html_(self) -> str:
        from tgospa._results.html import summary

        costs = by_name(self.components)
        return summary(self._heading(), costs, self.components.counts)

    def __str__(self) -> str:
        lines = [*map(plain, self._heading()), "", f"{'part':<14}{'cost':>14}{'count':>12}"]
        for name, cost in by_name(self.components).items():
            count = getattr(self.components.counts, name)
            lines.append(f"{name:<14}{cost:>14.8g}{round(count, 2):>12.10g}")
        if self.parameters.p != 1:
            lines.append("The costs sum to the metric to the power p.")
        return "\n".join(lines)
