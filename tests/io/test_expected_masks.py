"""The public masks, through the command: the LP's values, and TrackEval's states and figures."""

import csv
import json

import pytest
from click.testing import CliRunner

from tests.data import DATA
from tgospa.cli import main

MASKS = DATA / "masks"
TABLE = MASKS / "expected-masks.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines())) if TABLE.exists() else []
FIGURES = ("HOTA", "DetA", "AssA", "MOTA", "sMOTA", "MOTP", "IDSW", "IDF1")

pytestmark = pytest.mark.skipif(not ROWS, reason="the public masks are absent; set TGOSPA_DATA")
pytest.importorskip("PIL")
pytest.importorskip("pycocotools")


def score(truth, estimate, *flags):
    arguments = ["score", str(MASKS / truth), str(MASKS / estimate), "--json", *flags]
    outcome = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)


@pytest.mark.parametrize(
    "row", ROWS, ids=[f"{x['rules']}-{x['truth']}-{x['class']}-{x['c']}" for x in ROWS]
)
def test_a_row(row):
    flags = ["--rules", row["rules"], "-c", row["c"], "-p", row["p"], "--gamma", row["gamma"]]
    flags += ["--metrics", "hota,clear,identity", *["--class", row["class"]] * bool(row["class"])]
    found = score(row["truth"], row["estimate"], *flags)
    assert found["value"] == pytest.approx(float(row["value"]), rel=2e-6)
    for count in ("truth_states", "estimate_states"):
        assert found[count] == int(row[count])
    expected = {name: float(row[name]) for name in FIGURES}
    assert {name: found["metrics"][name] for name in FIGURES} == pytest.approx(expected, abs=1e-7)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("truth", "estimate", "flags", "rules"),
    [
        ("kitti-mots/gt", "kitti-mots/trackers/track_rcnn", ["--seqmap", "val"], "kitti-mots"),
        ("mots/gt/MOTS-train", "mots/trackers/MOTS-train", [], "mots"),
        ("davis/gt", "davis/trackers", [], "none"),
    ],
)
def test_folders_are_benchmarks_with_their_own_rules(truth, estimate, flags, rules):
    flags = [str(MASKS / truth / "evaluate_mots.seqmap.val") if x == "val" else x for x in flags]
    (tracker,) = score(truth, estimate, *flags)["trackers"]
    rows = [x for x in ROWS if x["estimate"].startswith(estimate) and x["rules"] == rules]
    total = sum(float(x["value"]) ** 2.41 for x in rows if x["c"] == "1")
    assert tracker["total"]["value"] ** 2.41 == pytest.approx(total, rel=5e-6)
