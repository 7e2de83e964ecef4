"""Solve one part of the master LP with HiGHS's dual simplex."""

from collections.abc import Callable

import highspy
import numpy as np

from tgospa._arrays import Floats
from tgospa.solvers.master import Part
from tgospa.solvers.annealing import K

_SLICE = 1000
"""Pivots between looks at the clock. Python also sees Ctrl-C only then."""

_MAX_BRANCHES = 200
"""How many LPs the search for a tied 0/1 solution may solve in one part."""

_OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_iteration_limit": _SLICE,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class Simplex:
    """One part, loaded into HiGHS with its costs in multiples of `unit`."""

    def __init__(self, part: Part, unit: float, in_time: Callable[[], float]) -> None:
        self._part, self._in_time = part, in_time
        self._unit = max(unit, 1e-9 * float(abs(part.cost).max()))
        self._highs = highs = highspy.Highs()
        highs.silent()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        columns = len(part.columns)
        highs.passModel(
            columns, len(part.rows), len(part.entry), int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize), 0.0, part.cost / self._unit, np.zeros(columns),
            part.ceiling, part.lower, part.upper, part.first_entry.astype(np.int32),
            part.entry_row.astype(np.int32), part.entry, np.zeros(columns, np.int32),
        )  # fmt: skip

    def _run(self) -> bool:
        """Return whether the optimum was found in time."""
        while self._in_time():
            self._highs.run()
            status = self._highs.getModelStatus()
            if status != highspy.HighsModelStatus.kIterationLimit:
                return bool(status == highspy.HighsModelStatus.kOptimal)
        return False

    def _values(self) -> Floats:
        x = np.array(self._highs.getSolution().col_value)
        return np.where(abs(x - x.round()) < 1e-9, x.round(), x).clip(0, 1)

    def solve(self) -> tuple[Floats, Floats] | None:
        """Return an optimal vertex and the rows' price corrections, or None on failure.

        Most optimal duals would make some interval outside the master profitable. The one nearest
        the current prices rarely does. Loosening the priced rows a little charges for the size of
        the corrections, which finds it; the true rows then need few or no more pivots.
        """
        part = self._part
        rows = np.flatnonzero(part.priced).astype(np.int32)
        for slack in (K["mu"], 0.0) if K["mu"] else (0.0,):
            lower, upper = part.lower[rows] - slack, part.upper[rows] + slack
            self._highs.changeRowsBounds(len(rows), rows, lower, upper)
            if not self._run():
                return None
        return self._values(), -self._unit * np.array(self._highs.getSolution().row_dual)

    def whole(self, limit: float) -> Floats | None:
        """Search depth first for a 0/1 solution that costs at most `limit`."""
        budget = iter(range(_MAX_BRANCHES))

        def search() -> Floats | None:
            if next(budget, None) is None or not self._run():
                return None
            x = self._values()
            if (self._part.cost * x).sum() > limit:
                return None
            fractional = np.flatnonzero(x % 1)
            if not len(fractional):
                return x
            column = int(fractional[np.argmax(x[fractional])])
            for value in (1.0, 0.0):
                self._highs.changeColBounds(column, value, value)
                if (found := search()) is not None:
                    return found
            self._highs.changeColBounds(column, 0.0, self._part.ceiling[column])
            return None

        return search()
