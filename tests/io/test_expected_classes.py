"""The values and state counts of single classes on public data."""

import functools

import pytest

from tests.data import DATA, expected_classes, needs_data
from tests.io.samples import selected
from tgospa import Problem, read_pair
from tgospa.io.pair import open_pair

pytestmark = needs_data


@functools.cache
def opened(truth, estimate, rules, sequence, offset):
    options = {"sequence": sequence or None, "time_offset": {"estimate": offset or None}}
    return open_pair(DATA / truth, DATA / estimate, rules=rules, **options)


@pytest.mark.parametrize("row", expected_classes())
def test_every_expected_class(row):
    if row["truth"].startswith("ctc"):
        pytest.importorskip("imagecodecs")
    source = (row[key] for key in ("truth", "estimate", "rules", "sequence", "estimate_offset"))
    truth, estimate, rules = selected(opened(*source), row["class"] or None)
    assert rules == row["rules"]
    assert truth.num_states == int(row["truth_states"])
    assert estimate.num_states == int(row["estimate_states"])
    result = Problem(truth, estimate, **{k: float(row[k]) for k in ("c", "p", "gamma")}).solve()
    assert result.value == pytest.approx(float(row["value"]), rel=2e-6)


@pytest.mark.parametrize(
    ("truth", "estimate", "options", "rules"),
    [
        (
            "nuscenes/v1.0-mini",
            "nuscenes/trackers/CRN-hungar.json",
            {"sequence": "scene-0103"},
            "nuscenes",
        ),
        ("bdd100k/scalabel/truth.json", "bdd100k/scalabel/estimate.json", {}, "bdd100k"),
        (
            "kitti-3d/gt/label_02/0013.txt",
            "kitti-3d/trackers/CIWT/data/0013.txt",
            {"kind": "boxes3d"},
            "kitti-3d",
        ),
    ],
)
def test_rules_are_inferred_and_one_reading_serves_every_class(truth, estimate, options, rules):
    once = open_pair(DATA / truth, DATA / estimate, **options)
    assert once.by_class
    for name in ("car", "pedestrian"):
        pair = selected(once, name, 0.5)
        assert pair.rules == rules
        alone = read_pair(
            DATA / truth, DATA / estimate, classes=name, min_confidence=0.5, **options
        )
        assert pair[:2] == alone
