"""Where a metric's flag does not fit the reading, the message's advice gives the right value."""

import pytest

from tests.cli.running import refusal, run, run_json, write


def test_a_large_cut_off_on_points_taken_for_boxes_names_the_columns(tmp_path):
    files = [
        write(tmp_path / f"{y}.txt", "".join(f"{t},1,{t},{y},12,90\n" for t in range(1, 5)))
        for y in (20, 20.5)  # Time, id, x, y, speed and heading.
    ]
    assert "number their columns with --state-columns" in run("score", *files, "-c", 2).stderr
    assert run_json("score", *files, "-c", 2, "--state-columns", "3,4")["value"] == 4 * 0.5


@pytest.mark.parametrize("given", [(), ("-c", 1)])
@pytest.mark.parametrize("cure", ["--kind boxes3d", "--rules kitti-3d"])
def test_iou_3d_on_kitti_names_the_flags_that_read_it_in_3d(tmp_path, given, cure):
    files = [
        write(tmp_path / f"{height}.txt", f"0 1 Car 0 0 0 10 10 90 90 {height} 2 4 0 1 9 0\n")
        for height in (2, 1.5)
    ]
    flags = ("--distance", "iou-3d", *given)
    assert cure in refusal("score", *files, *flags)
    assert run_json("score", *files, *flags, *cure.split())["value"] == pytest.approx(0.25)
