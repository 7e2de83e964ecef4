"""Solve one part of the master LP with HiGHS."""

import threading
from typing import Any

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa._tools.lazy import lazy
from tgospa._tools.threads import on_own_thread
from tgospa.solvers._column_generation.master import Part
from tgospa.solvers._highs import Answer, iterations_of, load, run, set_options, status_of
from tgospa.solvers.driver import Best

_SLICE = 250
"""Pivots between looks at the clock."""

_MAX_SLICES = 12
"""A part that needs more pivots is mostly fractional, and its pivots grow slow."""

_MAX_ROWS_PER_PIVOT = 2
"""Most rows need a pivot, so a part with more rows than this for each pivot is not even tried."""

_MAX_SIMPLEX_COLUMNS = 15_000
"""Interior point solves a larger fractional part sooner."""

_MAX_BRANCHES = 200
"""How many LPs the search for a tied 0/1 solution may solve in one part."""

_QUICK_SLACK, _PATIENT_SLACK = 1e-4, 1e-6
"""How far the priced rows are loosened."""

_ANY_PIVOTS = 2**31 - 1

_FEASIBLE = 2
"""HiGHS's `kSolutionStatusFeasible`."""


class PartSolver:
    """One part, loaded into HiGHS with its costs in multiples of `unit`.

    Most optimal duals would make some interval outside the master profitable. The one nearest the
    current prices rarely does. Loosening the priced rows a little charges the dual for the size of
    its corrections, and so finds that one.
    """

    def __init__(self, part: Part, unit: float, best: Best) -> None:
        self._program, self._priced, self._best = part.program, part.priced, best
        self._unit = max(unit, 1e-9 * float(abs(part.program.cost).max()))
        self._slack = 0.0

    @lazy
    def _highs(self) -> Any:
        """Loaded on first use, since a large part may be turned down untried."""
        return load(
            self._program._replace(cost=self._program.cost / self._unit),
            presolve="off",
            solver="simplex",
            simplex_iteration_limit=_SLICE,
        )

    def by_simplex(self) -> tuple[Floats, Floats] | None:
        """Return an optimal vertex and the rows' price corrections, or None if it takes long."""
        if len(self._program.lower) > _MAX_ROWS_PER_PIVOT * _SLICE * _MAX_SLICES:
            return None
        # From the loosened optimum, the true one takes few pivots.
        if not self._pivot(_QUICK_SLACK, 0.0):
            return None
        return self._values(), self._corrections()

    def patiently(self) -> tuple[Floats, Floats] | None:
        """Return the same, however long it takes, or None at the time limit."""
        method = "simplex" if len(self._program.cost) <= _MAX_SIMPLEX_COLUMNS else "ipm"
        self._highs.clearSolver()
        set_options(self._highs, presolve="on", solver=method, simplex_iteration_limit=_ANY_PIVOTS)
        corrections = []
        for slack in (_PATIENT_SLACK, 0.0):
            self._loosen(slack)
            set_options(self._highs, time_limit=self._highs.getRunTime() + self._best.seconds_left)
            run(self._highs)
            if self._highs.getModelStatus().name != "kOptimal":
                return None
            corrections.append(self._corrections())
            set_options(self._highs, solver="simplex")
        return self._values(), corrections[0]

    def by_branching(self, accuracy: float) -> Answer:
        """Find the best 0/1 solution to within `accuracy`, or the best by the time limit."""
        highs, columns = self._highs, np.arange(len(self._program.cost), dtype=np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        set_options(
            highs,
            presolve="on",
            solver="choose",
            simplex_iteration_limit=_ANY_PIVOTS,
            time_limit=self._best.seconds_left,
            mip_rel_gap=0.0,
            mip_feasibility_tolerance=1e-9,  # HiGHS also prunes what would gain less than this.
            mip_abs_gap=accuracy / self._unit,
            mip_heuristic_run_feasibility_jump=False,  # The relaxation is a far better start.
        )
        run(highs)
        status, info = status_of(highs), highs.getInfo()
        if info.primal_solution_status != _FEASIBLE:
            return Answer(status, iterations_of(highs), None)
        x = self._values().round()
        gap = float((self._program.cost * x).sum()) - self._unit * info.mip_dual_bound
        return Answer(status, iterations_of(highs), x, gap=max(gap, 0.0))

    def whole(self, limit: float) -> Floats | None:
        """Search depth first for a 0/1 solution that costs at most `limit`."""
        budget = iter(range(_MAX_BRANCHES))

        def search() -> Floats | None:
            if next(budget, None) is None or not self._pivot(0.0):
                return None
            x = self._values()
            if (self._program.cost * x).sum() > limit:
                return None
            fractional = np.flatnonzero(x % 1)
            if not len(fractional):
                return x
            column = int(fractional[np.argmax(x[fractional])])
            for value in (1.0, 0.0):
                self._highs.changeColBounds(column, value, value)
                if (found := search()) is not None:
                    return found
            self._highs.changeColBounds(column, 0.0, self._program.ceiling[column])
            return None

        return search()

    def _pivot(self, *slacks: float) -> bool:
        """Return whether the dual simplex reaches the optimum under each of the slacks in turn.

        All of that runs on one thread, since starting one can take as long as a small part.
        """
        cancelled = threading.Event()

        def reaches_optimum(slack: float) -> bool:
            self._loosen(slack)
            for _ in range(_MAX_SLICES):
                if cancelled.is_set() or not self._best.seconds_left:
                    break
                self._highs.run()
                if (status := self._highs.getModelStatus().name) != "kIterationLimit":
                    return bool(status == "kOptimal")
            return False

        return on_own_thread(lambda: all(map(reaches_optimum, slacks)), cancelled.set)

    def _loosen(self, slack: float) -> None:
        if slack == self._slack:
            return
        self._slack = slack
        rows = np.flatnonzero(self._priced).astype(np.int32)
        lower, upper = self._program.lower[rows] - slack, self._program.upper[rows] + slack
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def _values(self) -> Floats:
        x = np.array(self._highs.getSolution().col_value)
        snapped: Floats = np.where(abs(x - x.round()) < 1e-11, x.round(), x)
        return np.clip(snapped, 0, 1, out=snapped)

    def _corrections(self) -> Floats:
        duals: Floats = np.array(self._highs.getSolution().row_dual)
        return -self._unit * duals
