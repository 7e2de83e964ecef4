"""The report's close-ups of boxes."""

import numpy as np
import pytest

from tests.report.scenes import standing
from tgospa import Problem, Trajectories, plot


def panels(truth, estimate, tmp_path):
    problem = Problem(truth, estimate, gamma=0.5)
    figure = plot.report(problem, problem.solve())
    plot.save(figure, tmp_path / "report.svg")
    assert len(figure.axes) == 4
    return figure.axes[0].child_axes


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_switch_that_splits_the_longest_track_comes_first(tmp_path):
    truth = standing(("$a$", 0, 1, 20), ("b", 100, 1, 20))
    estimate = standing((1, 0, 1, 3), (2, 0, 4, 20), (3, 100, 1, 8), (4, 100, 12, 20))
    shown = panels(truth, estimate, tmp_path)
    assert [ax.get_xlabel() for ax in shown] == [
        "frame 8\ntruth b, estimate 3",
        "frame 12\ntruth b, estimate 4",
        "frame 3\ntruth $a$, estimate 1",
        "frame 4\ntruth $a$, estimate 2",
    ]
    assert [np.mean(ax.get_xlim()) for ax in shown] == [105, 105, 5, 5]


def test_without_switches_the_worst_frames_are_shown(tmp_path):
    truth = standing(("a", 0, 1, 8), ("b", 50, 2, 2))
    shown = panels(truth, standing((1, 0, 1, 8), (2, 100, 8, 8)), tmp_path)
    labels = [ax.get_xlabel() for ax in shown]
    assert (labels[0], labels[3]) == ("frame 2: 1 missed, 0 false", "frame 8: 0 missed, 1 false")


def test_masks_are_drawn_by_their_pixels(tmp_path):
    ring = np.zeros((20, 30), bool)
    ring[4:12, 10:20], ring[6:10, 13:17] = True, False
    sets = [Trajectories([name], [1], mask=[ring]) for name in "ab"]
    (panel,) = panels(*sets, tmp_path)
    (path,) = panel.collections[0].get_paths()
    corners = [[*edge.min(axis=0), *edge.max(axis=0)] for edge in path.to_polygons()]
    assert corners == [[10, 4, 20, 12], [13, 6, 17, 10]]
