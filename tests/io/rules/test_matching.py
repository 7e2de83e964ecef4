"""The matching that benchmarks share."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from tests.io.samples import mot
from tgospa import IoUDistance, read_pair


@pytest.mark.parametrize("grid", [1e-6, 1, 5], ids=["no ties", "some ties", "many ties"])
def test_distractor_matching_equals_an_assignment_in_every_frame(write, grid):
    rng = np.random.default_rng(0)
    truth, estimate, kept = [], [], set()
    for frame in range(1, 200):
        x, y = (
            np.hstack([(rng.uniform(0, 16, (n, 2)) / grid).round() * grid, np.full((n, 2), 20)])
            for n in rng.integers(1, 8, 2)
        )
        classes = rng.choice([1, 7], len(x))
        scores = 1 - IoUDistance()(x[:, None], y[None])
        scores[scores < 0.5 - np.finfo(float).eps] = 0
        pairs = zip(*linear_sum_assignment(-scores), strict=True)
        gone = {j for i, j in pairs if scores[i, j] and classes[i] == 7}
        kept |= {(frame, j) for j in range(len(y)) if j not in gone}
        truth += [(frame, i, *box, 1, classes[i], 1) for i, box in enumerate(x)]
        estimate += [(frame, j, *box) for j, box in enumerate(y)]
    _, found = read_pair(write(mot(*truth), "gt.txt"), write(mot(*estimate)), rules="mot17")
    assert set(zip(found.time.tolist(), found.track.tolist(), strict=True)) == kept


def test_an_overlap_of_exactly_one_half_matches(write):
    truth = write(mot((1, 1, 0, 0, 10, 10, 0, 7, 1), (1, 2, 50, 0, 9, 9, 1, 1, 1)), "gt.txt")
    assert len(read_pair(truth, write("1,1,0,0,10,5"))[1]) == 0
    assert len(read_pair(truth, write("1,1,0,0,10,4.999"))[1]) == 1
