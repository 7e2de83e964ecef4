"""Kernels give the same bits either way, and their cache can cost only time."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tgospa
from tests.data import ROOT, SCENARIOS
from tests.oracle import random_case
from tests.solvers.test_cliffs import fragments
from tgospa._tools.kernels import Policy
from tgospa.cli import compilers
from tgospa.solvers import certificates

M30 = [SCENARIOS / f"m30-T100-{side}.npy" for side in ("truth", "estimate")]


def python(cache, *arguments, **options):
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(cache),
        "PYTHONPATH": str(ROOT),
        "TGOSPA_THREADS": "2",
    }
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, **options)


def entries(cache):
    return {path: path.stat().st_mtime_ns for path in Path(cache).rglob("*.nb?")}


@pytest.mark.parametrize("seed", range(40))
def test_python_and_compiled_kernels_give_the_same_bits(seed, monkeypatch):
    X, Y, parameters = fragments(seed) if seed % 2 else random_case(seed, tracks=6, steps=10)
    if seed % 8 == 0:
        X, Y = np.random.default_rng(seed).uniform(1, 3, (2, 4, 6, 4))
        distance = tgospa.Minkowski(2.7) if seed % 16 else tgospa.IoUDistance()
        parameters = {"c": 1, "gamma": 0.2, "distance": distance}
    monkeypatch.setattr(certificates, "_PADDING", (0, 0))

    def outcome():
        results = [
            tgospa.Problem(X, Y, **parameters).solve(solver)
            for solver in (None, tgospa.StructuredSinkhorn(tol=0.01))
        ]
        return [(r.value, r.lower_bound, r.assignments, r.soft_assignments) for r in results]

    compiled = outcome()
    monkeypatch.setattr(Policy, "instead", lambda kernel, args: kernel.interpret(args))
    assert outcome() == compiled


def test_the_example_neither_compiles_nor_imports_numba(tmp_path):
    done = python(tmp_path, "-X", "importtime", "-m", "tgospa", "score", "--example", "--json")
    assert json.loads(done.stdout)["value"] == 14
    assert " numba" not in done.stderr
    assert not entries(tmp_path)


@pytest.fixture(scope="module")
def full_cache(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    done = python(cache, "-m", "tgospa", "compile")
    assert done.returncode == 0, done.stderr
    return cache


COMMAND = """
from tgospa._tools.kernels import Policy
from tgospa.cli import main
Policy.may_interpret = False
main()
"""

EVERYTHING = """
import warnings
import numpy as np
import tgospa
from benchmarks.damage import pieces
from tgospa._tools.kernels import Policy

warnings.simplefilter("ignore")
Policy.may_interpret = False
points = tgospa.simulate(12, 30, noise=0.1, width=0.5)
long = tgospa.simulate(2, 600)

def widened(kind, *more):
    states = (np.hstack([s.state, np.tile(more, (s.num_states, 1))]) for s in points)
    return [tgospa.Trajectories(s.track, s.time, x, kind=kind) for s, x in zip(points, states)]

problems = [
    tgospa.Problem(*points, gamma=0.1),
    tgospa.Problem(*points, gamma=50, distance=tgospa.Minkowski(3)),
    tgospa.Problem(*points, distance=tgospa.Mahalanobis(np.eye(2)), time_weights=range(30)),
    tgospa.Problem(*points, distance=lambda x, y: abs(x - y).sum(1), c=1),
    tgospa.Problem(*widened("boxes", 0.3, 0.3)),
    tgospa.Problem(*widened("boxes3d", 0, 0.3, 0.3, 1, 0)),
]
solvers = [
    None,
    tgospa.ExactILP(),
    tgospa.LinearProgram(),
    tgospa.StructuredSinkhorn(1e-3),
    tgospa.StructuredSinkhorn(formulation="balanced", max_iterations=20),
    tgospa.StructuredSinkhorn.as_published(max_iterations=2),
    tgospa.DenseSinkhorn(max_iterations=1),
]
for problem in problems:
    for solver in solvers:
        problem.solve(solver)
    tgospa.metrics.evaluate(problem, ["hota", "clear", "identity", "gospa", "ospa", "ospa2"])
tgospa.Problem(pieces(long[1], 5), long[0], time_weights=0.99 ** np.arange(600)).solve()
tgospa.online(*points)
"""


def test_compile_leaves_nothing_to_compile_and_a_damaged_cache_costs_only_time(
    full_cache, tmp_path
):
    before = entries(full_cache)
    done = python(full_cache, "-c", EVERYTHING)
    assert (done.returncode, done.stderr) == (0, "")
    assert entries(full_cache) == before
    for names in compilers._SHARES[max(compilers._SHARES)]:
        assert all(list(full_cache.rglob(f"{name}-*.nbc")) for name in names)

    def score(cache, **options):
        done = python(cache, "-c", COMMAND, "score", *M30, "-c", 0.25, "--json", **options)
        assert done.returncode == 0, done.stderr
        assert json.loads(done.stdout)["value"] == pytest.approx(118.84, abs=0.01)
        return done

    damaged = shutil.copytree(full_cache, tmp_path / "damaged")
    next(damaged.rglob("cost._look_up-*.nbi")).write_bytes(b"")
    next(damaged.rglob("paths._accumulate-*.nbi")).write_bytes(b"not a pickle")
    data = next(damaged.rglob("neighbours._euclidean-*.nbc"))
    data.write_bytes(data.read_bytes()[:1000])
    assert "compiling" in score(damaged).stderr
    assert "compiling" not in score(damaged).stderr

    resource = pytest.importorskip("resource")
    for path in [*damaged.rglob("neighbours._euclidean-*"), *damaged.rglob("cost._look_up-*.nbc")]:
        path.unlink()
    next(damaged.rglob("cost._look_up-*.nbi")).write_bytes(b"")
    full_disk = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))}
    assert "compiling" in score(damaged, **full_disk).stderr


def test_threads_that_first_need_numba_at_once_all_get_it(full_cache, tmp_path):
    for folder, source in zip(("truth", "tracker"), M30, strict=True):
        (tmp_path / folder).mkdir()
        for name in "abcd":
            shutil.copy(source, tmp_path / folder / f"{name}.npy")
    done = python(full_cache, "-c", COMMAND, "score", "truth", "tracker", "-c", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


READ_ONLY = """
import tempfile
def refuse(*args, **kwargs):
    raise PermissionError
tempfile.TemporaryFile = refuse  # How numba tries a folder. Permissions would not stop root.
"""


def test_a_cache_that_can_only_be_read_is_used(full_cache):
    done = python(full_cache, "-c", READ_ONLY + COMMAND, "score", *M30, "-c", 0.25)
    assert done.returncode == 0, done.stderr
    assert "compiling" not in done.stderr


RECORD = """
from typing import NamedTuple
class Record(NamedTuple):
    {}: float
    {}: float
"""

READER = """
from record import Record
from tgospa._tools.kernels import Policy, kernel
Policy.may_interpret = False
@kernel
def first(record):
    return record.first
print(first(Record(first=1.0, second=2.0)))
"""


def test_a_kernel_follows_a_record_from_another_file(tmp_path):
    (tmp_path / "reader.py").write_text(READER)
    for fields in (("first", "second"), ("second", "first")):
        (tmp_path / "record.py").write_text(RECORD.format(*fields))
        done = python(tmp_path / "cache", "-B", tmp_path / "reader.py")
        assert done.stdout == "1.0\n", done.stderr


INTERRUPT = """
import os, signal, time
from llvmlite.binding import ExecutionEngine

find = ExecutionEngine._find_module_ptr
def interrupt(*args):
    ExecutionEngine._find_module_ptr = find
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.3)
    return find(*args)
ExecutionEngine._find_module_ptr = interrupt  # LLVM calls back into this.
signal.signal(signal.SIGINT, signal.default_int_handler)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_inside_the_compiler_ends_the_command(tmp_path):
    done = python(tmp_path, "-c", INTERRUPT + COMMAND, "score", *M30, "-c", 0.25)
    assert done.returncode == 130
    assert "Traceback" not in done.stderr
