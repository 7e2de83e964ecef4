from pathlib import Path

import attrs
import pytest

from tgospa import Problem, TGOSPAWarning
from tgospa.evaluation.layouts import Entry
from tgospa.evaluation.ranking import rank_trackers
from tgospa.evaluation.scores import Scored, combine


def result(value, lower_bound=None, **parameters):
    solved = Problem([[0]], [[value]], c=10 * value, **parameters).solve()
    return attrs.evolve(solved, lower_bound=value if lower_bound is None else lower_bound)


def rank(**outcomes):
    def score(truth, estimate):
        outcome = outcomes[estimate.name]
        if isinstance(outcome, Exception):
            raise outcome
        value, bound = outcome
        return Scored(attrs.evolve(result(1), value=value, lower_bound=bound))

    entries = [Entry(name, "s", Path("truth"), Path(name)) for name in outcomes]
    return rank_trackers(entries, score)


@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_values_and_bounds_combine_as_p_norms(unit):
    total = combine([result(3 * unit, 0, p=2), result(4 * unit, p=2)])
    assert (total.value / unit, total.lower_bound / unit, total.gap) == pytest.approx((5, 4, 0.2))


def test_an_order_that_the_bounds_do_not_prove_warns():
    assert [standing.tracker for standing in rank(a=(3, 2.5), b=(2, 1))] == ["b", "a"]
    with pytest.warns(TGOSPAWarning, match="the order of b and a is not proven"):
        rank(a=(3, 1.5), b=(2, 1))


def test_an_unforeseen_error_costs_only_its_own_row():
    good, bad = rank(a=MemoryError("no room"), b=(2, 2))
    assert (good.tracker, good.rank, bad.rank) == ("b", 1, None)
    assert bad.sequences == {"s": "MemoryError: no room"}
