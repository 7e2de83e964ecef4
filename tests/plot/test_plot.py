import subprocess
import sys
from xml.etree import ElementTree

import attrs
import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

from tests.results import Given, handover
from tgospa import (
    Diagnostics,
    InputError,
    Iteration,
    Plan,
    Problem,
    Solution,
    Trajectories,
    monte_carlo,
    plot,
    read_pair,
)
from tgospa.plot import _style

NAN = np.nan


def solved(problem, *runs):
    return problem.solve(Given(Solution(Plan(problem.cost.shape, *runs))))


def drawn(ax, name):
    (artist,) = (child for child in ax.get_children() if child.get_label() == name)
    return artist


def colours_at(ax, *places):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1] / 255
    return [to_hex(pixels[int(y), int(x)]).upper() for x, y in ax.transData.transform(places)]


def texts(ax, path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot.save(ax, path)
    return [node.text for node in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.fixture
def scene():
    """A truth is matched, missed, absent twice and matched anew. The plan switches in the gap."""
    problem = Problem([[1, 2, NAN, NAN, 5]], [[1.5, 9, NAN, NAN, NAN], [NAN] * 4 + [5.5]], c=2)
    return problem, solved(problem, [0, 0], [0, 1], [0, 3], [3, 5])


def test_errors_are_marked_where_they_happen(scene, ax):
    assert plot.trajectories(*scene, ax) is ax
    assert drawn(ax, "missed").get_offsets().tolist() == [[1, 2]]
    assert drawn(ax, "false").get_offsets().tolist() == [[1, 9]]
    assert drawn(ax, "switch").get_xydata().tolist() == [[4, 5]]
    assert_allclose(drawn(ax, "truth").get_ydata(), [1, 2, NAN, 5])


@pytest.mark.parametrize(
    ("kind", "states", "options", "places"),
    [
        ("points", [[1, 2, 3], [4, 5, 6]], {}, [[1, 2], [4, 5]]),
        ("points", [[1, 2, 3], [4, 5, 6]], {"coordinates": (2, 0)}, [[3, 1], [6, 4]]),
        ("points", [[1, 2, 3], [4, 5, 6]], {"coordinates": [1]}, [[7, 2], [8, 5]]),
        ("boxes", [[0, 10, 2, 4], [2, 10, 2, 8]], {}, [[1, 12], [3, 14]]),
        ("geographic", [[50, -1], [51, 2]], {}, [[-1, 50], [2, 51]]),
        ("geographic", [[50, 179], [51, -178]], {}, [[179, 50], [182, 51]]),
    ],
)
def test_each_kind_of_state_is_placed(kind, states, options, places, ax):
    problem = Problem([], Trajectories([0, 0], [7, 8], states, kind=kind), c=1)
    plot.trajectories(problem, solved(problem), ax, **options)
    assert_allclose(drawn(ax, "estimate").get_xydata(), places)
    assert ax.yaxis_inverted() == (kind == "boxes")


def test_the_timeline_is_blank_while_the_plan_holds_an_absent_truth(scene, ax):
    assert plot.timeline(scene[1], ax) is ax
    shown = colours_at(ax, *[(t, 0.25) for t in range(5)])
    assert shown[:4] == [_style.SKY, _style.VERMILLION, "#FFFFFF", "#FFFFFF"]
    assert shown[4] not in shown[:4]
    assert drawn(ax, "switch").get_xydata().tolist() == [[3.5, 0]]


def test_a_fractional_plan_shares_the_row(ax):
    result = solved(Problem([[0]], [[0], [0]]), [0, 0], [0, 1], [0, 0], [1, 1], [0.5, 0.25])
    plot.timeline(result, ax)
    shown = colours_at(ax, *[(0.3, y) for y in (-0.35, -0.03, 0.1, 0.3)])
    assert shown[0] == shown[1] != shown[2] != shown[3] == _style.VERMILLION


@pytest.mark.parametrize(
    ("options", "rows"),
    [({}, ["0", "1", "2"]), ({"max_truths": 2}, ["2", "0"]), ({"truths": [1, 0]}, ["1", "0"])],
)
def test_the_timeline_draws_the_worst_or_the_chosen_truths(options, rows, ax):
    plot.timeline(solved(Problem([[0, 0, NAN], [0, NAN, NAN], [0, 0, 0]], [])), ax, **options)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == rows
    assert ("worst 2 of 3" in ax.get_title("left")) == ("max_truths" in options)


@pytest.mark.parametrize(
    "summarise", [lambda result: result, lambda result: monte_carlo([result] * 2)]
)
def test_parts_are_stacked(scene, summarise, ax):
    assert plot.parts(summarise(scene[1]), ax) is ax
    expected = {"localisation": [0.5, 0, 0, 0, 0.5], "missed": [0, 1, 0, 0, 0]}
    expected |= {"false": [0, 1, 0, 0, 0], "switch": [0, 0, 0, 1, 0]}
    below = np.zeros(5)
    for name, costs in expected.items():
        top, edges, base = drawn(ax, name).get_data()
        assert_allclose([base, top, edges[:-1]], [below, below + costs, np.arange(5) - 0.5])
        below = top


def test_averaging_a_long_axis_keeps_the_area(ax):
    X = np.where(np.random.default_rng(0).random((1, 1001)) < 0.5, 0, NAN)
    result = solved(Problem(X, []))
    top, edges, _ = drawn(plot.parts(result, ax), "missed").get_data()
    assert top @ np.diff(edges) == pytest.approx(result.value)
    assert "averaged over 3 steps" in ax.get_title("left")


def test_convergence_ends_at_the_result(ax):
    history = (Iteration(1, 0, 6, 0), Iteration(2, 0, 4, 1), Iteration(3, 0, 3, 2))
    result = attrs.evolve(handover()[1], diagnostics=Diagnostics("optimal", history=history))
    assert plot.convergence(result, ax) is ax
    assert drawn(ax, "value").get_xydata().tolist() == [[1, 6], [2, 4], [3, 2.5]]
    assert drawn(ax, "lower bound").get_ydata().tolist() == [0, 1, 2.5]


@pytest.mark.parametrize(("total", "factor"), [(False, 1), (True, 2)])
def test_trackers_are_ranked(total, factor, ax):
    problem, good = handover()
    assert plot.trackers({"a": [good, solved(problem)], "b": [good] * 2}, ax, total=total) is ax
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["b", "a"]
    widths = [bars.datavalues / factor for bars in ax.containers]
    assert_allclose(widths, [[1.5, 0.75], [0, 2], [0, 2], [1, 0.5]])
    assert [float(text.get_text()) for text in ax.texts] == [2.5 * factor, 5.25 * factor]


@pytest.mark.parametrize("text", ["$x$", "_x", r"$\nonsense{$", "<b>", "=1+1"])
def test_ids_and_names_stay_plain_text(text, ax, tmp_path):
    result = handover(text, text, "other")[1]
    assert texts(plot.timeline(result, ax), tmp_path / "a.svg").count(text) == 2
    ax.clear()
    assert texts(plot.trackers({text: [result]}, ax), tmp_path / "a.svg").count(text) == 1


def test_a_label_too_wide_for_its_bar_is_left_out(ax, tmp_path):
    ax.figure.set_size_inches(2, 2)
    shown = texts(plot.timeline(handover("a", "W" * 20, "b")[1], ax), tmp_path / "a.svg")
    assert ("b" in shown, "W" * 20 in shown) == (True, False)


@pytest.mark.parametrize(
    "problem",
    [
        Problem([], []),
        Problem([[NAN, NAN]], [[NAN, NAN]]),
        Problem(Trajectories([], [], [], kind="geographic"), [], c=1),
        Problem(Trajectories([0], np.array(["2024-05-01"], "datetime64[D]"), [0]), []),
        handover(times=np.datetime64("2024-05-01T12", "ns") + 10**9 * np.arange(4))[0],
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_a_report_of_an_unusual_problem_needs_no_pyplot(problem, tmp_path):
    figure = plot.report(problem, solved(problem))
    plot.save(figure, tmp_path / "report.svg")
    assert (len(figure.axes), pyplot.get_fignums()) == (4, [])


def test_without_axes_each_plot_opens_a_figure(scene):
    result = scene[1]
    made = [plot.trajectories(*scene), plot.trackers({"a": [result]})]
    made += [draw(result) for draw in (plot.parts, plot.timeline, plot.convergence)]
    numbers = pyplot.get_fignums()
    pyplot.close("all")
    assert [ax.figure.number for ax in made] == numbers


def test_saving_is_whole_or_nothing(ax, tmp_path):
    for name, start in (("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")):
        plot.save(ax.figure, tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    for name, message in (("a.txt", "end it in"), ("a", "end it in"), ("b/a.png", "be written")):
        with pytest.raises(InputError, match=message):
            plot.save(ax, tmp_path / name)
    before = (tmp_path / "a.pdf").read_bytes()
    ax.set_title(r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        plot.save(ax, tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes() == before
    assert len(list(tmp_path.iterdir())) == 2


def test_bad_arguments_are_refused(scene, ax):
    problem, result = scene
    other = Problem(problem.X, problem.Y, c=3)
    for call, message in [
        (lambda: plot.trajectories(handover()[0], result, ax), "another problem"),
        (lambda: plot.trajectories(other, result, ax), "another problem"),
        (lambda: plot.trajectories(result, problem, ax), "must be a Problem"),
        (lambda: plot.trajectories(*scene, ax, coordinates=(0, 1)), "0 to 0"),
        (lambda: plot.timeline(result, ax, truths=[4]), "no truth 4"),
        (lambda: plot.timeline(result, ax, max_truths=0), "whole number"),
        (lambda: plot.parts([result], ax), "Result or a MonteCarloSummary"),
        (lambda: plot.trackers({}, ax), "empty"),
        (lambda: plot.trackers({"a": []}, ax), "tracker 'a' is empty"),
        (lambda: plot.trackers({"a": [result], "b": [solved(other)]}, ax), "'b' has c = 3"),
        (lambda: plot.trackers({"a": [result], "b": [result] * 2}, ax, total=True), "same seq"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_without_matplotlib_the_error_names_the_extra():
    code = "import sys; sys.modules['matplotlib'] = None; import tgospa.plot"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "'plot' extra" in run.stderr


def test_the_solver_s_panel_is_shown_only_for_an_inexact_solve(scene):
    exact = plot.report(*handover()).axes[2]
    assert [text.get_text() for text in exact.texts] == [
        "truth car switches from estimate 7 to 8 at time 3"
    ]
    assert plot.report(*scene).axes[2].get_xlabel() == "iteration"


def test_a_bar_is_as_long_as_its_label_says(ax):
    result = Problem([[0, 0]], [[3, NAN]], c=4, p=2).solve()
    plot.trackers({"a": [result]}, ax)
    widths = np.array([bar.get_width() for bar in ax.patches])
    assert_allclose(widths, np.array([9, 8, 0, 0]) / 17 * 17**0.5)
    assert float(ax.texts[0].get_text().split()[-1]) == pytest.approx(widths.sum(), rel=1e-4)


def test_axes_take_the_columns_names(ax, tmp_path):
    (tmp_path / "a.csv").write_text("time,id,$e$,north\n1,a,0,0\n2,a,1,1\n")
    problem = Problem(*read_pair(*[tmp_path / "a.csv"] * 2, state_columns=["$e$", "north"]), c=1)
    shown = texts(plot.trajectories(problem, problem.solve(), ax), tmp_path / "a.svg")
    assert {"$e$", "north"} <= set(shown)
