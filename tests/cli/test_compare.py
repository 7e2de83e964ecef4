import pytest

from tests.cli.running import refusal, run, run_csv, run_json


def test_the_default_solvers_agree_on_the_example():
    report = run_json("compare", "--example")
    assert (report["format_version"], report["parameters"]["c"]) == (1, 2)
    assert [row["solver"] for row in report["solvers"]] == ["column-generation", "sinkhorn", "lp"]
    assert [row["value"] for row in report["solvers"]] == pytest.approx([14] * 3, 1e-3)
    assert "transport_cost" in run("compare", "--example").stdout


def test_a_setting_goes_to_the_solvers_that_take_it():
    flags = "--solver", "lp", "--solver", "sinkhorn-dense", "--eta", 1, "--gamma", 3
    exact, dense = run_csv("compare", "--example", *flags)
    assert float(exact["value"]) == pytest.approx(12 + 2 * 3)
    assert float(dense["transport_cost"]) > 2 * 18  # So large an eta blurs the plan.
    assert "--eta does not apply to lp" in refusal("compare", "--example", *flags[:2], "--eta", 1)


def test_a_solver_that_refuses_leaves_the_other_rows():
    sinkhorn = run_json("compare", "--example", "--device", "abacus", status=1)["solvers"][1]
    assert sinkhorn["value"] is None
    assert "abacus" in sinkhorn["status"]


def test_folders_are_refused(tmp_path):
    assert "takes two files" in refusal("compare", tmp_path, tmp_path)
