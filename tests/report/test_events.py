"""The events table, against the definition of the metric."""

import numpy as np
import polars as pl
import pytest

from tests.results import Given, handover, random_plan
from tgospa import Problem, Solution, Trajectories
from tgospa._report.events import events
from tgospa._report.table import events_table


def table(*solved):
    keys = [("mine", f"s{k}", None) for k in range(len(solved))]
    return events_table(keys, [events(*each) for each in solved])


def random_set(rng, tracks, steps):
    track, time = np.nonzero(rng.random((tracks, steps)) < 0.8)
    confidence = rng.choice([0, 0.3, 0.8, 1], len(track))
    return Trajectories(track, time, rng.random((len(track), 2)), confidence=confidence)


@pytest.mark.parametrize("probabilistic", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_every_row_is_priced_by_the_definition(seed, probabilistic):
    rng = np.random.default_rng(seed)
    X, Y = random_set(rng, 4, 6), random_set(rng, 5, 6)
    c, p, gamma, rho = 0.6, 2.5, 0.4, 0.3
    by_step, by_gap = rng.random(6), rng.random(5)
    weights = {"time_weights": by_step, "switch_weights": by_gap}
    problem = Problem(X, Y, c=c, p=p, gamma=gamma, rho=rho, probabilistic=probabilistic, **weights)
    plan = random_plan(problem.cost.shape, rng, layers=1 + seed % 3)
    result = problem.solve(Given(Solution(plan)))
    found = table((problem, result))
    assert found["cost"].sum() == pytest.approx(result.value**p, rel=1e-12)

    def state(states, side, row):
        (k,) = np.flatnonzero((states.track == row[side]) & (states.time == row["time"]))
        assert [row[f"{side}_x"], row[f"{side}_y"]] == states.state[k].tolist()
        return states.state[k], states.confidence[k] if probabilistic else 1

    for row in found.iter_rows(named=True):
        t = row["time"]
        if row["event"] == "switch":
            halves = (row["estimate"] is not None) + (row["from_estimate"] is not None)
            price = by_gap[t - 1] * gamma**p / 2 * halves
        elif row["event"] == "missed":
            price = by_step[t] * (1 - rho) * c**p * state(X, "truth", row)[1]
            assert (row["estimate"], row["estimate_x"], row["distance"]) == (None, None, None)
        elif row["event"] == "false":
            price = by_step[t] * rho * c**p * state(Y, "estimate", row)[1]
        else:
            (x, r), (y, s) = state(X, "truth", row), state(Y, "estimate", row)
            assert row["distance"] == pytest.approx(np.linalg.norm(x - y))
            existence = c**p * ((1 - rho) * max(r - s, 0) + rho * max(s - r, 0))
            price = by_step[t] * (min(r, s) * row["distance"] ** p + existence)
        assert row["cost"] == pytest.approx(row["weight"] * price)
    of_truths = found.filter(pl.col("event").is_in(["matched", "missed"]))
    assert of_truths["weight"].sum() == pytest.approx(X.num_states)


def test_a_switch_names_both_estimates():
    assert table(handover()).filter(time=3).drop("tracker", "sequence", "class").rows() == [
        ("matched", 3, "car", 8, None, 1.0, 0.5, 0.5, 0.0, 0.5),
        ("switch", 3, "car", 8, 7, 1.0, 1.0, None, 0.0, 0.5),
    ]


def test_sequences_keep_their_ids_and_times_whatever_the_types():
    empty = Problem([], [])
    found = table(handover(2**62 + 1), (empty, empty.solve()), handover(times=(0.5, 1, 2, 3)))
    assert found["truth"].unique(maintain_order=True).to_list() == [str(2**62 + 1), "car"]
    assert found["estimate"].dtype == pl.Int64
    assert found.filter(sequence="s2")["time"].to_list() == [0.5, 1, 2, 2, 3]
    assert table((empty, empty.solve())).height == 0
