"""Every way of installing works. tox runs this file by name, as it needs a package index."""

import os
import shutil
import subprocess
import sys
import venv

import pytest

from tests.data import ROOT

OUTCOMES = """
import hashlib
import tgospa
from benchmarks.harness import scenario
from tests.oracle import random_case

cases = [random_case(seed, tracks=6, steps=12) for seed in range(100)]
cases += [(*scenario("m100-T100-noisy"), {"gamma": gamma}) for gamma in (0.1, 1, 30)]
for X, Y, parameters in cases:
    solution = tgospa.ColumnGeneration().solve(tgospa.Problem(X, Y, **parameters).cost)
    plan = solution.plan
    runs = b"".join(map(bytes, (plan.truth, plan.estimate, plan.start, plan.stop, plan.weight)))
    print(solution.lower_bound.hex(), hashlib.sha256(runs).hexdigest())
print(tgospa.__file__)
"""


def run(*command, cwd=None, **variables):
    environment = {k: v for k, v in os.environ.items() if k not in ("CXX", "TGOSPA_BUILD")}
    command, environment = list(map(str, command)), environment | variables
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def succeeds(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip_install(source, folder):
    return sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder, source


def outcomes(folder):
    """What the copy in `folder` makes of some problems, with no compiler in reach."""
    paths = os.pathsep.join(map(str, [folder, ROOT]))
    printed = succeeds(sys.executable, "-P", "-c", OUTCOMES, PYTHONPATH=paths, PATH="")
    *lines, origin = printed.splitlines()
    assert origin.startswith(str(folder))
    return lines


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    succeeds(sys.executable, "-m", "build", "--sdist", "--outdir", folder, ROOT)
    return next(folder.iterdir())


@pytest.fixture
def clone(sdist, tmp_path):
    shutil.unpack_archive(sdist, tmp_path / "clone")
    return next((tmp_path / "clone").iterdir())


@pytest.fixture(scope="module")
def expected(sdist, tmp_path_factory):
    """The outcomes of an install from the sdist, by the system's compiler, with no warnings."""
    folder = tmp_path_factory.mktemp("installed")
    succeeds(*pip_install(sdist, folder), CXX="c++ -Werror")
    assert [path.name for path in (folder / "tgospa" / "_native").iterdir()] == ["kernels.so"]
    return outcomes(folder)


def test_a_git_url_installs_without_a_compiler_and_gives_the_same_bits(clone, expected, tmp_path):
    author = ["-c", "user.name=tgospa", "-c", "user.email=tgospa@localhost"]
    for arguments in (["init"], ["add", "."], [*author, "commit", "-m", "All"]):
        succeeds("git", *arguments, cwd=clone)
    tools = tmp_path / "bin"
    tools.mkdir()
    (tools / "git").symlink_to(shutil.which("git"))
    (tools / "g++").write_text("#!/bin/sh\necho 'cannot execute cc1plus' >&2\nexit 1\n")
    (tools / "g++").chmod(0o755)
    succeeds(*pip_install(f"git+{clone.as_uri()}", tmp_path / "site"), PATH=str(tools))
    assert outcomes(tmp_path / "site") == expected


def test_an_editable_install_builds_what_its_checkout_loads(clone, expected, tmp_path):
    venv.create(tmp_path / "venv")
    pip = sys.executable, "-m", "pip", "--python", tmp_path / "venv"
    succeeds(*pip, "install", "--no-deps", "--editable", clone)
    assert outcomes(clone) == expected


@pytest.mark.parametrize(
    ("compiler", "cause"),
    [("no-such-compiler", "cannot run no-such-compiler"), ("c++ -fnonsense", "-fnonsense")],
)
def test_a_failed_build_says_why_and_what_to_do(clone, compiler, cause, tmp_path):
    done = run(*pip_install(clone, tmp_path / "site"), CXX=compiler)
    assert done.returncode != 0
    assert cause in done.stderr
    assert "unset CXX" in done.stderr
    assert "Traceback" not in done.stderr
