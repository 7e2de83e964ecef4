"""Two sets of trajectories and the metric's parameters."""

import math
import time
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tgospa._apart import why_apart
from tgospa._cut_off import doubt_default, suggest_c
from tgospa._masks.column import check_same_size
from tgospa._results.breakdown import break_down
from tgospa._results.parts import Split, by_name, components
from tgospa._tools.arrays import ARRAY_EQ, ARRAYS_EQ, Floats, Ints, Labels, as_floats, sorted_set
from tgospa._tools.lazy import lazy
from tgospa._tools.neighbours import Found, Side, close_states
from tgospa._tools.pickles import opens_older_pickles
from tgospa._uncertainty import covariances, probabilities, with_existence
from tgospa.cost import Close, Cost, States, ledger
from tgospa.distances import (
    DEFAULT_DISTANCES,
    Distance,
    IoUDistance,
    MaskIoUDistance,
    Wasserstein,
    describe,
)
from tgospa.errors import InputError, SolverError, finite_number, warn
from tgospa.io.rules import RULES
from tgospa.notes import option
from tgospa.result import Assignments, Parameters, Result
from tgospa.solvers.base import Solution, Solver, check_solver
from tgospa.solvers.checks import check_plan, warn_if_unfinished
from tgospa.trajectories import Kind, Trajectories

_DEFAULTS: dict[Kind, tuple[float | None, float, float | None]] = {
    "points": (0.25, 1.0, 1.0),
    "boxes": (1.0, 2.41, 2.6),
    "boxes3d": (1.0, 2.41, 2.6),
    "geographic": (None, 1.0, None),
    "masks": (1.0, 2.41, 2.6),
}
"""The default c, p and gamma for each kind of state. Without a default, gamma is c."""

PARAMETERS = ("c", "p", "gamma", "rho", "distance", "probabilistic")
"""The arguments of a problem that do not depend on its times."""

_REBUILT = ("_close", "_priced", "cost")
"""What a problem works out on first use."""

_LOG_RANGE = 250
"""Costs stay within this many powers of ten of 1, so that their sums fit a float."""


@opens_older_pickles
@attrs.frozen(init=False, slots=False, unsafe_hash=False)
class Problem:
    """The TGOSPA metric between a truth X and an estimate Y, ready to solve.

    The metric is the least, over plans W, of
    `(sum_t <D_t, W_t> + gamma ** p / 2 * sum_t |W_(t+1) - W_t|) ** (1 / p)`
    (García-Fernández, Rahmathullah and Svensson, 2020).

    Args:
        X: The truth: `Trajectories`, or an array `(tracks, steps, dim)` with NaN for absent.
        Y: The estimate, likewise.
        c: The cut-off, in the distance's unit. States this far apart count as missed and false.
        p: The exponent, at least 1.
        gamma: The switch penalty, in the distance's unit.
        rho: The share of `c ** p` that a false state costs; a missed one costs the rest.
        distance: A function of two `(k, dim)` arrays that returns k distances.
        time_weights: One weight for each entry of `times`.
        switch_weights: One weight for each gap between steps. By default, the later step's.
        probabilistic: Take each state's `confidence` for the probability that it exists (Xia et
            al., arXiv 2506.15148). A set without confidences is certain.

    The defaults of `distance`, `c`, `p` and `gamma` depend on the kind of state: Euclidean, 0.25,
    1 and 1 for points; 1 - IoU, 1, 2.41 and 2.6 for masks and for boxes, in 2-D or 3-D;
    great-circle metres, none, 1 and `c` for geographic positions. A default `c` that plainly does
    not suit the scene warns, as does a benchmark's truth whose rules `read_pair` has not applied.

    Attributes:
        times: The time axis: the sorted union of both sets' times.

    >>> Problem([[0, 0, 0, 0]], [[0.5, 0.5, 0.5, 0.5]], c=2, p=2).solve().value
    1.0
    """

    X: Trajectories
    Y: Trajectories
    c: float
    p: float
    gamma: float
    rho: float
    distance: Distance
    times: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    time_weights: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    switch_weights: Floats = attrs.field(eq=ARRAY_EQ, repr=False)
    probabilistic: bool = False
    _uncertainty: tuple[Floats | None, ...] = attrs.field(default=(), eq=ARRAYS_EQ, repr=False)
    """The probabilities and covariances that count, which `==` between the sets leaves out."""

    def __init__(
        self,
        X: Trajectories | ArrayLike,
        Y: Trajectories | ArrayLike,
        *,
        c: float | None = None,
        p: float | None = None,
        gamma: float | None = None,
        rho: float = 0.5,
        distance: Distance | None = None,
        time_weights: ArrayLike | None = None,
        switch_weights: ArrayLike | None = None,
        probabilistic: bool = False,
    ) -> None:
        X, Y = _as_sets(X, Y, distance)
        kind = X.kind if X.num_states or Y.kind == "points" else Y.kind
        default_c, default_p, default_gamma = _DEFAULTS[kind]
        if c is None and default_c is None:
            example = f", such as c={x:g}" if (x := suggest_c(X, Y, distance)) else ""
            raise InputError(
                f"geographic positions have no default cut-off: give c, in metres{example}"
            )
        chosen = c is not None
        c = finite_number("c", default_c if c is None else c)
        p = finite_number("p", default_p if p is None else p)
        gamma = finite_number("gamma", (default_gamma or c) if gamma is None else gamma)
        rho = finite_number("rho", rho)
        _check_parameters(c, p, gamma, rho)
        if distance is None:
            distance = DEFAULT_DISTANCES[kind]()
        elif isinstance(distance, type) or not callable(distance):
            raise InputError(
                "distance must be an instance such as tgospa.Euclidean(), or a function of two "
                f"arrays of states, not {distance!r}"
            )
        if X.num_states and Y.num_states:
            _check_mask_distance(kind, distance)
        if not isinstance(probabilistic, bool | np.bool_):
            raise InputError(f"probabilistic must be True or False, not {probabilistic!r}")
        uncertainty: tuple[Floats | None, ...] = ()
        if probabilistic:
            uncertainty += (probabilities("truth", X), probabilities("estimate", Y))
        if isinstance(distance, Wasserstein):
            uncertainty += (covariances("truth", X), covariances("estimate", Y))
            if kind == "geographic":
                warn(
                    "the Wasserstein distance takes latitude and longitude for a plane, so c and "
                    "gamma are in degrees; for metres, project the states and their covariances"
                )
        times = _time_axis(X, Y)
        by_step = _weights("time_weights", time_weights, np.ones(len(times)), "step")
        by_gap = _weights("switch_weights", switch_weights, by_step[1:], "gap between steps")
        settings = (c, p, gamma, rho, distance, times, by_step, by_gap, bool(probabilistic))
        self.__attrs_init__(X, Y, *settings, uncertainty)
        _doubt_rules(X, Y)
        if not chosen and not _doubt_benchmark(X, c):
            doubt_default(X, Y, c, distance)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cost out of pickles: it is larger than the sets, and quick to rebuild."""
        return {name: value for name, value in vars(self).items() if name not in _REBUILT}

    def _steps(self, states: Trajectories) -> Ints:
        if not states.num_states:
            return np.empty(0, np.int64)
        return np.searchsorted(self.times, states.times)[states.step_index]

    @lazy
    def _close(self) -> Found:
        """The pairs of states within the cut-off, and their distances."""
        x = Side(self.X.state, self._steps(self.X), self.X.covariance, self.X.mask)
        y = Side(self.Y.state, self._steps(self.Y), self.Y.covariance, self.Y.mask)
        found = close_states(x, y, self.distance, self.c)
        apart = len(x.step) and len(y.step) and not len(found.distance)
        if apart and (cause := why_apart(x, y, self.distance, self.c)):
            warn(cause)
        return found

    @lazy
    def _priced(self) -> tuple[Cost, Split | None]:
        """The cost, and for a probabilistic problem the two parts in each pair's cost."""
        X, Y, weights, unit = self.X, self.Y, self.time_weights, self.c**self.p
        x_step, y_step = self._steps(X), self._steps(Y)
        x_row, y_row, d = self._close
        localisation = d if self.p == 1 else d**self.p
        if len(d) and localisation.min() < 1e-300 < np.min(d, where=d > 0, initial=1) < 1:
            # Underflow is harmless beside a larger cost, but must not pass for a perfect score.
            localisation = np.where(d > 0, np.maximum(localisation, 1e-300), 0)
        if (weights != 1).any():
            localisation = localisation * weights[x_step][x_row]
        cost = Cost(
            shape=(len(self.times), len(X), len(Y)),
            p=self.p,
            truth=States(X.track_index.copy(), x_step, (1 - self.rho) * unit * weights[x_step]),
            estimate=States(Y.track_index.copy(), y_step, self.rho * unit * weights[y_step]),
            close=Close(x_row, y_row, localisation),
            half_switch=max(self.gamma**self.p / 2, 1e-300) if self.gamma else 0.0,
            switch_weights=self.switch_weights.copy(),
        )
        if not self.probabilistic:
            return cost, None
        return with_existence(cost, probabilities("truth", X), probabilities("estimate", Y))

    @lazy
    def cost(self) -> Cost:
        """The decomposable cost, built on first use."""
        return self._priced[0]

    @property
    def _parameters(self) -> Parameters:
        weighted = bool((self.time_weights != 1).any() or (self.switch_weights != 1).any())
        numbers = (self.c, self.p, self.gamma, self.rho)
        return Parameters(*numbers, describe(self.distance), weighted, self.probabilistic)

    def solve(self, solver: Solver | None = None) -> Result:
        """Run `solver`, check its plan, and price the plan. The default is `ColumnGeneration()`."""
        solver = or_default(solver)
        cost, split = self.cost, self._priced[1]
        solution, seconds = checked_solution(solver, cost)
        entries = ledger(cost, solution.plan)
        parts = components(cost, entries, split)
        total = sum(by_name(parts).values())
        check_total(solver, solution, cost, total)
        truth_spans, estimate_spans, matches, breakdown = break_down(cost, entries, split)
        labels = (self.X.ids, self.Y.ids, self.times, truth_spans, estimate_spans)
        assignments = Assignments(solution.plan, *labels, matches)
        soft = solution.soft_plan
        result = Result(
            value=math.pow(total, 1 / self.p),
            lower_bound=math.pow(min(max(solution.lower_bound, 0), total), 1 / self.p),
            components=parts,
            assignments=assignments,
            soft_assignments=assignments if soft is None else Assignments(soft, *labels, None),
            diagnostics=attrs.evolve(solution.diagnostics, seconds=seconds),
            parameters=self._parameters,
            solver=type(solver).__name__,
            truth_states=self.X.num_states,
            estimate_states=self.Y.num_states,
            breakdown=breakdown,
            truth_penalty=float(cost.truth.penalty.sum()),
            truth_checksum=float(abs(self.X.state).clip(max=1e100).sum()),  # JSON has no infinity.
        )
        warn_if_unfinished(solver, solution, total, self.p)
        return result


def or_default(solver: Solver | None) -> Solver:
    """Return the solver that was given, if it is one, or else the default."""
    if solver is None:
        from tgospa.solvers.column_generation import ColumnGeneration

        return ColumnGeneration()
    check_solver(solver)
    return solver


def checked_solution(solver: Solver, cost: Cost) -> tuple[Solution, float]:
    """Return a solver's solution, whose plan is feasible, and the seconds that it took."""
    began = time.perf_counter()
    solution = solver.solve(cost)
    seconds = time.perf_counter() - began
    check_plan(type(solver).__name__, solution, cost)
    return solution, seconds


def check_total(solver: Solver, solution: Solution, cost: Cost, total: float) -> None:
    """Refuse a plan's total cost if it has lost its digits, or lies below the solver's bound."""
    if 0 < total < 1e-280:
        raise InputError(
            f"the errors to the power p = {cost.p:g} are too small for a float; "
            "use a smaller unit or a smaller p"
        )
    if not solution.lower_bound <= total * (1 + 1e-6) + 1e-12 * cost.base:
        raise SolverError(
            f"{type(solver).__name__} claims a lower bound of {solution.lower_bound}, "
            f"but its own plan costs {total}"
        )


def needs_reading(given: object) -> bool:
    """Tell a source for `read`, such as a path, a frame or Stone Soup's tracks, from an array."""
    if isinstance(given, list | tuple):
        return any(hasattr(track, "states") for track in given[:1])
    return isinstance(given, str | set) or hasattr(given, "columns") or hasattr(given, "__fspath__")


def _as_sets(
    X: Trajectories | ArrayLike, Y: Trajectories | ArrayLike, distance: Distance | None
) -> tuple[Trajectories, Trajectories]:
    """Read arrays as the kind that the other set, or else the distance, implies."""
    kinds = [given.kind for given in (X, Y) if isinstance(given, Trajectories)]
    kinds += [kind for kind in _DEFAULTS if DEFAULT_DISTANCES[kind]() == distance]

    def as_set(name: str, given: Trajectories | ArrayLike) -> Trajectories:
        if isinstance(given, Trajectories):
            return given
        if needs_reading(given):
            raise InputError(
                f"{name} is a file, a table or another library's tracks: load it with tgospa.read "
                "first"
            )
        try:
            return Trajectories.from_array(given, kind=kinds[0] if kinds else "points")
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    truth, estimate = as_set("the truth", X), as_set("the estimate", Y)
    both = truth.num_states and estimate.num_states
    if both and {truth.kind, estimate.kind} == {"masks", "boxes"}:
        raise InputError(
            f"the truth holds {truth.kind}, but the estimate holds {estimate.kind}; to compare "
            "bounding boxes, read the masks with tgospa.read(masks, kind='boxes')"
        )
    if truth.mask is not None and estimate.mask is not None:
        check_same_size(truth.mask, estimate.mask, ("the truth", "the estimate"))
    if both and (truth.kind, truth.dim) != (estimate.kind, estimate.dim):
        raise InputError(
            f"the truth holds {truth.kind} of dimension {truth.dim}, "
            f"but the estimate holds {estimate.kind} of dimension {estimate.dim}"
        )
    return truth, estimate


def _doubt_rules(X: Trajectories, Y: Trajectories) -> None:
    """Warn if a truth has a benchmark's rules, which either set has not been through."""
    origin, other = X._origin or {}, Y._origin or {}
    if origin.get("rows") and (not origin["rules"] or origin["rules"] != other.get("rules")):
        from tgospa.io.pair import warn_if_unruled

        warn_if_unruled(X, Y)
    if other.get("rows") and "void" in other["rows"]["extras"]:
        warn(
            "the estimate was read alone, so its track 255 was taken for a truth's void and left "
            "out; use tgospa.evaluate(truth, estimate), or the sets that tgospa.read_pair gives",
            kind="void",
        )


def _doubt_benchmark(X: Trajectories, c: float) -> bool:
    """Warn if the truth's benchmark has a cut-off of its own for points."""
    rules = (X._origin or {}).get("rules") or "none"
    own = RULES[rules].defaults if X.kind == "points" else {}
    if own:
        listed = ", ".join(f"{name}={value:g}" for name, value in own.items())
        warn(
            f"c was not given, and its default of {c:g} does not suit {rules}; give {listed}, as "
            "tgospa.evaluate and the command do",
            kind="cut-off",
        )
    return bool(own)


def _check_mask_distance(kind: Kind, distance: Distance) -> None:
    if kind != "masks" and isinstance(distance, MaskIoUDistance):
        raise InputError(
            f"1 - IoU of masks needs masks, but the states are {kind}; leave out the distance, or "
            f"if the sources hold masks, read them with {option('kind', 'masks')}"
        )
    if kind == "masks" and isinstance(distance, IoUDistance):
        warn(
            "this distance compares only the masks' bounding boxes; leave it out to compare their "
            f"pixels, or read them with {option('kind', 'boxes')}"
        )


def _check_parameters(c: float, p: float, gamma: float, rho: float) -> None:
    if c <= 0:
        raise InputError(f"c must be above 0, not {c:g}")
    if p < 1:
        raise InputError(f"p must be at least 1, not {p:g}")
    if gamma < 0:
        raise InputError(f"gamma must be 0 or more, not {gamma:g}")
    if not 0 < rho < 1:
        raise InputError(f"rho must lie strictly between 0 and 1, not {rho:g}")
    if abs(p * math.log10(c)) > _LOG_RANGE or p * math.log10(max(gamma, 1)) > _LOG_RANGE:
        raise InputError(
            f"c ** p or gamma ** p does not fit a float, with c = {c:g}, gamma = {gamma:g} and "
            f"p = {p:g}; use a unit in which c is nearer 1, or a smaller p"
        )


def _time_axis(X: Trajectories, Y: Trajectories) -> Labels:
    if not len(X.times) or not len(Y.times):
        return X.times if len(X.times) else Y.times
    if (X.times.dtype.kind == "M") != (Y.times.dtype.kind == "M"):
        raise InputError("one set's times are datetimes and the other's are numbers; convert one")
    if X.times.dtype == Y.times.dtype and np.array_equal(X.times, Y.times):
        return X.times
    times = sorted_set(np.concatenate([X.times, Y.times]))
    for own in (X.times, Y.times):
        if own.dtype != times.dtype and not (np.diff(np.searchsorted(times, own)) > 0).all():
            raise InputError(
                f"times of type {own.dtype} cannot be told apart as {times.dtype}, which the other "
                "set needs; give both sets' times in one type"
            )
    times.setflags(write=False)
    return times


def _weights(name: str, given: ArrayLike | None, default: Floats, each: str) -> Floats:
    weights = default if given is None else as_floats(name, given).copy()
    if weights.shape != default.shape:
        raise InputError(
            f"{name} needs one weight for each {each}, {len(default)} in all, "
            f"but has shape {weights.shape}"
        )
    valid = (weights >= 0) & (weights <= 1e30)
    if not valid.all():
        place = np.argmin(valid)
        raise InputError(f"{name} must lie between 0 and 1e30; entry {place} is {weights[place]}")
    weights.setflags(write=False)
    return weights
