"""What the metrics share: similarities, one search, records and errors."""

import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import tgospa.problem
from tests.metrics.scenes import as_boxes, scene
from tgospa import Euclidean, InputError, Problem, Trajectories, metrics

ALL = ("hota", "clear", "identity", "gospa", "ospa", "ospa2")


def boxes():
    return as_boxes(scene(7, boxes=True))


def test_every_metric_shares_the_search_of_tgospa(monkeypatch):
    searches = []
    search = tgospa.problem.close_states
    monkeypatch.setattr(
        tgospa.problem, "close_states", lambda *given: searches.append(1) or search(*given)
    )
    problem = Problem(*boxes())
    problem.solve()
    records = metrics.evaluate(problem, ALL)
    assert len(searches) == 1
    assert records == {name: getattr(metrics, name)(*boxes()) for name in ALL}
    assert pickle.loads(pickle.dumps(records)) == records
    assert {type(value) for value in metrics.flatten(records.values()).values()} == {int, float}


def test_the_cut_off_of_tgospa_leaves_the_iou_alone():
    usual = metrics.evaluate(Problem(*boxes()))
    assert 0 < usual["hota"].hota < 1
    for c in (0.5, 2):
        assert metrics.evaluate(Problem(*boxes(), c=c)) == usual
    with pytest.raises(InputError, match="their IoU, so leave out c"):
        metrics.hota(*boxes(), c=0.5)


def test_boxes_under_another_distance_are_points():
    arrays = scene(7, boxes=True)
    assert metrics.hota(*boxes(), c=4, distance=Euclidean()) == metrics.hota(*arrays, c=4)


def test_upright_boxes_of_one_height_score_as_their_footprints():
    def upright(flat):
        left, top, width, height = flat.state.T
        zero = np.zeros(len(left))
        state = [left + width / 2, top + height / 2, zero, width, height, zero + 2, zero]
        return Trajectories(flat.track, flat.time, np.transpose(state), kind="boxes3d")

    expected = metrics.flatten(metrics.evaluate(Problem(*boxes())).values())
    for c in (None, 0.5):
        solid = metrics.evaluate(Problem(*map(upright, boxes()), c=c))
        assert metrics.flatten(solid.values()) == pytest.approx(expected)


def test_a_match_goes_on_although_another_is_nearer():
    truth = [[0, 0, 0]]
    estimate = [[0.1, 0.4, 0.6], [None, 0, 0]]
    record = metrics.clear(truth, estimate, c=1)
    assert (record.clr_tp, record.clr_fp, record.idsw, record.frag) == (3, 2, 1, 0)
    assert record.motp == pytest.approx((0.9 + 0.6 + 1) / 3)


def test_a_new_id_for_every_state_needs_little_memory():
    tracks, steps = 200, 100
    track, time = np.divmod(np.arange(tracks * steps), steps)
    truth = Trajectories(track, time, 10.0 * track)
    estimate = Trajectories(np.arange(len(time)), time, 10.0 * track)
    metrics.evaluate(Problem([[0]], [[0]]), ALL)  # Load the kernels first.
    tracemalloc.start()
    records = metrics.evaluate(Problem(truth, estimate, c=1), ALL)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 600 * len(time)  # A matrix of all pairs of tracks would take 1,600 for each.
    assert records["hota"].hota == pytest.approx(steps**-0.5)
    assert records["clear"].idsw == tracks * (steps - 1)
    assert records["identity"].idtp == tracks


def test_a_tie_in_a_huge_step_still_gets_a_best_matching():
    line = np.arange(1100.0)[:, None]
    records = metrics.evaluate(Problem(np.vstack([line, line]), line, c=0.5))
    assert records["clear"].clr_tp == records["hota"].hota_tp[-1] == len(line)


def test_scipys_solvers_load_only_for_a_tie():
    script = (
        "import sys; from tgospa import Problem, metrics\n"
        f"metrics.evaluate(Problem([[0], [0.3]], [[0.1], [0.25]], c=1), {ALL})\n"
        "assert not {'scipy.optimize', 'scipy.sparse'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.evaluate(Problem(*boxes()), ["mota"]), "no metric 'mota'; choose from"),
        (lambda: metrics.evaluate(*boxes()), "give a Problem"),
        (lambda: metrics.clear(*boxes(), threshold=50), "above 0 and at most 1"),
        (lambda: metrics.identity(*boxes(), threshold=0), "above 0 and at most 1"),
        (lambda: metrics.combine([]), "one metric, not none"),
        (lambda: metrics.average([metrics.hota([], []), metrics.clear([], [])]), "CLEAR and HOTA"),
        (lambda: metrics.flatten([metrics.hota([], [])] * 2), "combine them first"),
        (lambda: metrics.flatten(metrics.evaluate(Problem([], []))), "give its values"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_records_print_and_show_in_a_notebook():
    problem = Problem([[0, 1, 2, 3]], [[0, 1, None, None], [None, None, 2, 3.5]], c=2)
    records = metrics.evaluate(problem, ["hota", "clear", "identity", "gospa", "ospa", "ospa2"])
    clear = dict(line.split() for line in str(records["clear"]).splitlines()[1:])
    assert (clear["MOTA"], clear["IDSW"], clear["MOTP_sum"]) == ("75.00%", "1", "3.75")
    assert str(records["gospa"]).split()[:6] == ["GOSPA", "over", "4", "steps", "mean", "0.125"]
    for record in records.values():
        assert all(f">{cell}</td>" in record._repr_html_() for cell in str(record).split()[-4:])
