"""The authors' structs, in memory and in `.mat` files."""

import types

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from tgospa import InputError, read, read_pair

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


@pytest.mark.parametrize("mapping", [None, [1]])
def test_a_nan_first_entry_is_a_hole(mapping):
    struct = {"xState": [[[1], [np.nan]], [[2], [5]]], "tVec": [1], "iVec": [2]}
    assert read(struct, mapping=mapping).time.tolist() == [1]
