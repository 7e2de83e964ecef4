"""Masks against pycocotools' encoding, and against dense arrays."""

import pickle

import numpy as np
import pytest

import tgospa
from tests.masks import blobs, coco, dense_problem, label_scene
from tgospa import InputError, MaskIoUDistance, Problem, TooLargeError, Trajectories
from tgospa._masks import column, runs
from tgospa._masks.encode import as_masks


def awkward_images(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 70, 2)
    noise = [rng.random(shape) < share for share in (0, 0.002, 0.05, 0.5, 0.98, 1)]
    return np.array([*noise, *blobs(rng, 6, shape)])


@pytest.mark.parametrize("seed", range(20))
def test_encoding_areas_and_boxes_equal_pycocotools(seed):
    tools = pytest.importorskip("pycocotools.mask")
    images = awkward_images(seed)
    records = [coco(image) for image in images]
    for masks in (as_masks(images), as_masks(records)):
        assert masks["counts"].tolist() == [record["counts"] for record in records]
        assert masks["area"].tolist() == images.sum(axis=(1, 2)).tolist()
        assert masks["box"].tolist() == tools.toBbox(records).tolist()
    for mask, image in zip(masks, images, strict=True):
        left, top, width, height = mask["box"]
        assert np.array_equal(column.cropped(mask), image[top : top + height, left : left + width])
        assert tools.area(mask) == image.sum()


@pytest.mark.parametrize("seed", range(10))
def test_the_distance_equals_that_of_dense_arrays(seed):
    images = awkward_images(seed)
    i, j = np.indices((len(images),) * 2).reshape(2, -1)
    x, y = images[i], images[j]
    expected = 1 - (x & y).sum(axis=(1, 2)) / np.maximum((x | y).sum(axis=(1, 2)), 1)
    assert np.array_equal(MaskIoUDistance()(x, y), expected)


def test_runs_of_no_length_and_the_largest_image():
    padded = as_masks([{"size": [3, 3], "counts": [0, 0, 4, 1, 0, 1, 2, 0, 1]}])
    assert (padded["area"][0], padded["box"][0].tolist()) == (2, [1, 1, 1, 2])
    size = [10_000, runs.MAX_PIXELS // 10_000]
    whole = {"size": size, "counts": [0, runs.MAX_PIXELS]}
    ends = {"size": size, "counts": [0, 1, runs.MAX_PIXELS - 2, 1]}
    assert MaskIoUDistance()([whole], [ends])[0] == 1 - 2 / runs.MAX_PIXELS


def test_damaged_text_is_refused_or_is_a_mask_of_its_size():
    rng = np.random.default_rng(0)
    good = coco(blobs(rng, 1, (40, 50))[0])
    refused = 0
    for _ in range(500):
        text = bytearray(good["counts"])
        place = rng.integers(len(text))
        text[place : place + rng.integers(3)] = rng.integers(
            40, 120, rng.integers(9), np.uint8
        ).data
        try:
            masks = as_masks([good, {"size": good["size"], "counts": bytes(text)}, good])
        except InputError as error:
            refused += 1
            assert str(error).startswith("mask 1: ")  # noqa: PT017
        else:
            assert column.cropped(masks[1]).sum() == masks["area"][1]
    assert refused > 400


@pytest.mark.parametrize("spell", [str, lambda x: str(x)[2:-1], lambda x: f"b'{x.decode()}'"])
def test_text_that_went_through_python_s_repr_is_restored(spell):
    record = {"size": [20, 30], "counts": [44, 44, 396, 12, 104]}
    text = as_masks([record])["counts"][0]
    assert b"\\" in text
    assert as_masks([{"size": [20, 30], "counts": spell(text)}])["counts"][0] == text


@pytest.mark.parametrize(
    ("mask", "error", "says"),
    [
        ({"size": [2, 2], "counts": [1, 4]}, InputError, "cover 5 pixels.*has 4"),
        ({"size": [2, 2], "counts": ""}, InputError, "cover 0 pixels"),
        ({"size": [2, 2], "counts": [5, -1]}, InputError, "lengths of the runs"),
        ({"size": [2, 2], "counts": "5O"}, InputError, "not COCO's"),
        ({"size": [2, 2], "counts": "4P"}, InputError, "cut short"),
        ({"size": [2, 2], "counts": "TPPPPPPP0"}, InputError, "not COCO's"),
        ({"size": [2, 0], "counts": "0"}, InputError, "height and width"),
        ({"counts": "4"}, InputError, "needs its 'size'"),
        ({"size": [10**6, 10**6], "counts": "0"}, TooLargeError, "250,000,000 pixels"),
        ({"size": [9000, 9000], "counts": "1" * 5_000_001}, TooLargeError, "5,000,000 runs"),
        ([[0.2, 0.9]], InputError, "threshold"),
        ([[1, 2]], InputError, "several values"),
        ([1, 0], InputError, r"shape \(height, width\)"),
    ],
)
def test_bad_masks_are_refused(mask, error, says):
    with pytest.raises(error, match=f"mask 0: .*{says}"):
        Trajectories([1], [1], mask=[mask])


def test_polygons_are_united_and_degenerate_ones_are_empty():
    pytest.importorskip("pycocotools")
    square, other = [1, 1, 4, 1, 4, 3, 1, 3], [3, 1, 6, 1, 6, 3, 3, 3]
    masks = as_masks([[square], [[0, 0, 5, 5], square, other], [[0, 0, 5, 5]], []], size=(5, 8))
    assert masks["area"].tolist() == [6, 10, 0, 0]
    for polygon in ([0, 0, 1e12, 0, 5, 5], [0, 0, float("nan"), 0, 5, 5], [0, 0, 1, 1, 2]):
        with pytest.raises(InputError, match="a polygon must be"):
            as_masks([[polygon]], size=(5, 8))
    with pytest.raises(TooLargeError):
        as_masks([[[0, 0, 9e6, 0, 5, 5]]], size=(5, 10**6))


@pytest.mark.parametrize("c", [0.4, 1, 1.5])
@pytest.mark.parametrize("seed", range(4))
def test_the_metric_equals_that_of_dense_masks(seed, c):
    truth, estimate = label_scene(seed)
    problem = Problem(truth, estimate, c=c, distance=MaskIoUDistance())
    assert problem.solve().value == pytest.approx(dense_problem(truth, estimate, c=c).solve().value)
    ours = tgospa.metrics.evaluate(problem)
    theirs = tgospa.metrics.evaluate(dense_problem(truth, estimate, c=1))
    for name in ours:
        assert ours[name]._figures() == pytest.approx(theirs[name]._figures())


def test_a_state_is_the_box_and_an_empty_mask_is_no_state():
    image = np.zeros((4, 6), bool)
    image[1:3, 2:5] = True
    tracks = Trajectories(["a"] * 3, [3, 1, 2], mask=[image, image & False, None])
    assert (tracks.kind, tracks.state.tolist()) == ("masks", [[2, 1, 3, 2]])
    assert tracks.times.tolist() == [1, 2, 3]
    assert Trajectories([1], [1], mask=[image], kind="boxes").mask is None
    with pytest.raises(InputError, match="need their masks"):
        Trajectories([1], [1], [[2, 1, 3, 2]], kind="masks")


def test_masks_count_in_equality_and_survive_pickles_windows_and_results(tmp_path):
    diagonal = np.eye(3, dtype=bool)
    assert Trajectories([1], [1], mask=[diagonal]) != Trajectories([1], [1], mask=[diagonal[::-1]])
    truth, estimate = label_scene(0)
    X, Y = (Trajectories.from_array(each, kind="masks") for each in (truth, estimate))
    assert X.window(None, 2) == Trajectories.from_array(truth[:3], kind="masks")
    assert Trajectories(X.track, X.time, X.state, kind="masks", mask=X.mask) == X
    result = pickle.loads(pickle.dumps(Problem(X, Y))).solve()
    assert result.value == Problem(X, Y).solve().value
    result.save(tmp_path / "result.tgospa")
    assert tgospa.Result.load(tmp_path / "result.tgospa").parameters.distance == "1 - IoU of masks"
    reports = [Y.window(None, time) for time in X.times]
    assert tgospa.online(X, reports).values == pytest.approx(tgospa.online(X, Y).values)


def test_what_masks_cannot_do_is_refused_with_the_cure():
    truth = label_scene(0)[0]
    X = Trajectories.from_array(truth, kind="masks")
    boxes = Trajectories(X.track, X.time, X.state, kind="boxes")
    with pytest.raises(InputError, match="kind='boxes'"):
        Problem(X, boxes)
    with pytest.raises(InputError, match="needs masks, but the states are boxes"):
        Problem(boxes, boxes, distance=MaskIoUDistance())
    with pytest.warns(tgospa.TGOSPAWarning, match="only the masks' bounding boxes"):
        Problem(X, X, distance=tgospa.IoUDistance())
    with pytest.raises(InputError, match="resize the estimate's masks"):
        Problem(X, truth[:, ::2, ::2])
    with pytest.raises(InputError, match="height, then width"):
        Problem(X, truth.transpose(0, 2, 1))
    with pytest.raises(InputError, match="cannot be interpolated"):
        tgospa.resample(X, X, max_gap=2)
    assert tgospa.resample(X, X, snap=0.1)[1] == X
    with pytest.warns(tgospa.TGOSPAWarning, match="the masks do not overlap"):
        Problem(X, truth == 0).solve()


def test_the_loss_refuses_masks():
    pytest.importorskip("torch")
    with pytest.raises(InputError, match="no gradient for masks"):
        tgospa.nn.TGOSPALoss(c=1, distance=MaskIoUDistance())
