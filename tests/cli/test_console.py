"""The command as a process of its own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.running import points, run

COMMAND = [sys.executable, "-m", "tgospa"]


def imported(*arguments):
    script = (
        "import atexit, sys, tgospa.cli;"
        "atexit.register(lambda: print(*sys.modules));"
        "tgospa.cli.main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("arguments", [["--help"], ["score", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    modules = imported(*arguments)
    assert "tgospa.cli.score" in modules
    assert not modules & {"tgospa.solvers", "numpy", "polars", "scipy", "highspy"}


def test_scoring_imports_only_the_solver_in_use():
    modules = imported("score", "--example")
    unused = {
        f"tgospa.solvers.{name}" for name in ("dense_sinkhorn", "linear_program", "exact_ilp")
    }
    assert "tgospa.solvers.column_generation" in modules
    assert not modules & {*unused, "torch", "matplotlib", "distributed", "cvxpy", "pulp", "pandas"}


def test_scoring_leaves_out_slow_imports():
    modules = imported("score", "--example", "--metrics", "hota,clear,identity")
    assert not modules & {"multiprocessing", "numpy.ma", "secrets", "statistics"}


def test_version_and_bare_command():
    assert run("--version").stdout.startswith("tgospa 0.")
    assert "Usage:" in run(status=2).stderr


def test_a_closed_pipe_ends_quietly_and_still_saves(tmp_path):
    path = points(tmp_path / "a.csv")
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "score", path, path, "-c", "1", "--save", tmp_path / "result"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 141
    assert all(line.startswith("note: ") for line in done.stderr.splitlines())
    assert run("show", tmp_path / "result").stdout.startswith("TGOSPA 0 ")


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("folders", [False, True])
def test_ctrl_c_ends_quietly_without_waiting_for_the_solve(tmp_path, folders):
    script = (
        "import signal, time, tgospa, tgospa.cli;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "tgospa.Problem.solve = lambda *_: (print('solving', flush=True), time.sleep(100));"
        "tgospa.cli.main()"
    )
    file = points(tmp_path / "a.csv")
    path = tmp_path if folders else file
    command = [sys.executable, "-c", script, "score", path, path, "-c", "1"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        try:
            assert child.stdout.readline() == "solving\n"
            child.send_signal(signal.SIGINT)
            _, errors = child.communicate(timeout=30)
        finally:
            child.kill()
    assert child.returncode == 130
    assert all(line.startswith("note: ") for line in errors.splitlines() if line)


def test_a_file_that_ends_too_soon_is_not_taken_for_ctrl_c(monkeypatch):
    def fail(*_):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("tgospa.problem.Problem.solve", fail)
    assert "Ran out of input" in run("score", "--example", status=2).stderr


@pytest.mark.parametrize("form", [[], ["--json"], ["--csv"], ["--markdown"]])
def test_a_usual_command_imports_nothing_that_it_does_not_need(form):
    folder = Path(__file__).parents[1] / "release" / "0.2.0"
    flags = "--metrics", "hota,clear,identity", *form
    modules = imported("score", folder / "gt", folder / "trackers", *flags)
    assert "tgospa.metrics" in modules
    assert not modules & {"polars", "scipy", "highspy", "tqdm", "numpy.random", "matplotlib"}


def test_markdown_is_utf8_whatever_the_code_page():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [*COMMAND, "score", "--example", "--markdown"]
    done = subprocess.run(command, capture_output=True, env=environment, check=True)
    assert done.stdout.decode().startswith("| TGOSPA ↓ |")
