"""Through the command, following each message's first cure ends at the value of the definition."""

import numpy as np
import pytest

from tests.io.samples import advised_flags, table
from tests.io.test_misreads import score

F, N = (each.ravel() + 1 for each in np.mgrid[:12, :2])
X, Y = 100 + 200 * N + 3 * F, 50 * N + F
POINTS, BOXES = table("frame,id,x,y", F, N, X, Y), table("", F, N, X, Y, 40, 80, 1, 1, 1)
EAST = 10 + 3 * N + F / 100


def degrees(header, *more):
    """A pair at 60 degrees north, whose 24 states are 0.002 degrees or 111.195 m apart."""
    return [table(f"time,id,{header}", F, N, EAST + d, 60, *more) for d in (0, 0.002)]


def followed(write, truth, estimate, flags):
    """The number of complaints, and the value once none is left."""
    arguments = [str(write(truth, "gt.txt")), str(write(estimate)), "-p1", "--gamma=1"]
    arguments += flags.split()
    for complaints in range(4):
        value, doubts = score(arguments)
        if not doubts:
            return complaints, value
        arguments += [flag for doubt in doubts for flag in advised_flags(doubt)]
    raise AssertionError(doubts)


@pytest.mark.parametrize(
    ("truth", "estimate", "flags", "each"),
    [
        (POINTS, table("", F, N, X + 1, Y, 1500, 2.3), "-c 2", 1),
        (POINTS, table("", N, F, X + 1, Y, 3, 1), "-c 2", 1),
        (POINTS, table("", N, F, X + 1, Y, 3, 1), "-c 2 --state-columns estimate=3,4", 1),
        (POINTS, table("time,id,x,y,image", F // 3, N, X + 1, Y, F), "-c 2", 1),
        (
            table("", F, N, X, Y, 40, 80, 1, X / 7, Y / 7, 0),
            table("", F, N, -1, -1, -1, -1, 1, X / 7 + 1, Y / 7, 0),
            "-c 2",
            1,
        ),
        (*(table("", F, N, F * N + d, F, 10 * N, 10) for d in (0, 0.25)), "-c 1", 0.25),
        (table("", F, N, X, Y, 40, 80, np.minimum(1, 0.8 + F / 20)), BOXES, "", 0),
        (*degrees("x,y"), "-c 1000", 111.195),
        (degrees("lon,lat")[0], degrees("x,y")[1], "-c 1000", 111.195),
        (*degrees("east,north"), "-c 1000 --state-columns east,north", 111.195),
        (*degrees("lon,lat,alt", 9), "-c 1000 --state-columns lon,lat,alt", 111.195),
    ],
    ids=lambda value: "",
)
def test_a_misreading_is_cured(write, truth, estimate, flags, each):
    complaints, value = followed(write, truth, estimate, flags)
    assert complaints
    assert value == pytest.approx(24 * each, rel=1e-5)


def solids(header, shift):
    return table(f"frame,id,{header}", F, N, X + shift, Y, 0, 2, 4, 1.5, 0)


SOLID = "x,y,z,width,length,height,yaw"
KITTI = table("", F, N, "Car", 0, 0, 0, X, Y, X + 40, Y + 80, 1, 1, 1, 0, 0, 0, 0)
VISDRONE = table("", F, N, X, Y, 40, 80, 1, 3 * N - 2, 0, 0)
HEADED = "frame,id,left,top,width,height,score,object_category,truncation,occlusion\n"
STRAY = table("", F[::2], 9, 900, 10, 40, 80, 1, 1, 1)


@pytest.mark.parametrize(
    ("truth", "estimate", "flags", "each"),
    [
        (POINTS, table("frame,id,easting,northing", F, N, X + 1, Y), "-c 2", 1),
        (POINTS, table("frame,x,y,x,y", F[::2], X[::2], Y[::2], X[1::2], Y[1::2]), "-c 2", 0),
        (BOXES, BOXES + "2,,1,1,5,5,1,1,1\n2,nan,9,1,5,5,1,1,1\n", "", 0),
        (
            HEADED + VISDRONE + table("", F[::2], 0, 800, 0, 300, 300, 0, 0, 0, 0),
            BOXES + STRAY,
            "--no-by-class",
            0,
        ),
        (POINTS, POINTS + "2,-,1,1\n2,-,4,4\n", "-c 2", 0),
        (BOXES, table("t,id,min_row,min_col,max_row,max_col", F, N, Y, X, Y + 80, X + 20), "", 0.5),
        (table("frame,id,x,y,w,h,marker", F, N, X, Y, 40, 80, F % 2), BOXES, "--kind boxes", 0),
        (solids(SOLID, 0), solids(SOLID, 1), "--kind boxes3d", 0.4),
        (solids(SOLID, 0), solids(SOLID, 1), f"--kind boxes3d --state-columns {SOLID}", 0.4),
        (
            VISDRONE + table("", F[::2], 9, 800, 0, 300, 300, 0, 11, 0, 0),
            BOXES + STRAY,
            "--no-by-class",
            0,
        ),
        (
            KITTI,
            table("t,id,x,y,w,h,class", F, N, X, Y, 40, 80, "Car") + "1,9,900,0,40,80,Pedestrian\n",
            "",
            0,
        ),
    ],
    ids=lambda value: "",
)
def test_an_ordinary_pair_needs_no_cure(write, truth, estimate, flags, each):
    assert followed(write, truth, estimate, flags) == (0, pytest.approx(24 * each))


def test_naming_the_format_keeps_the_id_minus_one_as_a_track(write):
    estimate = table("t,id,left,top,width,height", F, 2 * N - 3, X, Y, 40, 80)
    paths = str(write(BOXES, "gt.txt")), str(write(estimate))
    assert score([*paths, "-p1"]) == (pytest.approx(6), [])
    value, doubts = score([*paths, "--format", "estimate=table"])
    assert value == 0
    assert "is read as one track" in doubts[0]


def test_boxes_that_dwarf_the_others_warn(write):
    truth = table("", F, N, F, 1, 900 + X, 700, 1, 1, 1)
    assert "areas differ" in score([str(write(truth, "gt.txt")), str(write(BOXES))])[1][0]
