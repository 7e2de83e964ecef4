"""CVAT for video."""

import pytest

from tests.io.made_up import cvat, cvat_box
from tests.io.samples import advised_options, mot
from tgospa import InputError, TGOSPAWarning, read, read_pair

POINT = '<points frame="4" outside="0" points="1.5,2"/>'


def test_a_track_may_resume_after_being_outside(write):
    shapes = cvat_box(0) + cvat_box(1, outside=1) + cvat_box(5, 3) + cvat_box(6, 4)
    tracks = read(write(cvat(("=1&amp;", shapes), ("007", cvat_box(0)))))
    assert tracks.time.tolist() == [0, 5, 6, 0]
    assert tracks.state[1].tolist() == [3, 2, 10, 20]
    assert tracks.category.tolist() == ["=1&", "=1&", "=1&", "007"]


def test_points(write):
    assert read(write(cvat(("ball", POINT)))).state.tolist() == [[1.5, 2]]
    both = write(cvat(("ball", POINT), ("player", cvat_box(4))))
    assert (read(both).ids.tolist(), read(both, kind="points").ids.tolist()) == ([1], [0])
    assert "left out 1 <points>" in read(both).notes[-1]


def test_frames_from_0_against_frames_from_1(write):
    truth = write(cvat(("car", cvat_box(3) + cvat_box(4))), "gt.xml")
    estimate = write(mot((4, 1, 1, 2, 10, 20), (5, 1, 1, 2, 10, 20)))
    with pytest.warns(TGOSPAWarning, match="counts frames from 0") as caught:
        read_pair(truth, estimate)
    assert read_pair(truth, estimate, **advised_options(caught[0].message))[1].times[0] == 3


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        (cvat_box(1, more='rotation="30"'), "ignored the rotation of 1 shape"),
        ('<polygon frame="1" points="0,0;1,1;0,1"/>', r"polygon \(1\)"),
        (f'<skeleton frame="1">{POINT}</skeleton>', r"skeleton \(1\)"),
        (cvat_box(1) + cvat_box(9), "skip frames without being outside"),
    ],
)
def test_what_the_states_cannot_show_warns(write, shapes, message):
    with pytest.warns(TGOSPAWarning, match=message):
        read(write(cvat(("car", cvat_box(0) + shapes))))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<annotations>\n<image id="0"/></annotations>', 'line 2: this is "CVAT for images"'),
        ("<annotations><track/></annotations>", "a track needs an id"),
        ("<annotations><other/></annotations>", "has no CVAT <track>"),
        (cvat(("car", cvat_box("x"))), "line 4: <box> needs the numbers"),
        (cvat(("car", cvat_box(0) * 2)), "line 5: track 0 appears twice in frame 0"),
        (cvat(("car", POINT.replace(",2", ",2;3,4"))), "only: group of points"),
        (cvat(("car", cvat_box(0)))[:-5], "truncated"),
        ("<annotations>" + "<a>" * 300, "nests over 200"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + cvat(), "entities"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))
