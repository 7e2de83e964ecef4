"""What holds for a source in any format."""

import sys
import tracemalloc
import types

import pytest

from tests.io.samples import ONE
from tgospa import InputError, Trajectories, read, read_pair
from tgospa.io import formats
from tgospa.io.rows import Rows


def test_one_id_twice_at_one_time(write):
    path = write("t,id,x\n1,7,0\n1,8,1\n\n1.0,7.0,2\n")
    with pytest.raises(InputError, match=r"line 5: track 7 .* time 1 \(first on line 2\).*--dup"):
        read(path)
    assert read(path, duplicates="last") == Trajectories([7, 8], [1, 1], [2, 1])


def test_large_frames_and_ids_cost_no_memory(write):
    def peak(frame, label):
        rows = (
            f"{frame + k * (1 + frame // 10**6)},{label + k % 9},0,0,5,5\n" for k in range(2000)
        )
        path = write("".join(rows))
        read_pair(path, path)
        tracemalloc.start()
        assert read_pair(path, path)[0].ids[-1] == label + 8
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(10**9, 10**15) < 1.5 * peak(1, 1)


@pytest.mark.parametrize(
    "given",
    [
        {"format": "xls"},
        {"kind": "cubes"},
        {"duplicates": "first"},
        {"encoding": "?"},
        {"mapping": [-1]},
    ],
)
def test_a_bad_option_is_named(write, given):
    with pytest.raises(InputError, match=f"--{next(iter(given))}"):
        read(write("t,id,x\n1,1,1"), **given)


def test_a_module_and_a_name_add_a_format(write, monkeypatch):
    def claims(source):
        return b"<one/>" in source.text

    module = types.SimpleNamespace(claims=claims, read=lambda source: Rows.of(source.name, ONE))
    monkeypatch.setitem(sys.modules, "tgospa.io.formats.one", module)
    path = write("<one/>")
    with pytest.raises(InputError, match="begins <one>"):
        read(path)
    monkeypatch.setattr(formats, "XML", ("one", *formats.XML))
    assert read(path) == ONE
    with pytest.raises(InputError, match="begins <two>"):
        read(write("<two/>"))
