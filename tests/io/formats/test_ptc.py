"""The Particle Tracking Challenge's XML."""

import pytest

from tgospa import InputError, Trajectories, read, read_pair

XML = """<?xml version="1.0" encoding="UTF-8"?>
<root><TrackContestISBI2012>
<particle><detection t="0" x="1" y="2" z="0"/>
<detection t="2" x="3" y="4" z="0"/></particle>
<particle><detection t="1" x="5" y="6" z="0"/></particle>
</TrackContestISBI2012></root>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_particle_xml(write, encoding):
    expected = Trajectories([0, 0, 1], [0, 2, 1], [[1, 2, 0], [3, 4, 0], [5, 6, 0]])
    assert read(write(XML.encode(encoding))) == expected


def test_a_flat_z_is_left_out_to_meet_a_table_without_one(write):
    truth, _ = read_pair(write(XML, "a.xml"), write("t,id,x,y\n0,1,1,2\n1,1,1,2\n2,1,1,2"))
    assert truth.state.tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE r [<!ENTITY a "1">]><r><particle/>&a;</r>', "entities"),
        ('<!DOCTYPE r SYSTEM "other.dtd"><r/>', "entities"),
        (XML[:-30], "truncated"),
        (XML.replace('x="3"', 'x="three"'), "line 4: a detection needs"),
        (XML.replace('t="2"', 't="0"'), r"line 4: track 0 .*first on line 3"),
        ("<html><body/></html>", "<html>, so it is probably a web page"),
        ("<annotation><object/></annotation>", "Pascal VOC"),
    ],
)
def test_bad_xml_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))
