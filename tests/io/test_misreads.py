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
    "kitti-3d-placeholder-image-box": 3,
    "mot-ids-per-class": 0,
    "npy-steps-first": 2,
    "stanford-drone-numbered": 1.2,
    "ultralytics-xywh": 1.2,
}
"""The value of each ambiguous case once its advice is followed."""


def score(arguments):
    outcome = CliRunner().invoke(main, ["score", *arguments, "--json"], catch_exceptions=False)
    doubts = [x for x in outcome.stderr.splitlines() if x.startswith(("warning:", "error:"))]
    return (None if outcome.exit_code else json.loads(outcome.stdout)["value"]), doubts


@pytest.mark.parametrize("name", sorted(folder.name for folder in CASES.iterdir()))
def test_misread(name, monkeypatch):
    monkeypatch.chdir(CASES / name)
    case = json.loads(Path("case.json").read_text())
    value, doubts = score(case["args"])
    if case["value"] is not None or not doubts:
        assert (value, doubts) == (pytest.approx(case.get("cured", case["value"]), rel=1e-5), [])
        return
    assert re.search(case["says"], doubts[0])
    if name == "normalised-boxes":  # Only the image's size cures it.
        return
    arguments = case["args"] + (["-c", "2"] if "-c" not in case["args"] else [])
    for _ in range(2):  # An error stops at the truth, before the estimate is read.
        arguments += [flag for doubt in doubts for flag in advised_flags(doubt)]
        value, doubts = score(arguments)
    assert (value, doubts) == (pytest.approx(CURED[name], abs=1e-9), [])
