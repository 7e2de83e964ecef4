"""Online curves, the fifth part, and boxes in 3-D."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tgospa import InputError, Problem, Trajectories, monte_carlo, online, plot

CURVES = [online([[0, 0]], [[error, np.nan]], c=4, p=2) for error in (1, 3)]


def legend(ax):
    return [text.get_text().split()[0] for text in ax.get_legend().get_texts()]


def test_an_online_curve_comes_with_its_parts(ax):
    plot.online(monte_carlo(CURVES), ax)
    drawn = {line.get_label(): line.get_ydata() ** 2 for line in ax.lines}
    assert legend(ax) == ["TGOSPA", "localisation", "missed", "false", "switch"]
    assert_allclose([drawn["TGOSPA"], drawn["missed"]], [[5, 6.5], [0, 4]])
    assert len(ax.collections) == 1


def test_trackers_curves_keep_their_names(ax):
    plot.online({"$\\bad$": CURVES[0], "_b": CURVES[1]}, ax, part="localisation")
    ax.figure.draw_without_rendering()
    assert legend(ax) == ["$\\bad$", "_b"]
    assert_allclose([line.get_ydata() ** 2 for line in ax.lines], [[1, 0.5], [9, 4.5]])


def test_an_online_curve_s_parts_stack(ax):
    plot.parts(CURVES[0], ax)
    assert_allclose(ax.patches[-1].get_data().values, CURVES[0].values ** 2)


@pytest.mark.parametrize(
    ("curves", "part", "message"),
    [
        (CURVES[0], "existence", "part must be one of"),
        ({}, None, "empty"),
        (CURVES, None, "not list"),
        ({"a": CURVES[0], "b": online([[0]], [[0]])}, None, "same parameters"),
    ],
)
def test_bad_curves(ax, curves, part, message):
    with pytest.raises(InputError, match=message):
        plot.online(curves, ax, part=part)


@pytest.mark.parametrize("probabilistic", [False, True])
def test_only_a_probabilistic_result_has_a_fifth_part(ax, probabilistic):
    estimate = Trajectories([7], [0], [1], confidence=[0.5])
    result = Problem([[0]], estimate, c=4, probabilistic=probabilistic).solve()
    plot.parts(result, ax)
    assert ("existence" in legend(ax)) == probabilistic
    assert ax.patches[-1].get_data().values == [result.value]
    ax.clear()
    plot.trackers({"a": [result, result]}, ax)
    assert ("existence" in legend(ax)) == probabilistic
    assert sum(bar.get_width() for bar in ax.patches) == result.value


def test_boxes_in_3d_are_seen_from_above(ax):
    states = [[0, 0, 9, 4, 2, 1, 0], [5, 7, 9, 4, 2, 1, np.pi / 2]]
    problem = Problem(Trajectories([1, 1], [0, 1], states, kind="boxes3d"), [])
    plot.trajectories(problem, problem.solve(), ax)
    (outline,) = ax.collections[-1].get_segments()
    assert_allclose([outline.min(axis=0), outline.max(axis=0)], [[4, 5], [6, 9]])
    assert not ax.yaxis_inverted()
