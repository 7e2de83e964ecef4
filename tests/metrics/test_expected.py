"""TrackEval's figures on public data."""

import csv
import functools

import pytest

from tests.data import DATA, needs_data
from tgospa import Problem, metrics, read_pair
from tgospa.evaluation.layouts import find_entries

TABLE = DATA / "expected-trackeval.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines())) if TABLE.exists() else []


@functools.cache
def records(truth, estimate, rules, category):
    options = {"classes": [category]} if category else {}
    return metrics.evaluate(Problem(*read_pair(truth, estimate, rules=rules, **options)))


@needs_data
@pytest.mark.filterwarnings("ignore::tgospa.errors.TGOSPAWarning")
@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['estimate']}-{row['class']}")
def test_figures_equal_trackevals(row):
    expected = dict(row)
    truth, estimate = DATA / expected.pop("truth"), DATA / expected.pop("estimate")
    rules, category = expected.pop("rules"), expected.pop("class")
    if truth.is_dir():
        entries = find_entries(truth, {None: estimate}, [])
        each = [records(entry.truth, entry.estimate, rules, category) for entry in entries]
        found = [metrics.combine(one[name] for one in each) for name in each[0]]
    else:
        found = records(truth, estimate, rules, category).values()
    figures = metrics.flatten(found)
    for name, value in expected.items():
        assert figures[name] == pytest.approx(float(value), rel=0, abs=1e-6), name
