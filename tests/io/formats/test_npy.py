"""Arrays, and `.npy` files."""

import io
import pickle

import numpy as np
import pytest

from tgospa import InputError, TGOSPAWarning, TooLargeError, Trajectories, read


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


def test_what_follows_the_array_is_not_passed_over_in_silence(write):
    whole = npy(np.arange(12.0).reshape(2, 3, 2))
    for content in (whole + whole, whole.replace(b"\n", b"\r\n")):
        with pytest.warns(TGOSPAWarning, match=r"goes on after its array of shape \(2, 3, 2\)"):
            read(write(content))
