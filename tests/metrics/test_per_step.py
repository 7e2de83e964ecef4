"""GOSPA, OSPA and OSPA(2) against their authors' programs and their definitions."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from tests.metrics.scenes import present, scene
from tgospa import InputError, Minkowski, Problem, Trajectories, metrics

pytestmark = pytest.mark.filterwarnings("ignore:no estimate lies within")

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_published_programs_agree(case):
    given = case["parameters"]
    sets = [
        [[state or [None, None] for state in track] for track in case[side]]
        for side in ("truth", "estimate")
    ]
    options = {name: given[name] for name in ("c", "p", "rho", "window") if name in given}
    function = getattr(metrics, case["metric"].removesuffix("-quasi"))
    record = function(*sets, distance=Minkowski(given["norm"]), **options)
    assert record.times.tolist() == list(range(given["steps"]))
    assert record.values == pytest.approx(case["value"], abs=1e-12)
    assert record.mean == pytest.approx(np.mean(case["value"]))
    for name, part in (case.get("parts") or {}).items():
        assert getattr(record, name) == pytest.approx(part, abs=1e-12), name


def defined_ospa2(x, y, c, p):
    """OSPA(2) over a whole array, from the matrix of all pairs of tracks."""
    x, y = (array[present(array).any(axis=1)] for array in (x, y))
    either = present(x)[:, None] | present(y)
    cut = np.fmin(np.linalg.norm(x[:, None] - y, axis=3), c) ** p
    apart = (cut * either).sum(axis=2) / either.sum(axis=2)
    total = apart[linear_sum_assignment(apart)].sum() + c**p * abs(len(x) - len(y))
    return (total / max(len(x), len(y), 1)) ** (1 / p)


@pytest.mark.parametrize("window", [1, 2, 5, 10**30])
def test_ospa2_follows_its_definition(window):
    for seed in range(40):
        x, y = scene(seed, grid=seed % 2)
        cuts = [slice(max(k + 1 - window, 0), k + 1) for k in range(x.shape[1])]
        expected = [defined_ospa2(x[:, cut], y[:, cut], 1.5, 2) for cut in cuts]
        assert metrics.ospa2(x, y, c=1.5, p=2, window=window).values == pytest.approx(expected)
        if window == 1:
            assert metrics.ospa(x, y, c=1.5, p=2).values == pytest.approx(expected)


def test_gospa_adds_up_to_tgospa_with_free_switches():
    for seed in range(20):
        settings = {"c": 1.5, "p": 2, "rho": 0.3}
        record = metrics.gospa(*scene(seed), **settings)
        parts = Problem(*scene(seed), gamma=0, **settings).solve().components
        for name in ("localisation", "missed", "false"):
            assert getattr(record, name).sum() == pytest.approx(getattr(parts, name), abs=1e-6)


@pytest.mark.parametrize("function", [metrics.gospa, metrics.ospa, metrics.ospa2])
def test_a_huge_cut_off_loses_no_precision(function):
    x = [[0.0], [1.0]]
    assert function(x, x, c=1e12, p=2).values.tolist() == [0]
    assert function(x, [[1.0], [0.0]], c=1e12, p=2).values.tolist() == [0]
    assert function([[0.0]], [[3.0], [np.nan]], c=1e12, p=2).values.tolist() == [3]


def test_curves_combine_by_step_and_average_by_record():
    dated = Trajectories([1], np.array(["2020-01-01"], "M8[s]"), [0.0])
    records = [
        metrics.ospa([[0, 0, 0]], [[1, 1, 1]], c=2),
        metrics.ospa(dated, dated, c=2),
        metrics.ospa([], [], c=2),
    ]
    assert metrics.combine(records).values.tolist() == [1, 1, 1, 0]
    assert metrics.flatten([metrics.combine(records)]) == {"OSPA": 0.75}
    assert metrics.average(records[:2]).mean == 0.5


@pytest.mark.parametrize("window", [0, -1, 2.5, True, None])
def test_a_bad_window_is_refused(window):
    with pytest.raises(InputError, match="window must be a whole number"):
        metrics.ospa2([[0]], [[0]], c=1, window=window)
