"""The Cell Tracking Challenge's folders."""

import sys
import tracemalloc

import numpy as np
import pytest
from scipy import ndimage

from tests.cli.running import refusal
from tests.masks import dense_problem
from tgospa import InputError, Problem, TGOSPAWarning, TooLargeError, read, read_pair
from tgospa._masks import images as reader
from tgospa.evaluation.layouts import find_entries

tifffile = pytest.importorskip("tifffile")
pytest.importorskip("imagecodecs")

ONES = np.ones((5, 6), np.uint16)


def images(folder, frames, **settings):
    prefix = folder / ("TRA/man_track" if folder.name.endswith("GT") else "mask")
    prefix.parent.mkdir(parents=True, exist_ok=True)
    for k, frame in enumerate(frames):
        tifffile.imwrite(f"{prefix}{k:03}.tif", frame, **{"photometric": "minisblack"} | settings)
    return folder


@pytest.mark.parametrize("compression", [None, "lzw", "zlib"])
@pytest.mark.parametrize("shape", [(9, 13), (3, 9, 13), (5, 9, 3)])
def test_states_are_centroids(tmp_path, monkeypatch, compression, shape):
    monkeypatch.setattr(reader, "_PIXELS", 50)
    labels = [3, 8, 4_000_000_000]
    picks = np.random.default_rng(0).integers(4, size=(3, *shape))
    picks[1] = 0
    frames = np.array([0, *labels], np.uint32)[picks]
    tracks = read(images(tmp_path / "01_GT", frames, compression=compression))
    assert (tracks.ids.tolist(), tracks.times.tolist()) == (labels, [0, 2])
    centres = [ndimage.center_of_mass(picks[t] == k)[::-1] for k in (1, 2, 3) for t in (0, 2)]
    np.testing.assert_allclose(tracks.state, centres)


def test_a_stack_written_slice_by_slice(tmp_path):
    for plane in (0 * ONES, ONES, ONES):
        tifffile.imwrite(tmp_path / "mask000.tif", plane, append=True)
    assert read(tmp_path).state.tolist() == [[2.5, 2, 1.5]]


def test_one_frame_is_in_memory_at_a_time(tmp_path):
    frame = np.zeros((1000, 1000), np.uint16)
    frame[:9, :9] = 1
    folder = images(tmp_path / "01_RES", [frame] * 12, compression="zlib")
    tracemalloc.start()
    assert read(folder).num_states == 12
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 4 * frame.nbytes


def test_layouts(tmp_path):
    for name in ("01_GT", "01_RES", "02_GT", "02_RES"):
        images(tmp_path / name, [ONES])
    (one,) = find_entries(tmp_path / "01_GT", {None: tmp_path / "01_RES"}, [])
    assert one.single
    for image in (one.truth / "TRA/man_track000.tif", one.estimate / "mask000.tif"):
        assert "overwrite an input" in refusal("score", one.truth, one.estimate, "--save", image)
    entries = find_entries(tmp_path, {None: tmp_path}, [])
    pairs = [(e.truth.name, e.estimate.name) for e in entries]
    assert pairs == [("01_GT", "01_RES"), ("02_GT", "02_RES")]


def test_doubts(tmp_path):
    truth = images(tmp_path / "01_GT", [ONES] * 3)
    with pytest.warns(TGOSPAWarning, match=r"images have the shape \[6, 5\]"):
        read_pair(truth, images(tmp_path / "01_RES", [ONES.T] * 3))
    (truth / "TRA/man_track001.tif").unlink()
    with pytest.warns(TGOSPAWarning, match="no image for 1 frame, of which the first is 1"):
        read(truth / "TRA")


@pytest.mark.parametrize(
    ("frames", "settings", "message"),
    [
        ([ONES, ONES.T], {}, r"mask001.tif: has the shape \(6, 5\)"),
        ([ONES / 2], {}, "mask000.tif: labels must be whole numbers"),
        ([-ONES.astype(int)], {}, "labels must be whole numbers"),
        ([np.ones((5, 6, 3), np.uint8)], {"photometric": "rgb"}, "without colours"),
        ([np.ones((2, 2, 5, 6), np.uint8)], {}, "one 2-D or 3-D image"),
    ],
)
def test_images_that_hold_no_labels(tmp_path, frames, settings, message):
    with pytest.raises(InputError, match=message):
        read(images(tmp_path, frames, **settings))


def test_damage_size_and_the_extra(tmp_path, monkeypatch):
    path = images(tmp_path, [ONES], compression="lzw") / "mask000.tif"
    with monkeypatch.context() as patch:
        patch.setattr(reader, "MAX_TIFF_BYTES", 59)
        with pytest.raises(TooLargeError):
            read(tmp_path)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match=r"mask000\.tif: is no TIFF image, or is damaged"):
        read(tmp_path)
    monkeypatch.setitem(sys.modules, "tifffile", None)
    with pytest.raises(ImportError, match=r"tgospa\[ctc\]"):
        read(tmp_path)


@pytest.mark.parametrize("shape", [(9, 13), (3, 9, 13)])
def test_masks(tmp_path, shape):
    truth, estimate = np.random.default_rng(0).integers(3, size=(2, 4, *shape), dtype=np.uint16)
    folders = images(tmp_path / "01_GT", truth), images(tmp_path / "01_RES", estimate)
    value = Problem(*read_pair(*folders, kind="masks")).solve().value
    assert value == pytest.approx(dense_problem(truth, estimate).solve().value)


@pytest.mark.parametrize("axes", [(5, 6, 1), (1, 5, 6), (1, 5, 6, 1), (2, 5, 6, 1), (5, 6, 1, 1)])
def test_axes_of_length_one_are_no_part_of_the_image(tmp_path, axes):
    tifffile.imwrite(tmp_path / "mask000.tif", np.ones(axes, np.uint16))
    assert read(tmp_path).state.tolist() == [[2.5, 2, 0.5][: 2 + (axes[0] == 2)]]


@pytest.mark.parametrize("kind", ["points", "masks"])
@pytest.mark.parametrize("lengths", [(20, 21), (21, 20), (7, 10)])
def test_frames_that_only_one_side_has_an_image_for(tmp_path, lengths, kind):
    names = ("01_GT", "01_RES")
    folders = [images(tmp_path / x, [ONES] * n) for x, n in zip(names, lengths, strict=True)]
    with pytest.warns(TGOSPAWarning, match="that only one has") as caught:
        read_pair(*folders, kind=kind)
    truth, estimate = read_pair(*folders, kind=kind, **caught[0].message.note.cure)
    assert truth == estimate
