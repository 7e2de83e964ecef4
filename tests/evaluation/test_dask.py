import json
import socket

import pytest

from tests.cli.running import objects, points, refusal, run, run_json
from tests.data import DATA, needs_data
from tests.evaluation.workers import Crashing, local_cluster
from tests.masks import dense_problem, label_scene
from tgospa import Problem, TGOSPAWarning, evaluate, simulate, solve_many
from tgospa.evaluation import _jobs

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with local_cluster() as client:
        yield client


def problems():
    return [Problem(*simulate(6, steps, seed=steps)) for steps in range(5, 13)]


def test_a_cluster_gives_the_serial_results_and_its_warnings(client):
    with pytest.warns(TGOSPAWarning, match="^problem 8: no estimate lies within"):
        results = solve_many([*problems(), Problem([[0]], [[9]])], executor=client)
    alone = [problem.solve() for problem in problems()]
    assert [(r.value, r.assignments) for r in results[:8]] == [
        (r.value, r.assignments) for r in alone
    ]


def test_masks_go_to_the_workers_and_come_back(client):
    truth, estimate = ({f"run {k}": label_scene(k)[side] for k in (1, 2)} for side in (0, 1))
    found = evaluate(truth, estimate, kind="masks", executor=client)
    for name in truth:
        dense = dense_problem(truth[name], estimate[name]).solve()
        assert found.result(sequence=name).value == pytest.approx(dense.value)


def test_the_command_names_a_workers_warnings_and_errors(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, error in (("near", 0.5), ("far", 9), ("broken", "oops")):
        points(tmp_path / f"truth/{name}.csv")
        points(tmp_path / f"mine/{name}.csv", error)
    done = run("score", "truth", "mine", "-c", 1, "--scheduler", client.scheduler.address, status=1)
    assert "warning: mine, far: no estimate lies within" in done.stderr
    assert "error: mine, broken: " in done.stderr
    assert done.stdout == run("score", "truth", "mine", "-c", 1, status=1).stdout


def test_classes_metrics_and_tuning_on_a_cluster(client, tmp_path):
    for name, y in (("a", 0.5), ("b", 1)):
        objects(tmp_path / f"gt/{name}.csv", ("car", 0, 1), ("bus", 10, 1))
        objects(tmp_path / f"out/{name}.csv", ("car", y, 0.9), ("car", 5, 0.2), ("bus", 10, 1))
    flags = "-c", 2, "--by-class", "--metrics", "hota", "--min-confidence", "best"
    command = "score", tmp_path / "gt", tmp_path / "out", *flags
    report = run_json(*command, "--scheduler", client.scheduler.address)
    assert report == run_json(*command)
    assert report["trackers"][0]["total"]["value"] == 6
    settings = {"c": 2, "by_class": True, "metrics": "hota", "min_confidence": "best"}
    evaluation = evaluate(*command[1:3], **settings, executor=client)
    assert json.loads(evaluation.to_json()) == report
    assert evaluation.events()["cost"].sum() == 6


@needs_data
def test_the_command_gives_the_same_numbers_on_a_cluster(client):
    folders = DATA / "mot/gt/MOT17-train", DATA / "mot/trackers/MOT17-train/MoTT"
    executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert run_json("score", *folders, "--scheduler", client.scheduler.address) == run_json(
        "score", *folders
    )
    after = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(after.values()) - sum(executed.values()) >= 7


def test_a_worker_that_dies_costs_no_result(client, tmp_path):
    results = solve_many(problems(), Crashing(8, tmp_path / "died"), client)
    assert (tmp_path / "died").exists()
    assert [r.value for r in results] == [problem.solve().value for problem in problems()]


def test_a_problem_that_kills_every_worker_is_named(client):
    with pytest.raises(distributed.KilledWorker) as raised:
        solve_many(problems()[:1], Crashing(5), client)
    assert raised.value.__notes__ == ["while solving problem 0"]


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(_jobs, "_CONNECT_SECONDS", 0.2)
    folder = points(tmp_path / "a.csv").parent
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        line = refusal("score", folder, folder, "-c", 1, "--scheduler", address)
    assert f"cannot reach a Dask scheduler at {address}" in line
