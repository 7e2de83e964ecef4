"""Our use of HiGHS and the user's own do not disturb each other."""

import subprocess
import sys

import pytest

from tests.data import ROOT, crowd
from tests.oracle import random_case, textbook
from tgospa import ExactILP, LinearProgram, Problem, Status
from tgospa.solvers._linear_program import highs

SCRIPT = """
import importlib.util, sys
import highspy
import numpy as np
import tgospa
from tests.data import crowd

def theirs():
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 4)
    model.addVariable(1, 2, 1)
    assert model.run() == highspy.HighsStatus.kOk

def ours():
    backends = [name for name in ("cvxpy", "pulp") if importlib.util.find_spec(name)]
    for solver in (None, *map(tgospa.LinearProgram, ["highs", *backends])):
        assert abs(crowd().solve(solver).value - 15.75) < 1e-6
    assert crowd().solve(tgospa.ExactILP()).value == 16

def called_back():
    rng, model, values = np.random.default_rng(0), highspy.Highs(), []
    model.silent()
    model.setOptionValue("threads", 1)
    x = model.addBinaries(40)
    for _ in range(5):
        model.addConstr((x * rng.integers(1, 99, 40)).sum() <= 700)
    model.cbMipImprovingSolution.subscribe(lambda _: values.append(crowd().solve().value))
    model.maximize((x * rng.integers(1, 99, 40)).sum())
    assert values and np.allclose(values, 15.75)

for name in sys.argv[1:]:
    globals()[name]()
"""


@pytest.mark.parametrize("order", ["ours theirs ours", "theirs ours theirs", "called_back"])
def test_any_order_works(order):
    command = [sys.executable, "-c", SCRIPT, *order.split()]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_solve_asks_for_one_thread(monkeypatch):
    import highspy

    asked, run = [], highspy.Highs.run

    def record(model):
        asked.append(model.getOptionValue("threads")[1])
        return run(model)

    monkeypatch.setattr(highspy.Highs, "run", record)
    for solver in (None, LinearProgram(), ExactILP()):
        crowd().solve(solver)
    assert len(asked) > 3
    assert set(asked) == {1}


@pytest.mark.parametrize("backend", ["without duals", "SCIP_PY"])
def test_a_backend_without_duals_gets_a_tight_bound(backend, monkeypatch):
    if backend == "SCIP_PY":
        pytest.importorskip("pulp")
        pytest.importorskip("pyscipopt")
        solver = LinearProgram("pulp", backend)
    else:
        solve, solver = highs.solve, LinearProgram()
        monkeypatch.setattr(highs, "solve", lambda *a, **k: solve(*a, **k)._replace(duals=None))
    for seed in range(8):
        X, Y, given = random_case(seed, tracks=7)
        result = Problem(X, Y, **given).solve(solver)
        assert result.diagnostics.status is Status.OPTIMAL
        assert result.lower_bound == pytest.approx(textbook(X, Y, **given))
