import datetime
import pickle
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests import oracle
from tests.results import Given, handover, random_plan
from tgospa import Plan, Problem, Solution, Trajectories


class Dense:
    """A random plan's result, beside the same plan's costs from the dense definition."""

    def __init__(self, seed):
        X, Y, given = oracle.random_case(seed)
        problem = Problem(X, Y, **given)
        rng = np.random.default_rng(seed)
        plan, self.soft = (random_plan(problem.cost.shape, rng, 1 + seed % 4) for _ in range(2))
        self.result = problem.solve(Given(Solution(plan, soft_plan=self.soft)))
        c, p, rho = given["c"], given["p"], given["rho"]
        self.W = W = plan.toarray()[:, :-1, :-1]
        weights = given.get("time_weights")
        D = oracle.dense_costs(X, Y, c, p, rho, weights)
        self.h = oracle.switch_costs(
            len(W), p, given["gamma"], weights, given.get("switch_weights")
        )
        self.total = oracle.price(plan.toarray(), D, self.h)
        self.x, self.y = ~np.isnan(X[..., 0].T), ~np.isnan(Y[..., 0].T)
        self.both = self.x[:, :, None] & self.y[:, None]
        self.close = np.linalg.norm(X[:, None] - Y, axis=-1).transpose(2, 0, 1) < c
        self.matched = W * self.close
        self.localisation = self.matched * D[:, :-1, :-1]
        self.missed = D[:, :-1, -1] * (1 - self.matched.sum(2))
        self.false = D[:, -1, :-1] * (1 - self.matched.sum(1))
        self.change = np.diff(W, axis=0, prepend=W[:1])
        self.switch = abs(self.change) * np.append(0, self.h)[:, None, None]


@pytest.fixture(scope="module", params=range(60))
def dense(request):
    return Dense(request.param)


def close_to(actual, expected):
    assert_allclose(actual, expected, rtol=1e-11, atol=1e-11)


def test_switches_rebuild_every_change_of_the_plan(dense):
    table = dense.result.switches()
    rises, falls = np.zeros((2, *dense.W.shape))
    dropped = {}
    for t, i, source, target, weight, cost, last, following, previous in table.rows():
        close_to(cost, dense.h[t - 1] * weight * ((source is not None) + (target is not None)))
        before = after = []
        if source is not None:
            falls[t, i, source] += weight
            dropped[i] = source
            before = np.flatnonzero(dense.matched[:t, i, source])
        if target is not None:
            rises[t, i, target] += weight
            after = t + np.flatnonzero(dense.matched[t:, i, target])
        assert previous == dropped.get(i)
        assert (last, following) == (max(before, default=None), min(after, default=None))
    close_to(rises, dense.change.clip(0))
    close_to(falls, (-dense.change).clip(0))
    close_to(table["cost"].sum(), dense.result.components.switch)
    halves = table.filter(pl.col("from_estimate").is_null() | pl.col("to_estimate").is_null())
    close_to(halves["weight"].sum(), abs(dense.change.sum(2)).sum())
    assert table.equals(table.sort("time", "truth", maintain_order=True))


def test_tracks_match_the_definition(dense):
    sides = [("truth", dense.x, 2, "missed"), ("estimate", dense.y, 1, "false")]
    for side, exists, other, unmatched in sides:
        table = dense.result.tracks().filter(side=side)
        assert table["id"].to_list() == list(range(exists.shape[1]))
        assert table["states"].to_list() == exists.sum(0).tolist()
        for name, pick in (("first", min), ("last", max)):
            assert table[name].to_list() == [
                pick(np.flatnonzero(e), default=None) for e in exists.T
            ]
        for name in ("matched", "localisation", "switch"):
            close_to(table[name], getattr(dense, name).sum((0, other)))
        close_to(table["switches"], abs(dense.change).sum((0, other)) / 2)
        close_to(table[unmatched], getattr(dense, unmatched).sum(0))
        close_to(table["cost"], table["localisation"] + table["switch"] + table[unmatched])


def test_steps_match_the_definition(dense):
    table = dense.result.steps()
    assert table["truth_states"].to_list() == dense.x.sum(1).tolist()
    assert table["estimate_states"].to_list() == dense.y.sum(1).tolist()
    for name in ("matched", "localisation", "missed", "false", "switch"):
        close_to(table[name], getattr(dense, name).reshape(len(table), -1).sum(1))
    close_to(table["cost"].sum(), dense.total)


def test_assignments_list_the_steps_where_both_tracks_exist(dense):
    def rows(W, matched):
        return [(*at, W[at], matched(at)) for at in map(tuple, np.argwhere(W * dense.both))]

    assert dense.result.assignments.to_frame().rows() == rows(dense.W, dense.close.__getitem__)
    soft = dense.soft.toarray()[:, :-1, :-1]
    assert dense.result.soft_assignments.to_frame().rows() == rows(soft, lambda _: None)


def test_matches_are_kept_in_a_plans_own_form(dense):
    padded = np.pad(dense.matched, [(0, 0), (0, 1), (0, 1)])
    assert dense.result.assignments._matches == Plan.from_array(padded)


def test_a_switch_inside_a_gap_says_when_the_matches_were():
    gap = [np.nan] * 3
    problem = Problem([[0, *gap, 0]], [[0, *gap, np.nan], [np.nan, *gap, 0]], c=4)
    result = problem.solve(Given(Solution(Plan((5, 1, 2), [0, 0], [0, 1], [0, 2], [2, 5]))))
    assert result.switches().rows() == [(2, 0, 0, 1, 1, 1, 0, 4, 0)]
    assert result.assignments.to_frame().rows() == [(0, 0, 0, 1, True), (4, 0, 1, 1, True)]


def test_rounding_error_makes_no_half_switch():
    plan = Plan((2, 1, 2), [0, 0], [0, 1], [0, 1], [1, 2], [0.1 + 0.2, 0.3])
    result = Problem([[0, 0]], [[0, 0], [0, 0]]).solve(Given(Solution(plan)))
    assert result.switches().select("from_estimate", "to_estimate").rows() == [(0, 1)]


@pytest.mark.parametrize(
    ("ids", "shown", "stacked"),
    [
        ((3, 2**63 - 1, 2**63 - 2), None, None),
        ((-3, 9_999_999_999_999_999_999, 9_999_999_999_999_999_998), None, None),
        ((3, -(10**30), 10**30), None, None),
        ((0.5, 1.5, 2.5), None, None),
        (("=1+1", "007", "<b>"), None, None),
        (("car", 7, 8), None, ("car", "7", "8")),
        ((1, 2, "b"), (1, "2", "b"), ("1", "2", "b")),
        (("1", 1, "1"), ("1", "1", "'1'"), ("1", "1", "'1'")),
        ((("a", 1), "\udc80", "b"), ("('a', 1)", r"\udc80", "b"), None),
    ],
)
def test_tables_keep_the_users_ids(ids, shown, stacked):
    _, result = handover(*ids)
    truth, old, new = shown = shown or ids
    assert result.switches().rows() == [(3, truth, old, new, 1, 1, 2, 3, old)]
    pairs = result.assignments.to_frame().select("truth", "estimate").rows()
    assert pairs == [(truth, old)] * 2 + [(truth, new)] * 2
    assert result.tracks().sort("localisation")["id"].to_list()[::-1] == [
        (stacked or shown)[k] for k in (0, 2, 1)
    ]


@pytest.mark.parametrize("unit", ["h", "s", "ms", "us", "ns"])
def test_tables_keep_datetimes(unit):
    times = [datetime.datetime(2024, 5, 1, hour) for hour in (1, 2, 5, 9)]
    _, result = handover(times=np.array(times, f"datetime64[{unit}]"))
    assert result.steps()["time"].to_list() == times
    assert result.switches().select("last_matched", "time").rows() == [(times[1], times[2])]


@pytest.mark.parametrize("states", [0, 1])
def test_empty_sets_give_the_same_columns(states):
    problem = Problem(Trajectories(["a"] * states, [5] * states, [0] * states), [])
    result, full = problem.solve(Given(Solution(Plan(problem.cost.shape)))), handover()[1]
    for name, rows in (("switches", 0), ("tracks", states), ("steps", states)):
        table = getattr(result, name)()
        assert (len(table), table.columns) == (rows, getattr(full, name)().columns)
    assert result.assignments.to_frame().shape == (0, 5)


def test_a_pickle_does_not_grow_with_the_number_of_states():
    X = np.arange(100.0)[:, None] + np.zeros(200)
    plan = Plan((200, 100, 100), range(100), range(100), [0] * 100, [200] * 100)
    result = Problem(X, X + 0.1).solve(Given(Solution(plan)))
    assert len(pickle.dumps(result)) < 2 * X.size
    assert pickle.loads(pickle.dumps(result)) == result


def test_importing_results_does_not_import_polars():
    code = "import sys, tgospa.result; sys.exit('polars' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
