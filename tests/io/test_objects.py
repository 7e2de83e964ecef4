"""XML, arrays, MATLAB structs and Stone Soup's objects."""

import datetime
import io
import pickle
import types

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from tgospa import InputError, TGOSPAWarning, TooLargeError, Trajectories, read, read_pair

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
        ("<html><body/></html>", "no <particle>"),
    ],
)
def test_bad_xml_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_npy(write):
    array = np.arange(12.0).reshape(2, 3, 2)
    array[1] = array[:, 2] = np.nan
    for form in (array, np.asfortranarray(array), array.astype(">f4")):
        assert read(write(npy(form))) == read(form) == Trajectories.from_array(array)
    assert read(array, mapping=[1]) == Trajectories.from_array(array[..., 1])
    with pytest.warns(TGOSPAWarning, match="if its rows are states"):
        read(write(npy(np.ones((100, 4)))))


def test_a_pickle_is_never_run(write, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    for content in (npy(np.array([Trap()])), pickle.dumps(Trap())):
        with pytest.raises(InputError, match="pickle"):
            read(write(content, "a.npy"), format="npy" if b"NUMPY" in content else None)
    assert not (tmp_path / "ran").exists()


def test_a_short_or_huge_npy_is_refused(write):
    whole = npy(np.ones((2, 3, 2)))
    for content in (whole[:-1], whole[:20], b""):
        with pytest.raises(InputError, match="truncated"):
            read(write(content, "a.npy"))
    for shape in ((10**6, 10**6, 2), (10**12, 0, 2)):
        stream = io.BytesIO()
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(stream, header)
        with pytest.raises(TooLargeError):
            read(write(stream.getvalue()))


STRUCT = {
    "xState": np.array(
        [[[1, 0], [np.nan, 0], [3, 7], [0, 0]], [[2, 0], [np.nan, 0], [4, 8], [0, 0]]]
    ),
    "tVec": np.array([1, 2]),
    "iVec": np.array([3, 2]),
}


def rows(tracks):
    return list(
        zip(tracks.track.tolist(), tracks.time.tolist(), tracks.state.tolist(), strict=True)
    )


def test_structs(tmp_path):
    path, flat = tmp_path / "x.mat", tmp_path / "flat.mat"
    savemat(path, {"X": STRUCT, "c": 5}, do_compression=True)
    savemat(flat, STRUCT)
    loaded = [loadmat(path)["X"], loadmat(path, squeeze_me=True, struct_as_record=False)["X"]]
    for source in (STRUCT, types.SimpleNamespace(**STRUCT), path, flat, *loaded):
        tracks = read(source)
        assert rows(tracks) == [(1, 1, [1, 2]), (1, 3, [3, 4]), (2, 2, [0, 0]), (2, 3, [7, 8])]
        assert tracks.times.tolist() == [1, 2, 3, 4]
    assert read(STRUCT, mapping=[1]).state.ravel().tolist() == [2, 4, 0, 8]


def test_two_structs_in_one_file(tmp_path):
    path = tmp_path / "both.mat"
    savemat(path, {"X": STRUCT, "Y": {"xState": [[0, 5, 6], [0, 7, 8]], "tVec": 2, "iVec": 2}})
    with pytest.raises(InputError, match=r"X, Y; .*--variable"):
        read(path)
    _, estimate = read_pair(path, path, variable={"truth": "X", "estimate": "Y"})
    assert rows(estimate) == [(1, 2, [5, 7]), (1, 3, [6, 8])]
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="truncated"):
        read(path)


@pytest.mark.parametrize(
    "change", [{"tVec": [0, 1]}, {"iVec": [5, 1]}, {"iVec": [1]}, {"tVec": [1.5, 1]}]
)
def test_a_struct_with_a_wrong_range_is_refused(change):
    with pytest.raises(InputError, match="tVec"):
        read(STRUCT | change)


def test_stone_soup():
    pytest.importorskip("stonesoup")
    from stonesoup.types.array import StateVectors
    from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
    from stonesoup.types.state import GaussianState, ParticleState
    from stonesoup.types.track import Track

    t0, t1 = (datetime.datetime(2024, 1, 1, 0, 0, k) for k in (0, 1))
    path = GroundTruthPath([GroundTruthState([k, 1, 5, 0], t) for k, t in enumerate([t0, t1])], "a")
    cloud = ParticleState(
        StateVectors([[0, 4], [0, 0], [8, 8], [0, 0]]), weight=[0.75, 0.25], timestamp=t1
    )
    track = Track([*(GaussianState([x, 1, 5, 0], np.eye(4), t0) for x in (9, 0.5)), cloud], "b")
    truth, estimate = read_pair({path}, {track}, mapping=[0, 2])
    assert (
        truth == read(path, mapping=[0, 2]) == Trajectories(["a"] * 2, [t0, t1], [[0, 5], [1, 5]])
    )
    assert (estimate.ids.tolist(), estimate.times.tolist()) == (["b"], [t0, t1])
    np.testing.assert_allclose(estimate.state, [[0.5, 5], [1, 8]])
    assert read_pair({path}, set(), mapping=[0, 2])[1].num_states == 0
    with pytest.raises(InputError, match="track b appears twice"):
        read([track], mapping=[0, 2], duplicates="error")
    with pytest.raises(InputError, match="entries 0 to 3"):
        read([track], mapping=[0, 4])
    with pytest.warns(TGOSPAWarning, match="velocities too"):
        assert read([path]).dim == 4
