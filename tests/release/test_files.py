"""Files that release 0.1.0 wrote open and work. The files in `0.1.0/` must never change."""

import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest

import tgospa
from tests.cli.running import run_json

FILES = Path(__file__).with_name("0.1.0")

# The car is followed at distance 0.5 by estimate 7 and then by 8, and "=bus" is missed twice.
TRUTH = tgospa.Trajectories(
    ["car"] * 4 + ["=bus"] * 2, [1, 2, 3, 4, 1, 2], [[0, 0]] * 4 + [[9, 9]] * 2
)
ESTIMATE = tgospa.Trajectories([7, 7, 8, 8], [1, 2, 3, 4], [[0, 0.5]] * 4)
PROBLEM = tgospa.Problem(TRUTH, ESTIMATE, c=2, gamma=1.5)
VALUE = 4 * 0.5 + 2 * 1 + 1.5

SOLVERS = [
    tgospa.ColumnGeneration(tol=1e-7),
    tgospa.StructuredSinkhorn(eta=1e-4),
    tgospa.StructuredSinkhorn(eta=1e-4, backend="torch"),
    tgospa.StructuredSinkhorn.as_published(),
    tgospa.DenseSinkhorn(),
    tgospa.LinearProgram("pulp"),
    tgospa.ExactILP(time_limit=60),
]


def unpickle(name):
    return pickle.loads((FILES / f"{name}.pickle").read_bytes())


def test_csv():
    assert tgospa.read(FILES / "truth.csv") == TRUTH
    scored = run_json("score", FILES / "truth.csv", FILES / "estimate.csv", "-c", 2, "--gamma", 1.5)
    assert scored["value"] == VALUE


def test_a_set_that_needs_nothing_new_is_written_as_it_was(tmp_path):
    TRUTH.to_csv(tmp_path / "truth.csv")
    assert (tmp_path / "truth.csv").read_bytes() == (FILES / "truth.csv").read_bytes()


def test_pickled_problem(tmp_path):
    problem = unpickle("problem")
    assert problem == PROBLEM
    assert repr(problem) == repr(PROBLEM)
    assert problem.solve().value == VALUE
    assert pickle.loads(pickle.dumps(problem)) == PROBLEM
    problem.X.window(1, 2).to_csv(tmp_path / "early.csv")
    assert tgospa.read(tmp_path / "early.csv") == TRUTH.window(1, 2)


@pytest.mark.parametrize("pickled", [True, False])
def test_result(pickled, tmp_path):
    old = unpickle("result") if pickled else tgospa.Result.load(FILES / "result.tgospa")
    new = PROBLEM.solve()
    assert old.value == VALUE
    assert attrs.evolve(old, diagnostics=new.diagnostics, lower_bound=new.lower_bound) == new
    for table in ("switches", "tracks", "steps"):
        assert getattr(old, table)().equals(getattr(new, table)())
    assert old.assignments.to_frame().equals(new.assignments.to_frame())
    assert str(old).splitlines()[1:] == str(new).splitlines()[1:]
    assert "switch" in old._repr_html_()
    old.save(tmp_path / "again.tgospa")
    assert tgospa.Result.load(tmp_path / "again.tgospa") == old
    assert tgospa.monte_carlo([old, new]).value == pytest.approx(VALUE)


def test_pickled_summary():
    old, new = unpickle("summary"), tgospa.monte_carlo([PROBLEM.solve()] * 2)
    assert old.value == pytest.approx(VALUE)
    assert old.components == new.components
    assert str(old) == str(new)


@pytest.mark.filterwarnings("ignore::tgospa.ConvergenceWarning")
@pytest.mark.parametrize("place", range(len(SOLVERS)))
def test_pickled_solver(place):
    solver = unpickle("solvers")[place]
    assert solver == SOLVERS[place]
    assert PROBLEM.solve(solver).value == pytest.approx(VALUE)


def test_pickled_distances():
    assert unpickle("distances") == [
        tgospa.Euclidean(),
        tgospa.Minkowski(1),
        tgospa.Mahalanobis(np.eye(2)),
        tgospa.IoUDistance(),
        tgospa.GreatCircle(),
    ]
