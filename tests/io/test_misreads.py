"""Made-up pairs in layouts that people really use, each scored rightly or with a working cure."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.io.samples import advised_flags
from tgospa.cli import main

CASES = Path(__file__).parent / "misreads"

CURED = {
    "camera-first": 0,
    "corners-in-mot-columns": 0,
    "headerless-x-y-vx-vy": 1.5,
    "normalised-boxes": 0,
    "npy-steps-first": 2,
    "stanford-drone-numbered": 1.2,
    "ultralytics-xywh": 1.2,
}
"""The value of each ambiguous case once its advice is followed, if the case does not say."""


def run(arguments):
    """The value, the warnings and errors, and the arguments of the cures in the JSON."""
    outcome = CliRunner().invoke(main, ["score", *arguments, "--json"], catch_exceptions=False)
    doubts = [x for x in outcome.stderr.splitlines() if x.startswith(("warning:", "error:"))]
    if outcome.exit_code:
        return None, doubts, []
    report = json.loads(outcome.stdout)
    total = report["trackers"][0]["total"] if "trackers" in report else report
    return total["value"], doubts, [x for each in report["warnings"] for x in each["cure"] or ()]


def score(arguments):
    return run(arguments)[:2]


@pytest.mark.parametrize("name", sorted(folder.name for folder in CASES.iterdir()))
def test_misread(name, monkeypatch):
    if name.startswith("ctc"):
        pytest.importorskip("imagecodecs")
    monkeypatch.chdir(CASES / name)
    case = json.loads(Path("case.json").read_text())
    value, doubts, cure = run(case["args"])
    if case["value"] is not None or not doubts:
        right = case["cured"] if case["value"] is None else case["value"]
        assert (value, doubts) == (pytest.approx(right, rel=1e-5), [])
        return
    assert re.search(case["says"], doubts[0])
    arguments = case["args"] + (["-c", "2"] if "-c" not in case["args"] else [])
    for _ in range(2):  # An error stops at the truth, before the estimate is read.
        arguments += cure or [flag for doubt in doubts for flag in advised_flags(doubt)]
        arguments += ["--by-class"] * ("share ids" in " ".join(doubts))
        value, doubts, cure = run(arguments)
    assert (value, doubts) == (pytest.approx(case.get("cured", CURED.get(name)), abs=1e-9), [])
