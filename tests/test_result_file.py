import datetime
import decimal
import io
import json
import uuid
import zipfile
from pathlib import Path

import numpy as np
import pytest

from tests import oracle
from tests.results import Given, handover, random_plan
from tgospa import (
    Diagnostics,
    InputError,
    Iteration,
    Plan,
    Problem,
    Result,
    Solution,
    Status,
    TooLargeError,
    Trajectories,
    Wasserstein,
)
from tgospa._results import archive

VERSION_1 = Path(__file__).with_name("result-version-1.tgospa")
"""Every release must open this file. Never write it again; add a file for a new version."""

VERSION_2 = Path(__file__).with_name("result-version-2.tgospa")

HISTORY = (Iteration(1, 0.5, 3.0, 0.0), Iteration(2, 0.75, 2.5, 1.0, 0.1, 2.0, -1.5))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.tgospa"


def round_trip(result, path):
    result.save(path)
    loaded = Result.load(path)
    assert loaded == result
    for table in (Result.switches, Result.tracks, Result.steps):
        assert table(loaded).schema == table(result).schema
        assert table(loaded).equals(table(result))
    return loaded


def rewrite(path, name, change):
    """Copy the version 1 file to `path`, with one member changed or, for None, left out."""
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(path, "w") as new:
        for member in old.namelist():
            content = change(old.read(member)) if member == name else old.read(member)
            if content is not None:
                new.writestr(member, content)


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return lambda _: stream.getvalue()


def header(**entries):
    return lambda text: json.dumps(json.loads(text) | entries)


def test_version_2_still_opens():
    result = Result.load(VERSION_2)
    assert (result.value, result.parameters.probabilistic) == (1.75, True)
    assert result.components.counts.existence == 0.75
    assert result.steps()["existence"].to_list() == [0.5, 0.25]
    assert result.tracks()["existence"].to_list() == [0.75, 0.75]


@pytest.mark.parametrize(("probabilistic", "version"), [(False, 1), (True, 2)])
def test_the_earliest_version_that_holds_a_result_is_written(path, probabilistic, version):
    estimate = Trajectories([7, 7], [0, 1], [0.5, 1], confidence=[0.5, 0.75], covariance=[0, 0])
    settings = {"c": 2, "distance": Wasserstein(), "probabilistic": probabilistic}
    round_trip(Problem([[0, 0]], estimate, **settings).solve(), path)
    with zipfile.ZipFile(path) as saved:
        text = saved.read("result.json").decode() + str(saved.namelist())
    assert f'"format_version": {version},' in text
    assert ("existence" in text) == ("probabilistic" in text) == probabilistic


def test_version_1_still_opens():
    result = Result.load(VERSION_1)
    noon = [datetime.datetime(2024, 5, 1, 12, minute) for minute in range(4)]
    assert (result.value, result.lower_bound, result.parameters.c) == (4.5, 4, 2)
    assert result.switches().rows() == [(noon[2], 10**19 - 1, "7", "=b", 1, 1, *noon[1:3], "7")]
    assert result.tracks()["cost"].to_list() == [1, 2.5, 1.5, 1, 1]
    assert result.steps()["cost"].to_list() == [1.25, 0.25, 1.5, 1.5]
    assert result.assignments.estimate_ids.tolist() == ["=b", ("c", uuid.UUID(int=5)), 7]
    assert result.soft_assignments.plan.weight.tolist() == [0.5, 0.25]
    assert result.diagnostics.history == HISTORY


@pytest.mark.parametrize("seed", range(12))
def test_a_result_loads_back_equal(seed, path):
    X, Y, given = oracle.random_case(seed)
    problem, rng = Problem(X, Y, **given), np.random.default_rng(seed)
    plan, soft = (random_plan(problem.cost.shape, rng, 1 + seed % 3) for _ in range(2))
    diagnostics = Diagnostics(Status.STOPPED, np.int64(2), 0, HISTORY, np.float32(0.5), 2.0)
    round_trip(
        problem.solve(Given(Solution(plan, 0, diagnostics, soft if seed % 2 else None))), path
    )


@pytest.mark.parametrize(
    "ids",
    [
        (2**63 - 1, 10**19 - 1, 10**19 - 2),
        ("é\x00", 1, "1"),
        (0.1, True, "\udc80"),
        (("a", (1, None)), b"\xff", uuid.UUID(int=5)),
        (decimal.Decimal("1.10"), datetime.date(2024, 5, 1), datetime.datetime(2024, 5, 1, 3)),
    ],
)
def test_ids_keep_their_values_and_types(ids, path):
    result = handover(*ids)[1]
    loaded = round_trip(result, path)
    for name in ("truth_ids", "estimate_ids"):
        assert repr(getattr(loaded.assignments, name)) == repr(getattr(result.assignments, name))


@pytest.mark.parametrize("dtype", ["U3", "S3", "u8", ">i2", "f4", np.dtypes.StringDType()])
@pytest.mark.parametrize("unit", ["f8", "datetime64[D]", "datetime64[ns]"])
def test_arrays_of_ids_and_times(dtype, unit, path):
    X = Trajectories(np.array([4, 5]).astype(dtype), np.array([1, 3]).astype(unit), [0, 1])
    loaded = round_trip(Problem(X, X).solve(Given(Solution(Plan((2, 2, 2))))), path)
    assert loaded.assignments.times.dtype == unit


def test_an_empty_result(path):
    assert round_trip(Problem([], []).solve(Given(Solution(Plan((0, 0, 0))))), path).value == 0


def test_a_refused_save_leaves_the_old_file(path, monkeypatch):
    path.write_text("old")
    with pytest.raises(InputError, match=r"id frozenset.* cannot be saved"):
        handover(truth=frozenset([1]))[1].save(path)
    monkeypatch.setattr(archive, "MAX_BYTES", 1000)
    with pytest.raises(TooLargeError, match="limit of 1,000"):
        handover()[1].save(path)
    assert [(file, file.read_text()) for file in path.parent.iterdir()] == [(path, "old")]


def test_a_file_cut_anywhere_is_refused(path):
    whole = VERSION_1.read_bytes()
    for size in [1, *range(0, len(whole), 97), len(whole) - 1]:
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"result\.tgospa: is cut short or damaged"):
            Result.load(path)


def test_a_flipped_bit_is_refused_or_harmless(path):
    whole, expected, refused = VERSION_1.read_bytes(), Result.load(VERSION_1), 0
    for place in range(0, len(whole), 23):
        path.write_bytes(
            whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :]
        )
        try:
            assert Result.load(path) == expected
        except InputError:
            refused += 1
    assert refused > 100


def test_other_files_are_refused(path):
    with pytest.raises(InputError, match="cannot be read: No such file"):
        Result.load(path)
    with pytest.raises(InputError, match="cannot be read"):
        Result.load(path.parent)
    arrays = io.BytesIO()
    np.savez(arrays, x=[1])
    for content in (b'{"value": 1}', arrays.getvalue()):
        path.write_bytes(content)
        with pytest.raises(InputError, match="is not a saved tgospa result"):
            Result.load(path)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("result.json", header(format_version=3), "format version 3.*upgrade tgospa"),
        ("result.json", header(format="other"), "not a saved tgospa result"),
        ("result.json", header(value=None), "damaged"),
        ("result.json", header(truth_states=99), "damaged.*truth_spans"),
        ("soft_plan/start.npy", lambda _: None, "damaged.*soft_plan/start' is missing"),
        ("plan/stop.npy", npy([9, 9]), "damaged.*outside"),
        ("costs/missed.npy", npy([1.0]), "damaged.*costs/missed"),
        ("times.npy", npy(np.array([1, "pickled"], object)), "damaged.*plain values"),
        (
            "times.npy",
            lambda x: x.replace(b"(4,), }" + b" " * 12, b"(4000000000000,), }"),
            "damaged",
        ),
    ],
)
def test_a_changed_file_is_refused(name, change, message, path):
    rewrite(path, name, change)
    with pytest.raises(InputError, match=message):
        Result.load(path)


def test_an_oversized_file_is_refused_before_it_is_unpacked(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("result.json", "{}")
        archive.writestr("times.npy", "")
        archive.getinfo("times.npy").file_size = 3_000_000_000
    with pytest.raises(TooLargeError, match="limit of 2,000,000,000"):
        Result.load(path)
