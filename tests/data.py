"""The test cases, and the public data sets, which are kept outside the project."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest

from tgospa import Problem

ROOT = Path(__file__).parents[1]
SCENARIOS = ROOT / "benchmarks" / "scenarios"
DATA = Path(os.environ.get("TGOSPA_DATA", ROOT.parent / "shared" / "data"))

needs_data = pytest.mark.skipif(
    not (DATA / "expected.csv").exists(),
    reason="the public data sets are absent; set TGOSPA_DATA to their folder",
)


def expected_rows(*folders):
    """The rows of expected.csv whose truth lies in one of `folders` (all, by default)."""
    if not (DATA / "expected.csv").exists():
        return []
    with (DATA / "expected.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["truth"].startswith(folders or "")]
    return [
        pytest.param(row, id=f"{row['estimate']}-{row['c']}-{row['p']}-{row['gamma']}")
        for row in rows
    ]


def expected_classes():
    """The rows of expected-classes.csv, each for one class of one sequence."""
    if not (DATA / "expected-classes.csv").exists():
        return []
    with (DATA / "expected-classes.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    return [pytest.param(r, id=f"{r['estimate']}-{r['sequence']}-{r['class']}") for r in rows]


def scenario(name):
    """The truth and estimate arrays of a scenario such as "m100-T100"."""
    return [np.load(SCENARIOS / f"{name}-{side}.npy") for side in ("truth", "estimate")]


def small_cases():
    """Parameters (X, Y, keyword arguments, LP metric, integer metric), named by case."""
    keys = ("c", "p", "gamma", "time_weights", "switch_weights")
    return [
        pytest.param(
            np.array(case["truth"], float),
            np.array(case["estimate"], float),
            {key: case[key] for key in keys if key in case},
            case["lp"],
            case["ilp"],
            id=case["name"],
        )
        for case in json.loads((ROOT / "tests" / "small-cases.json").read_text())
    ]


def crowd():
    """A scene whose optimum is fractional, so that the default solver needs all its stages."""
    truth = [[1, 1, 3, 0], [1, 0, 1, 1], [4, 1, 4, 2]]
    estimate = [[4, 3, 0, 4], [1, 3, 2, 2], [4, 2, 2, 3]]
    return Problem(truth, estimate, c=2)
