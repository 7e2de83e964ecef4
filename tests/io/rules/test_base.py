"""The steps that benchmarks share."""

import pytest

from tests.io.samples import kitti
from tgospa import TGOSPAWarning, read_pair


@pytest.mark.parametrize(
    ("text", "rules", "cause"),
    [
        ("1,1,0,0,5,5,1,3,1", "mot17", "mot17 leave no truth.* 1 row not of class 1"),
        ("1,1,0,0,5,5,0,-1,-1,-1", "auto", "mot15 leave no truth.* 1 row with flag 0"),
        (kitti((1, "Cyclist", 0, 0, 0, 50)), "kitti-car", "no truth.* not of class car"),
    ],
)
def test_rules_that_leave_no_truth_say_which(write, text, rules, cause):
    with pytest.warns(TGOSPAWarning, match=cause):
        assert read_pair(write(text), write("", "empty.txt"), rules=rules)[0].num_states == 0
