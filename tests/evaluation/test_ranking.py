import attrs
import pytest

from tgospa import ColumnGeneration, Problem, TGOSPAWarning, evaluate
from tgospa.evaluation.scores import Score, combine


def score(value, lower_bound=None, **parameters):
    solved = Score.of(Problem([[0]], [[value]], c=10 * value, **parameters).solve())
    return attrs.evolve(solved, lower_bound=value if lower_bound is None else lower_bound)


class Bounding:
    """Gives each value the bound, or the error, that it was told to."""

    def __init__(self, bounds):
        self.bounds = bounds

    def solve(self, cost):
        solution = ColumnGeneration().solve(cost)
        bound = self.bounds[round(solution.lower_bound)]
        if isinstance(bound, Exception):
            raise bound
        return attrs.evolve(solution, lower_bound=bound)


def rank(a, b):
    """Rank a, whose value is 3, and b, whose value is 2."""
    trackers = {"a": [[3.0]], "b": [[2.0]]}
    return evaluate([[0.0]], trackers=trackers, c=4, solver=Bounding({3: a, 2: b}))


@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_values_and_bounds_combine_as_p_norms(unit):
    total = combine([score(3 * unit, 0, p=2), score(4 * unit, p=2)])
    assert (total.value / unit, total.lower_bound / unit, total.gap) == pytest.approx((5, 4, 0.2))


def test_an_order_that_the_bounds_do_not_prove_warns():
    assert rank(a=2.5, b=1).table()["tracker"].to_list() == ["b", "a"]
    with pytest.warns(TGOSPAWarning, match="the order of b and a is not proven"):
        rank(a=1.5, b=1)


def test_an_unforeseen_error_costs_only_its_own_row():
    evaluation = rank(a=MemoryError("no room"), b=2)
    assert evaluation.table().select("tracker", "rank").rows() == [("b", 1), ("a", None)]
    assert evaluation.table(by="sequence")["error"].to_list() == [None, "MemoryError: no room"]
