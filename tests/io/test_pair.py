"""Pairs of files through the library and the command, and the public data sets."""

import json
import subprocess
import sys

import attrs
import click
import pytest
from click.testing import CliRunner

from tests.data import DATA, expected_rows, needs_data
from tests.io.samples import load_pair
from tgospa import InputError, Problem, TGOSPAWarning, read, read_pair
from tgospa.cli import main, reading
from tgospa.io import options
from tgospa.io.formats import NAMED
from tgospa.io.rules import rule_names

MOT = "1,1,0,0,5,5,1,1,1\n2,1,0,0,5,5,1,1,1\n"


def score(*arguments):
    outcome = CliRunner().invoke(main, ["score", *map(str, arguments), "--json"])
    assert outcome.exit_code == 0, outcome.output
    assert "warning:" not in outcome.stderr
    return json.loads(outcome.stdout)


@pytest.mark.parametrize(
    "content", ["", "\n \n", "\ufeff", "frame,id,x,y\n", "frame,id,a,b", "# nothing found\n"]
)
def test_an_empty_estimate_misses_everything(write, content):
    truth, estimate = read_pair(write(MOT, "gt.txt"), write(content))
    assert (estimate.kind, estimate.num_states) == ("boxes", 0)
    assert Problem(truth, estimate, c=1, p=1).solve().value == 1


def test_an_empty_truth_warns(write):
    with pytest.warns(TGOSPAWarning, match="truth has no states"):
        assert read_pair(write("", "gt.txt"), write(MOT))[1].num_states == 2


def test_sides_of_different_kinds_are_refused(write):
    with pytest.raises(InputError, match=r"gt\.txt holds boxes .*tracks\.txt holds points"):
        read_pair(write(MOT, "gt.txt"), write("t,id,x,y\n1,1,0,0"))


def test_column_names_for_a_table_leave_a_mot_truth_alone(write):
    table = write("t,who,left,top,width,height\n1,1,0,0,5,5\n2,1,0,0,5,5")
    truth, estimate, rules = load_pair(write(MOT, "gt.txt"), table, id_column="who")
    assert (estimate, rules) == (truth, "mot17")


def test_flags_apply_to_both_files_or_to_one(write):
    truth = write("when,ship,e,n\n0,a,0,0\n1,a,1,0\n2,a,2,0\n3,a,9,9\n", "truth.csv")
    estimate = write("when,id,x,y\n0,1,5,5\n0,1,0,3\n2,1,2,3\n")
    flags = "-c 9 --time-column when --id-column truth=ship --state-columns truth=e,n "
    flags += "--duplicates last --max-gap 2 --start 1 --end 2"
    report = score(truth, estimate, *flags.split())
    assert (report["value"], report["truth_states"], report["estimate_states"]) == (6, 2, 2)


def test_the_flags_are_the_library_s_options():
    (rules,) = (
        flag for flag in reading.reading_options(click.Command("c")).params if flag.name == "rules"
    )
    assert tuple(rules.type.choices) == rule_names()
    assert [*reading._PER_SIDE, "classes", "min_confidence", "sequence"] == [
        *attrs.fields_dict(options.Options)
    ]
    assert all(name in reading._PER_SIDE["format"][1] for name in NAMED)


def test_the_flags_import_nothing_heavy():
    code = "import sys, tgospa.cli.reading; sys.exit(bool({'numpy', 'polars'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@needs_data
@pytest.mark.parametrize(
    "row",
    {p.values[0]["truth"]: p for p in expected_rows("mot/", "kitti/gt/label_02/000")}.values(),
)
def test_auto_finds_each_benchmark_s_rules(row):
    assert load_pair(DATA / row["truth"], DATA / row["estimate"]).rules == row["rules"]


@needs_data
@pytest.mark.parametrize(
    ("name", "tracks", "kind", "duplicates"),
    [
        ("OpenSky_Plane_States.csv", 84, "geographic", "error"),
        ("SolentAIS_20160112_130211.csv", 91, "geographic", "last"),
        ("Spots_in_tracks_statistics.csv", 118, "points", "error"),
    ],
)
def test_public_tables_score_zero_against_themselves(name, tracks, kind, duplicates):
    path = DATA / "points" / name
    found = read(path, duplicates=duplicates)
    assert (len(found), found.kind) == (tracks, kind)
    assert score(path, path, "-c", 20, "--duplicates", duplicates)["value"] == 0


def test_swapped_arguments_warn(write):
    with pytest.warns(TGOSPAWarning, match="the truth comes first"):
        read_pair(write(MOT, "tracker.txt"), write(MOT, "gt.txt"))


def test_points_and_velocities_without_a_header_warn(write):
    points = write("1,1,100,500,100,0\n2,1,200,500,100,0\n")
    with pytest.warns(TGOSPAWarning, match="most have no area"):
        read_pair(points, points)


@pytest.mark.parametrize(("c", "warns"), [("1", False), ("50", True)])
def test_a_cut_off_in_pixels_warns_under_iou(write, c, warns):
    outcome = CliRunner().invoke(main, ["score", *[str(write(MOT))] * 2, "-c", c])
    assert outcome.exit_code == 0
    assert ("not in pixels" in outcome.stderr) == warns
