"""No saved result with a sound container but wrong arrays crashes the process."""

import contextlib

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

from tests.data import crowd
from tests.test_hand_made import quietly
from tgospa import InputError, Result, plot
from tgospa._report.events import events
from tgospa._results import archive
from tgospa.cli.show import show

CHANGES = {
    "reversed": lambda a: a[::-1],
    "zero": np.zeros_like,
    "one more": lambda a: a + 1,
    "negative": lambda a: -a - 1,
    "huge": lambda a: a.astype(np.uint64) + 2**63,
    "NaN": lambda a: a * np.nan,
    "short": lambda a: a[1:],
    "nested": lambda a: a[None],
    "narrow and big-endian": lambda a: a.astype(f">{a.dtype.kind}2"),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    problem, path = crowd(), tmp_path_factory.mktemp("saved") / "result.tgospa"
    problem.solve().save(path)
    return problem, *archive.read(path)


def loadable(saved, change, path):
    """Change each array in turn. Yield the results that load, each while `path` holds it."""
    _, header, arrays = saved
    for name, array in arrays.items():
        archive.write(path, header, arrays | {name: change(array)}, header["format_version"])
        with contextlib.suppress(InputError):
            yield name, Result.load(path)


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_result_with_a_wrong_array_is_refused_or_can_be_used(saved, change, tmp_path):
    problem, path = saved[0], tmp_path / "result.tgospa"
    with quietly():
        for name, result in loadable(saved, change, path):
            assert CliRunner().invoke(show, [str(path)]).exception is None, name
            assert len(result.steps()) == len(problem.times), name
            assert len(result.tracks()) == len(problem.X) + len(problem.Y), name
            assert len(result.switches()) <= 2 * len(result.assignments.plan), name
            assert (result.assignments.to_frame()["weight"] > 0).all(), name
            assert problem.cost.total(result.assignments.plan) >= 0, name
            if name.startswith(("plan", "matches")):
                assert (events(problem, result).matched.weight > 0).all(), name
                with contextlib.suppress(InputError):
                    plot.trajectories(problem, result, Figure().subplots())
                plot.timeline(result, Figure().subplots())
