import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tgospa
from tests.oracle import dense_costs, price, random_case, switch_costs, textbook
from tgospa import (
    ColumnGeneration,
    InputError,
    Plan,
    Problem,
    Solution,
    Solver,
    SolverError,
    StructuredSinkhorn,
    TGOSPAWarning,
    Trajectories,
)

nan = np.nan
SOLVERS = [ColumnGeneration(tol=1e-9), StructuredSinkhorn()]
by_solver = pytest.mark.parametrize("solver", SOLVERS, ids=lambda s: type(s).__name__)
seeded = settings(max_examples=40, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 10**6)


def three_sets(seed):
    rng = np.random.default_rng(seed)
    sets = [rng.integers(0, 9, (rng.integers(1, 5), 6, 2)) / 2 for _ in range(3)]
    for states in sets:
        states[rng.random(states.shape[:2]) < 0.25] = nan
        states[0, 0] = 0
    parameters = {"c": 2, "p": rng.choice([1, 2, 3.5]), "gamma": rng.choice([0, 0.5, 1, 3])}
    return sets, parameters


def overlap(a, b):
    return max(a.lower_bound, b.lower_bound) <= min(a.value, b.value) * (1 + 1e-11)


@by_solver
class TestAxioms:
    @seeded
    @given(seeds)
    def test_a_set_is_at_exactly_zero_from_itself(self, solver, seed):
        X, _, parameters = random_case(seed)
        result = Problem(X, X[::-1], **parameters).solve(solver)
        assert (result.value, result.lower_bound, result.gap) == (0, 0, 0)

    @seeded
    @given(seeds)
    def test_symmetry(self, solver, seed):
        X, Y, parameters = random_case(seed)
        mirrored = parameters | {"rho": 1 - parameters["rho"]}
        there, back = Problem(X, Y, **parameters), Problem(Y, X, **mirrored)
        assert overlap(there.solve(solver), back.solve(solver))

    @seeded
    @given(seeds)
    def test_triangle_inequality(self, solver, seed):
        (X, Y, Z), parameters = three_sets(seed)
        xz, xy, yz = (Problem(*ab, **parameters).solve(solver) for ab in ((X, Z), (X, Y), (Y, Z)))
        assert xz.lower_bound <= (xy.value + yz.value) * (1 + 1e-12)

    @seeded
    @given(seeds)
    def test_ids_and_row_order_do_not_matter(self, solver, seed):
        (X, Y, _), parameters = three_sets(seed)
        rng = np.random.default_rng(seed)

        def disguised(states):
            plain = Trajectories.from_array(states)
            names = rng.permutation([f"track {k}" for k in range(len(plain))])
            rows = rng.permutation(plain.num_states)
            return Trajectories(names[plain.track][rows], plain.time[rows] / 4, plain.state[rows])

        result = Problem(disguised(X), disguised(Y), **parameters).solve(solver)
        assert overlap(result, Problem(X, Y, **parameters).solve(solver))

    @seeded
    @given(seeds, st.sampled_from([1e-90, 1e-9, 3.0, 1e12, 1e90]))
    def test_a_change_of_unit_scales_the_metric(self, solver, seed, unit):
        X, Y, parameters = random_case(seed)
        scaled = parameters | {name: parameters[name] * unit for name in ("c", "gamma")}
        result = Problem(X * unit, Y * unit, **scaled).solve(solver)
        expected = textbook(X, Y, **parameters) * unit
        assert result.lower_bound <= expected * (1 + 1e-9)
        assert expected * (1 - 1e-9) <= result.value <= expected * (1 + 2 * solver.tol)

    @seeded
    @given(seeds)
    def test_the_parts_add_up_to_the_price_of_the_plan(self, solver, seed):
        X, Y, k = random_case(seed)
        result = Problem(X, Y, **k).solve(solver)
        D = dense_costs(X, Y, k["c"], k["p"], k["rho"], k.get("time_weights"))
        h = switch_costs(len(D), k["p"], k["gamma"], k.get("time_weights"), k.get("switch_weights"))
        expected = price(result.assignments.toarray(), D, h)
        totals = attrs.astuple(result.components, recurse=False)[:4]
        per_step = attrs.astuple(result.components.per_step, recurse=False)
        assert result.value ** k["p"] == pytest.approx(expected, rel=1e-9, abs=1e-9)
        assert sum(totals) == pytest.approx(result.value ** k["p"], rel=1e-12)
        assert [part.sum() for part in per_step] == pytest.approx(totals)
        assert min(part.min() for part in per_step) >= 0

    @pytest.mark.parametrize("nothing", [[], np.empty((0, 3, 1)), np.full((2, 3), nan)])
    def test_empty_sets(self, solver, nothing):
        three = [[0, 1, 2]]
        assert Problem(nothing, nothing).solve(solver).value == 0
        missed = Problem(three, nothing, c=2, rho=0.25).solve(solver)
        assert (missed.value, missed.gap, missed.components.counts.missed) == (4.5, 0, 3)
        false = Problem(nothing, three, c=2, rho=0.25).solve(solver)
        assert (false.value, false.gap, false.components.counts.false) == (1.5, 0, 3)


def test_each_part_as_cost_count_and_step():
    truth = [[0, 0, 0, 0, 0, 0], [nan, 50, nan, nan, nan, nan]]
    estimate = [[0.5, 0, 0, nan, nan, nan], [nan, nan, nan, 0, 0, 0], [9, nan, nan, nan, nan, 9]]
    parts = Problem(truth, estimate, c=2, p=2, gamma=1.5).solve().components
    assert (parts.localisation, parts.missed, parts.false, parts.switch) == (0.25, 2, 4, 2.25)
    assert attrs.astuple(parts.counts) == (6, 1, 2, 1)
    assert parts.per_step.switch.tolist() == [0, 0, 0, 2.25, 0, 0]
    assert parts.per_step.false.tolist() == [2, 0, 0, 0, 0, 2]


def test_the_time_axis_is_the_union_of_both_sets_times():
    X, Y = Trajectories(["a", "a"], [10, 30], [0, 0]), Trajectories([1, 1], [20.5, 30], [0, 0])
    problem = Problem(X, Y, c=2, time_weights=[1, 10, 100])
    assert problem.times.tolist() == [10, 20.5, 30]
    assert problem.solve().value == 11


@pytest.mark.parametrize(
    ("kind", "state", "given", "expected"),
    [
        ("points", [0, 0], {}, (0.25, 1, 1, tgospa.Euclidean())),
        ("boxes", [0, 0, 1, 1], {}, (1, 2.41, 2.6, tgospa.IoUDistance())),
        ("geographic", [50, 0], {"c": 70}, (70, 1, 70, tgospa.GreatCircle())),
    ],
)
def test_defaults_follow_the_kind(kind, state, given, expected):
    states = Trajectories([0], [0], [state], kind=kind)
    for other in (states, [], [[state]]):
        for problem in (Problem(states, other, **given), Problem(other, states, **given)):
            assert (problem.c, problem.p, problem.gamma, problem.distance) == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"c": 0}, "c must be above 0"),
        ({"c": -1}, "c must be above 0"),
        ({"c": np.inf}, "c must be a finite"),
        ({"c": "2"}, "c must be a finite"),
        ({"p": 0.5}, "p must be at least 1"),
        ({"gamma": -1}, "gamma must be 0 or more"),
        *(({name: nan}, f"{name} must be a finite") for name in ("c", "p", "gamma", "rho")),
        *(({"rho": rho}, "rho must lie") for rho in (0, 1, -0.5, 2)),
        ({"c": 1e200, "p": 2}, "does not fit a float"),
        ({"time_weights": [1, 1]}, "one weight for each step, 3 in all"),
        ({"time_weights": [1, -1, 1]}, "entry 1 is -1"),
        ({"time_weights": [1, nan, 1]}, "entry 1 is nan"),
        ({"switch_weights": [1, 1, 1]}, "2 in all"),
        ({"switch_weights": [1, -2]}, "entry 1 is -2"),
        ({"distance": "euclidean"}, "distance must be"),
        ({"distance": tgospa.Euclidean}, "distance must be an instance"),
        ({"Y": np.zeros((1, 3, 3))}, "dimension 2.*dimension 3"),
        ({"Y": [[[0, 0], [0, np.inf], [0, 0]]]}, "the estimate.*track 0 at time 1 is infinite"),
        ({"X": [[[0, 0], [0, 0], [nan, 0]]]}, "the truth.*time 2 is partly missing"),
        ({"X": [[0, 0], [0]]}, "rectangular"),
        ({"X": [0, 1, 2]}, "shape"),
        ({"X": "truth.csv"}, "tgospa.read"),
        ({"X": Trajectories([0], np.array(["2020-01-01"], "M8[s]"), [[0, 0]])}, "datetimes"),
        ({"X": Trajectories([0], [0], [[0, 0]], kind="geographic")}, "give c, in metres"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"X": np.zeros((1, 3, 2)), "Y": np.zeros((1, 3, 2))} | given)


def test_errors_that_underflow_do_not_pass_for_a_perfect_score():
    with pytest.raises(InputError, match="too small for a float"):
        Problem([[0.0]], [[1e-4]], c=1, p=100).solve()
    assert Problem([[0, 0]], [[1e-4, 0.5]], c=1, p=100).solve().value == pytest.approx(0.5)


def test_a_cut_off_in_the_wrong_unit_warns():
    with pytest.warns(TGOSPAWarning, match="c = 0.25.*typically 30 away") as caught:
        assert Problem([[0, 0]], [[30, 30]]).solve().value == 0.5
    assert caught[0].filename == __file__
    with pytest.warns(TGOSPAWarning, match="no time in common"):
        Problem([[0, nan]], [[nan, 0]]).solve()


@attrs.frozen
class Canned(Solver):
    answer: object

    def solve(self, cost):
        return self.answer


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (Solution(Plan((2, 1, 2), [0, 0], [0, 1], [0, 1], [2, 2])), "infeasible"),
        (Solution(Plan((2, 1, 2), [0], [0], [0], [1], 1.001)), "infeasible"),
        (Solution(Plan((2, 2, 2))), "shape"),
        (Solution(Plan((2, 1, 2)), lower_bound=6.1), "claims a lower bound"),
        (Solution(Plan((2, 1, 2)), lower_bound=nan), "claims a lower bound"),
        (0.5, "must return a Solution"),
    ],
)
def test_a_solver_is_not_taken_at_its_word(answer, message):
    with pytest.raises(SolverError, match=message):
        Problem([[0, 0]], [[0, 0], [1, 1]], c=2).solve(Canned(answer))


def test_a_pickle_leaves_the_cost_behind():
    problem = Problem(*tgospa.simulate(10, 20))
    before = len(pickle.dumps(problem))
    result = problem.solve()
    assert len(pickle.dumps(problem)) == before
    assert pickle.loads(pickle.dumps(problem)).solve().value == result.value


def test_an_error_whose_square_underflows_still_counts():
    result = Problem([[[0, 0]]], [[[3e-170, -4e-170]]], c=1).solve()
    assert result.value == pytest.approx(5e-170, rel=1e-12, abs=0)


def test_a_switch_whose_cost_underflows_is_not_a_perfect_score():
    problem = Problem([[0, 0]], [[0, np.nan], [np.nan, 0]], c=1, p=100, gamma=1e-4)
    with pytest.raises(InputError, match="too small for a float"):
        problem.solve()


def test_whole_times_that_merge_as_floats_are_refused():
    X = Trajectories([1, 1], [2**60 + 1, 2**60 + 2], [0, 0])
    with pytest.raises(InputError, match="cannot be told apart"):
        Problem(X, Trajectories([1], [2.0**60], [0]))
