"""HOTA, CLEAR and Identity against TrackEval itself."""

import numpy as np
import pytest

from tests.metrics.scenes import as_boxes, present, scene
from tgospa import Problem, metrics

trackeval = pytest.importorskip("trackeval")
pytestmark = pytest.mark.filterwarnings("ignore:no estimate lies within")

C = 4.0
NOT_OFFERED = {"CLR_Frames", "FP_per_frame"}


def evaluators(threshold=0.5):
    settings = {"THRESHOLD": threshold, "PRINT_CONFIG": False}
    return {
        "hota": trackeval.metrics.HOTA(),
        "clear": trackeval.metrics.CLEAR(dict(settings)),
        "identity": trackeval.metrics.Identity(dict(settings)),
    }


def their_data(arrays):
    """A sequence as TrackEval's readers hand it on, with its own similarities."""
    base = trackeval.datasets._base_dataset._BaseDataset
    x, y = (array[present(array).any(axis=1)] for array in arrays)
    data = {"num_timesteps": x.shape[1], "similarity_scores": []}
    for side, array in (("gt", x), ("tracker", y)):
        data[f"{side}_ids"] = [np.flatnonzero(column) for column in present(array).T]
        data[f"num_{side}_ids"], data[f"num_{side}_dets"] = len(array), present(array).sum()
    for step, (i, j) in enumerate(zip(data["gt_ids"], data["tracker_ids"], strict=True)):
        if x.shape[2] == 4:
            similarity = base._calculate_box_ious(x[i, step], y[j, step])
        else:
            similarity = base._calculate_euclidean_similarity(x[i, step], y[j, step], C)
        data["similarity_scores"].append(similarity)
    return data


def assert_same(record, theirs, label):
    ours = metrics.flatten([record])
    for name, value in theirs.items():
        if name in ("HOTA_TP", "HOTA_FN", "HOTA_FP"):
            assert getattr(record, name.lower()).tolist() == value.tolist(), (label, name)
        elif name not in NOT_OFFERED:
            assert ours.pop(name) == pytest.approx(np.mean(value), abs=1e-9), (label, name)
            if np.ndim(value):
                assert abs(record.by_alpha[name.lower()] - value).max() < 1e-9, (label, name)
    assert not ours


@pytest.mark.parametrize("grid", [False, True], ids=["general", "ties"])
@pytest.mark.parametrize("boxes", [False, True], ids=["points", "boxes"])
def test_random_scenes(boxes, grid):
    for seed in range(100):
        arrays = scene(seed, boxes=boxes, grid=grid)
        problem = Problem(*as_boxes(arrays)) if boxes else Problem(*arrays, c=C)
        threshold = (0.5, 0.25)[seed % 2]
        ours = metrics.evaluate(problem, threshold=threshold)
        for name, evaluator in evaluators(threshold).items():
            assert_same(ours[name], evaluator.eval_sequence(their_data(arrays)), seed)


@pytest.mark.parametrize("name", ["hota", "clear", "identity"])
def test_sequences_and_classes_combine(name):
    scenes = [scene(seed, boxes=True) for seed in range(12)]
    x, y = next(arrays for arrays in scenes if all(map(len, arrays)))
    empty = [(x[:0], y), (x, y[:0]), (x[:0], y[:0])]
    evaluator = evaluators()[name]
    for group in (scenes + empty, empty, empty[:1], empty[2:]):
        ours = [getattr(metrics, name)(*as_boxes(arrays)) for arrays in group]
        theirs = dict(enumerate(evaluator.eval_sequence(their_data(arrays)) for arrays in group))
        combined, averaged = metrics.combine(ours), metrics.average(ours)
        assert_same(combined, evaluator.combine_sequences(theirs), "sequences")
        assert_same(combined, evaluator.combine_classes_det_averaged(theirs), "detections")
        assert_same(averaged, evaluator.combine_classes_class_averaged(theirs), "classes")
