"""Classes, confidences and covariances are carried, and matter only when asked for."""

import numpy as np
import pytest

from tests.cli.running import run_json
from tests.io.samples import ONE, kitti, mot
from tgospa import InputError, TGOSPAWarning, Trajectories, read, read_pair

TRUTH = "t,id,x,y,class\n1,1,0,0,Car\n1,2,9,0,bus\n1,3,20,0,van\n"
ESTIMATE = "t,id,x,y,label,score\n1,1,0,0,car,0.9\n1,2,9,0,bus,0.4\n1,3,50,0,cat,0.5\n"


@pytest.mark.parametrize(
    ("flags", "counts"),
    [
        ("", (3, 3)),
        ("--class car --class bus", (2, 2)),
        ("--class van", (1, 0)),
        ("--class cat", (0, 1)),
        ("--class truth=bus --class estimate=bus --class estimate=cat", (1, 2)),
        ("--min-confidence 0.5", (3, 2)),
    ],
)
def test_flags(write, flags, counts):
    report = run_json("score", write(TRUTH, "truth.csv"), write(ESTIMATE), "-c", 2, *flags.split())
    assert (report["truth_states"], report["estimate_states"]) == counts


def test_what_cannot_be_selected_is_refused(write):
    truth, estimate = write(TRUTH, "truth.csv"), write(ESTIMATE)
    with pytest.raises(InputError, match=r"no class 'dog'.*Car, bus, van.*bus, car, cat"):
        read_pair(truth, estimate, classes=["dog"])
    with pytest.raises(InputError, match="has no confidences"):
        read_pair(estimate, truth, min_confidence=0.5)
    assert read_pair(truth, ONE, classes="van")[1] == ONE
    with pytest.warns(TGOSPAWarning, match="no class in common"):
        read_pair(truth, write("t,id,x,y,cls\n1,1,0,0,2\n"), classes="car")


def test_an_unreadable_column_is_no_error_until_it_is_asked_for(write):
    path = write("t,id,x,y,score,var_x\n1,7,2,3,high,1\n")
    assert read(path) == ONE
    assert read(path).confidence is read(path).covariance is None
    with pytest.raises(InputError, match="line 2: 'high' in column score"):
        read(path, min_confidence=0)
    assert read(write("t,id,x,y,class,score\n1,7,2,3\n")) == ONE


def test_benchmarks_files_carry_them_through_the_rules(write):
    truth = write(mot((1, 1, 0, 0, 9, 9, 1, 1, 1), (1, 2, 50, 0, 9, 9, 0, 7, 1)), "gt.txt")
    estimate = write(mot((1, 6, 50, 0, 9, 9, 0.3, 1, -1, -1), (1, 5, 0, 0, 9, 9, 0.8, 1, -1, -1)))
    x, y = read_pair(truth, estimate, classes="pedestrian")
    assert (x.confidence, y.confidence.tolist(), y.category.tolist()) == (None, [0.8], [1])
    text = kitti((1, "Car", 0, 0, 0, 50), (2, "Pedestrian", 0, 0, 99, 50))
    y = read_pair(write(text, "gt.txt"), write(text.replace("\n", " -2.5\n")), classes="car")[1]
    assert (y.category.tolist(), y.confidence.tolist()) == (["Car"], [-2.5])


@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("cov_x_x,cov_x_y,cov_y_y", "4,3,9"),
        ("P_xx,P_xy,P_yx,P_yy", "4,3,3,9"),
        ("var_x,var_y,cov_xy", "4,9,3"),
        ("sigma_x,sigma_y,rho_xy", "2,3,0.5"),
    ],
)
def test_covariances(write, names, values):
    path = write(f"t,id,x,y,r,{names}\n1,7,0,0,0.1,{values}\n1,7,2,3,0.7,{values}\n")
    found = read(path, duplicates="last")
    assert found.confidence.tolist() == [0.7]
    np.testing.assert_allclose(found.covariance, [[[4, 3], [3, 9]]])
    assert read(path, duplicates="last", mapping=[1]).covariance.tolist() == [[[9]]]


def test_other_classes_leave_no_empty_tracks():
    tracks = Trajectories([1, 2], [1, 1], [0, 5], category=["car", "bus"])
    assert [len(side) for side in read_pair(tracks, tracks, classes="car")] == [1, 1]
