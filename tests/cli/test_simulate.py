import pytest

import tgospa
from tests.cli.running import refusal, run, run_json, write


def test_the_files_score_as_the_librarys_scenario_does(tmp_path):
    files = tmp_path / "truth.csv", tmp_path / "estimate.csv"
    settings = {"tracks": 12, "steps": 20, "seed": 3, "noise": 0.02, "width": 1, "lifetime": 9}
    run("simulate", *files, *(f"--{name}={value}" for name, value in settings.items()))
    expected = tgospa.Problem(*tgospa.simulate(**settings)).solve().value
    assert run_json("score", *files, "-c", 0.25)["value"] == pytest.approx(expected, 1e-9)


def test_no_file_is_replaced_unasked_and_none_is_written_on_a_refusal(tmp_path):
    new, old = tmp_path / "new.csv", write(tmp_path / "old.csv", "precious")
    assert "--force" in refusal("simulate", new, old)
    assert "would overwrite" in refusal("simulate", new, new)
    assert "cannot be written" in refusal("simulate", new, tmp_path / "absent/e.csv")
    assert ".csv" in refusal("simulate", new, tmp_path / "e.npy")
    assert "tracks" in refusal("simulate", new, old, "--force", "--tracks", 0)
    assert (new.exists(), old.read_text()) == (False, "precious")
    run("simulate", new, old, "--force", "--tracks", 2)
    assert len(tgospa.read(old)) == 2
