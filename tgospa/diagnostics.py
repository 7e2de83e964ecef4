"""How a solve went."""

import enum

import attrs


class Status(enum.StrEnum):
    """Why a solver stopped."""

    OPTIMAL = "optimal"
    """The certified gap meets the solver's tolerance."""
    CONVERGED = "converged"
    """A Sinkhorn solver reached its fixed `eta`'s fixed point. The gap says how close that is."""
    TIME_LIMIT = "time limit"
    ITERATION_LIMIT = "iteration limit"
    STOPPED = "stopped"
    """The callback asked to stop."""
    INACCURATE = "inaccurate"
    """The solver can make no more progress, and the gap is wider than its tolerance."""


@attrs.frozen
class Iteration:
    """The state of an iterative solver after one iteration.

    Attributes:
        number: Counts from 1.
        seconds: The time since the solve began.
        value: The metric of the best plan so far.
        lower_bound: The best bound so far, in the same unit.
        epsilon: A Sinkhorn sweep's regularisation.
        transport_cost: The paper's <C, M> of this iterate, if the solver computed it.
        dual_objective: The regularised dual objective of this iterate, likewise.
    """

    number: int
    seconds: float
    value: float
    lower_bound: float
    epsilon: float | None = None
    transport_cost: float | None = None
    dual_objective: float | None = None

    @property
    def gap(self) -> float:
        """`(value - lower_bound) / value`, and 0 at value 0."""
        return relative_gap(self.value, self.lower_bound)


@attrs.frozen
class Diagnostics:
    """A solver's own account of a solve.

    Attributes:
        status: Why it stopped.
        iterations: Sweeps and rounds, or an LP solver's iterations.
        seconds: The time spent in the solver, which leaves out building the cost.
        history: One entry per iteration, from the iterative solvers.
        epsilon: A Sinkhorn solver's last regularisation.
        transport_cost: A Sinkhorn solver's <C, M>, the paper's estimate of `value ** p`.
    """

    status: Status = attrs.field(converter=Status)
    iterations: int = 0
    seconds: float = 0.0
    history: tuple[Iteration, ...] = attrs.field(default=(), repr=False)
    epsilon: float | None = None
    transport_cost: float | None = None


def relative_gap(value: float, lower_bound: float) -> float:
    """Return `(value - lower_bound) / value`, and 0 at value 0."""
    return max(value - lower_bound, 0.0) / value if value > 0 else 0.0
