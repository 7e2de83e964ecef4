import math
import pickle

import numpy as np
import pytest
from scipy import stats

import tgospa
from tests.data import ROOT
from tests.results import Given, handover
from tgospa import InputError, Plan, Problem, Solution, Trajectories, monte_carlo


def run(errors, times=None, bound=0.0, **given):
    """One truth, followed throughout with the given errors."""
    T = len(errors)
    times = range(T) if times is None else times
    X, Y = (Trajectories([0] * T, times, states) for states in ([0] * T, errors))
    problem = Problem(X, Y, **{"c": 100, "p": 2} | given)
    plan = Plan((T, 1, 1), [0], [0], [0], [T]) if T else Plan((0, 0, 0))
    return problem.solve(Given(Solution(plan, bound)))


@pytest.mark.parametrize("p", [1, 2.41])
@pytest.mark.parametrize("per_step", [False, True])
def test_the_mean_and_interval_match_scipy(p, per_step):
    errors = np.random.default_rng(0).uniform(1, 3, (8, 5))
    runs = (run(e, p=p, bound=(e**p).sum() / 2) for e in errors)
    summary = monte_carlo(runs, per_step=per_step, confidence=0.9)
    totals = (errors**p).sum(axis=1) / (5 if per_step else 1)
    interval = np.array(stats.ttest_1samp(totals, 0).confidence_interval(0.9))
    assert summary.value == pytest.approx(totals.mean() ** (1 / p))
    assert summary.lower_bound == pytest.approx((totals.mean() / 2) ** (1 / p))
    assert summary.interval == pytest.approx(interval ** (1 / p))
    assert summary.components.localisation == pytest.approx(totals.mean())
    assert summary.over_time.localisation == pytest.approx((errors**p).mean(axis=0))


def test_each_part_is_averaged_in_its_own_column():
    problem, followed = handover()
    summary = monte_carlo([followed, problem.solve(Given(Solution(Plan((4, 1, 2)))))])
    row = {"time": 3, "runs": 2, "localisation": 0.25, "missed": 0.5, "false": 0.5, "switch": 0.5}
    assert summary.steps().row(2, named=True) == row | {"cost": 1.75}
    assert summary.value == summary.steps()["cost"].sum() == 5.25
    assert "TGOSPA 5.25 over 2 runs  (95% interval 0 to 40.19" in str(summary)


def test_runs_with_different_time_axes():
    runs = [run([3, 3], [1, 2]), run([6, 6, 6], [2, 2.5, 4]), run([])]
    columns = ("time", "runs", "cost")
    by_time, by_step = (monte_carlo(runs, align=align) for align in ("time", "step"))
    assert by_time.steps()[columns].rows() == [(1, 1, 3), (2, 2, 15), (2.5, 1, 12), (4, 1, 12)]
    assert by_step.steps()[columns].rows() == [(0, 2, 15), (1, 2, 15), (2, 1, 12)]
    assert by_time.value == by_step.value == pytest.approx(42**0.5)
    assert monte_carlo(runs, per_step=True).value == pytest.approx(15**0.5)


def test_datetimes_line_up_across_units_but_not_with_numbers():
    day = np.array(["2024-05-01"], "datetime64[D]")
    runs = [run([1], day), run([7], day.astype("datetime64[us]")), run([])]
    assert monte_carlo(runs).steps()["runs"].to_list() == [2]
    with pytest.raises(InputError, match='align="step"'):
        monte_carlo([*runs, run([1])])


def test_edge_cases_of_the_interval():
    assert monte_carlo([run([2])]).interval == (0, math.inf)
    assert monte_carlo([run([]), run([])], per_step=True).interval == (0, 0)
    small, huge = (
        monte_carlo([run([e * unit], c=100 * unit) for e in (3, 3.1, 3.2)]) for unit in (1, 1e100)
    )
    assert np.array(huge.interval) / 1e100 == pytest.approx(small.interval)


@pytest.mark.parametrize(
    "given", [{"c": 50}, {"p": 1}, {"gamma": 2}, {"rho": 0.3}, {"time_weights": [2]}]
)
def test_runs_with_different_parameters_are_refused(given):
    with pytest.raises(InputError, match=r"run 1 has .*, but run 0 has"):
        monte_carlo([run([1]), run([1], **given)])


def test_bad_arguments_are_refused():
    one = run([1])
    for results, options, message in [
        ([], {}, "empty"),
        (one, {}, "list of results"),
        ([one, 1.0], {}, "entry 1 of results has type float"),
        ([one], {"confidence": 95}, "such as 0.95"),
        ([one], {"align": "frame"}, "align must be"),
    ]:
        with pytest.raises(InputError, match=message):
            monte_carlo(results, **options)


@pytest.mark.parametrize(
    "summarise",
    [
        lambda pairs, given: tgospa.monte_carlo(Problem(*x, **given).solve() for x in pairs),
        lambda pairs, given: tgospa.monte_carlo(
            [Problem(*x, **given).solve() for x in pairs], per_step=True
        ),
        lambda pairs, given: tgospa.online(*pairs[0], **given, time_weights=[1, 2, 3, 4]),
        lambda pairs, given: tgospa.online(*pairs[0], **given, alive=True),
        lambda pairs, given: tgospa.monte_carlo([tgospa.online(*x, **given) for x in pairs]),
    ],
)
def test_relative_is_against_empty_estimates(summarise):
    pairs = [([[0, 0, 0, 0], [5, 5, None, None]], [[1, 1, None, 0]]), ([[0, 0]], [[0.5, 9]])]
    given = {"c": 3, "p": 2, "rho": 0.3}
    summary, empty = summarise(pairs, given), summarise([(x, []) for x, _ in pairs], given)
    assert summary.relative == pytest.approx((summary.value / empty.value) ** 2)
    assert f"relative {summary.relative:.3f}" in summary._repr_html_()


def test_relative_is_unknown_for_the_pickles_of_releases():
    files = ROOT / "tests/release/0.2.0"
    curve = pickle.loads((files / "online.pickle").read_bytes())
    summaries = pickle.loads((files / "summaries.pickle").read_bytes())
    assert {x.relative for x in (curve, *summaries, tgospa.monte_carlo([curve]))} == {None}
