"""`--probabilistic`, `--distance wasserstein` and boxes in 3-D."""

import pytest

from tests.cli.running import refusal, run, run_csv, run_json
from tgospa import Trajectories

FLAGS = ("-c", 2, "--probabilistic", "--distance", "wasserstein")


@pytest.fixture
def files(tmp_path):
    """Distances of 1 with probabilities 0.5 and 0.75: 1.25 of localisation, 0.75 of existence."""
    paths = [tmp_path / folder / "scene.csv" for folder in ("gt", "tracker")]
    uncertain = {"confidence": [0.5, 0.75], "covariance": [1, 0]}
    sets = (Trajectories([1, 1], [0, 1], [0, 0]), Trajectories([7, 7], [0, 1], [0, 1], **uncertain))
    for tracks, path in zip(sets, paths, strict=True):
        path.parent.mkdir()
        tracks.to_csv(path)
    return paths


def test_the_fifth_part_is_in_every_output(files):
    folders = [path.parent for path in files]
    pair = run_json("score", *files, *FLAGS)
    total = run_json("score", *folders, *FLAGS)["trackers"][0]["total"]
    assert pair["parameters"]["probabilistic"] is True
    for fields in (pair, total):
        assert (fields["value"], fields["components"]["existence"]) == (2, 0.75)
    for inputs in (files, folders):
        assert {row["existence"] for row in run_csv("score", *inputs, *FLAGS)} == {"0.75"}
        assert "existence" in run("score", *inputs, *FLAGS).stdout
    compared = run_json("compare", *files, *FLAGS, "--solver", "lp")
    assert (compared["parameters"], compared["solvers"][0]["value"]) == (pair["parameters"], 2)


@pytest.mark.parametrize("form", [(), ("--json",), ("--csv",)])
def test_no_output_has_it_otherwise(files, form):
    for inputs in (files, [path.parent for path in files]):
        text = run("score", *inputs, "-c", 2, *form).stdout
        assert "existence" not in text
        assert "probabilistic" not in text


def test_a_score_that_is_no_probability_is_refused(files):
    Trajectories([7], [1], [0], confidence=[55]).to_csv(files[1])
    assert "track 7 at time 1 is 55" in refusal("score", *files, *FLAGS)


def test_settings_that_find_nothing_to_use_are_noted(files):
    notes = run("score", files[0], files[0], *FLAGS).stderr
    assert "no confidences" in notes
    assert "no covariances" in notes
    assert "found no" not in run("score", *files, *FLAGS).stderr


def test_boxes_in_3d(files):
    for height, path in zip((2, 1.5), files, strict=True):
        Trajectories([1], [0], [[0, 0, 0, 4, 2, height, 1]], kind="boxes3d").to_csv(path)
    assert run_json("score", *files, "-c", 1, "--distance", "iou-3d")["value"] == pytest.approx(
        0.25
    )


def test_an_uncertain_truth_and_a_certain_estimate_are_noted(files):
    notes = run("score", *(path.parent for path in reversed(files)), *FLAGS).stderr
    assert "the truth's confidences" in notes
    assert "no confidences in an estimate" in notes
    assert "no covariances in an estimate" in notes
    assert "the truth's confidences" not in run("score", *files, *FLAGS).stderr
