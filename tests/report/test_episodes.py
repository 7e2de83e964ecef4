"""Episodes, in scenes whose story is known."""

import numpy as np
import pytest

from tests.report.scenes import standing
from tests.results import Given, random_plan
from tgospa import Problem, Solution
from tgospa._report.episodes import episodes
from tgospa._report.events import events


@pytest.mark.parametrize(
    ("truth", "estimate", "told"),
    [
        (
            [(22, 0, 1, 40)],
            [(1, 0, 1, 9), (2, 50, 3, 3)],
            ["truth 22 missed for 31 frames", "estimate 2 false for 1 frame"],
        ),
        (
            [(11, 0, 1, 20), (13, 50, 1, 20)],
            [(1, 0, 1, 9), (1, 50, 10, 20), (2, 50, 1, 9), (2, 0, 10, 20)],
            ["truths 11 and 13 swap at frame 10"],
        ),
        (
            [("a", 0, 1, 5), ("a", 0, 15, 20), ("b", 50, 1, 20)],
            [(1, 0, 1, 5), (2, 0, 15, 20), (3, 50, 1, 20)],
            ["truth a switches from estimate 1 to 2 at frame 15"],
        ),
        (
            [("b", 0, 1, 9), ("a", 50, 10, 20)],
            [(1, 0, 1, 9), (1, 50, 10, 20)],
            ["estimate 1 passes from truth b to truth a at frame 10"],
        ),
        (
            [("a", 0, 1, 9), ("b", 50, 1, 20)],
            [(1, 0, 1, 9), (1, 50, 10, 20), (2, 50, 1, 9)],
            [
                "truth b switches from estimate 2 to 1 at frame 10",
                "truth a loses estimate 1 after frame 9",
            ],
        ),
        ([("a", 0, 1, 9)], [(1, 5, 1, 9)], ["estimate 1 fits truth a loosely for 9 frames"]),
        ([("a", 0, 1, 9)], [(1, 1, 1, 9)], []),
    ],
)
def test_the_story_is_told(truth, estimate, told):
    problem = Problem(standing(*truth), standing(*estimate), gamma=1)
    assert [x.text for x in episodes(events(problem, problem.solve()), 10)] == told


@pytest.mark.parametrize("seed", range(10))
def test_every_miss_false_state_and_switch_is_in_one_episode(seed):
    rng = np.random.default_rng(seed)
    X, Y = (np.where(rng.random((4, 12)) < 0.8, rng.random((4, 12)), np.nan) for _ in "XY")
    problem = Problem(X, Y, c=0.5, p=2)
    result = problem.solve(Given(Solution(random_plan(problem.cost.shape, rng, 1 + seed % 3))))
    listed = episodes(events(problem, result), 1000)
    for part in ("missed", "false", "switch"):
        paid = sum(x.cost for x in listed if x.part == part)
        assert paid == pytest.approx(getattr(result.components, part))
    assert [x.cost for x in listed] == sorted((x.cost for x in listed), reverse=True)
    assert all(x.first <= x.step <= x.last for x in listed)
