"""A misread layout is named, its advice gives the right reading, and a right one is left alone."""

import numpy as np
import pytest

from tests.cli.running import run
from tests.io.samples import advised_options, table, walkers
from tgospa import InputError, TGOSPAWarning, Trajectories, read, read_pair

F, N, X, Y, W, H = walkers()
TRUTH = table("", F, N, X, Y, W, H, 1, 1, 1)
POINTS = Trajectories(N, F, np.column_stack([X, Y]))


def complaint(function, *sources, **options):
    """The first warning or error."""
    with pytest.raises((InputError, TGOSPAWarning)) as caught:
        function(*sources, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("", F, N, X, Y, X + W, Y + H, 1, -1, -1, -1), "corners"),
        (table("", F, N, X + W / 2, Y + H / 2, W, H, 0.9, -1, -1, -1), "centre"),
        (table("frame,id,x,y,w,h", F, N, X + W / 2, Y + H / 2, W, H), "centre"),
        (table("frame,id,left,top,width,height", F, N, X, Y, X + W, Y + H), "corners"),
        (table("frame,id,x1,y1,x2,y2", F, N, X, Y, W, H), "sizes and not corners"),
        (table("", N, F, X, Y, W, H, 1, -1, -1, -1), "begin id, frame"),
        (table("", F, N, 2, X, Y, W, H, 1, -1, -1), "shifted by one"),
        (table("", F, N, 0.9, X, Y, X + W, Y + H, 1, -1, -1), "shifted by one"),
        (table("", 3, N, F, X, Y, W, H, -1, -1), "camera, id, frame"),
        (table("", F, 0, N, X, Y, W, H), "frame, class, id"),
        (table("", 5, F, N, X, Y, W, H), "sequence, frame, id"),
        (table("", N, 20, F, X, Y, W, H, 1), "id, duration, frame"),
        (table("", N, X, Y, X + W, Y + H, F, 0, 0, 0), "id, corners, frame"),
        (table("", F, X, Y, X + W, Y + H, N), "frame, corners, id"),
        (table("", F, X, Y, W, H, N), "frame, box, id"),
        (table("", F, 0, X, Y, W, H, N), "frame, class, box, id"),
        (table("", F - 1, N, X, Y, W, H), "numbered from 0"),
        (table("frame,id,who,x,y,w,h", F, np.arange(len(F)), N, X, Y, W, H), "'who' is likelier"),
        (table("frame,label,who,x,y,w,h", F, "cat", N, X, Y, W, H), "'who' may name"),
        (table("frame,who,x,y,w,h", F, N, X, Y, W, H), "if it is 'who'"),
        (table("t,k,id,x,y,w,h", F // 10, F, N, X, Y, W, H), "'k' may hold the times"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_the_advice_on_an_estimate_cures_it(write, text, cause):
    files = write(TRUTH, "gt.txt"), write(text)
    message = complaint(read_pair, *files)
    assert cause in message
    truth, estimate = read_pair(*files, **advised_options(message))
    np.testing.assert_allclose(estimate.state, truth.state)
    assert (estimate.time == truth.time).all()
    assert (estimate.track == truth.track).all()


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ((X / 1920, Y / 1080, W / 1920, H / 1080), "normalised"),
        ((X / 3, Y * 640 / 1080, W / 3, H * 640 / 1080), "scaled by 3 across and 1.69 down"),
        ((Y, X, H, W), "swapped"),
    ],
)
def test_boxes_on_another_scale_say_so(write, columns, cause):
    estimate = write(table("", F, N, *columns, 1, -1, -1, -1))
    assert cause in complaint(read_pair, write(TRUTH, "gt.txt"), estimate)


@pytest.mark.parametrize(("columns", "cause"), [((Y, X), "swapped"), ((X / 4, Y / 4), "by 4")])
def test_points_on_other_axes_say_so(write, columns, cause):
    assert cause in complaint(read_pair, POINTS, write(table("t,id,x,y", F, N, *columns)))


def test_corners_on_both_sides_warn_until_the_option_settles_them(write):
    path = write(table("", F, N, X, Y, X + W, Y + H, 1, 1, 1))
    assert "look like corners" in complaint(read_pair, path, path)
    assert "--boxes xyxy" in complaint(read, path)
    np.testing.assert_allclose(read(path, boxes="xyxy").state, read(write(TRUTH, "gt.txt")).state)
    assert read(path, boxes="ltwh").state[0, 2] == X[0] + W[0]


@pytest.mark.parametrize(
    "columns",
    [
        (X + 20 * N * F, Y + 9 * N * F, 20 * N, 9 * N),
        (X + 20 * N * F, 20 * N, Y + 9 * N * F, 9 * N),
        (X + 20 * N * F, Y + 9 * N * F, 200 * N, 90 * N),
        (X, Y, W, 0.9),
        (X, 0, Y + 0.001, W / 20 + 0.0001),
        (X * 40, Y * 40, 5, 5),
        (50 + X / 1e4, 8 + Y / 1e4, 9000, 240),
    ],
)
def test_six_columns_that_are_no_boxes_warn(write, columns):
    path = write(table("", F, N, *columns))
    message = complaint(read, path)
    assert "if these are points" in message
    assert read(path, **advised_options(message), kind="points").dim == 2


@pytest.mark.parametrize("seed", range(12))
def test_a_poor_tracker_raises_no_doubt(write, seed):
    frame, track, *box = walkers(1 + seed, 30, seed)
    noise = np.random.default_rng(seed).normal(0, [seed, seed, 1, 1], (len(frame), 4)).T
    truth = write(table("", frame, track, *box), "gt.txt")
    for other in (box + noise, walkers(1 + seed, 30, seed + 99)[2:]):
        assert read_pair(truth, write(table("", frame, track, *other)))[1].num_states == len(frame)


@pytest.mark.parametrize(("tracks", "steps"), [(1, 50), (2, 12), (5, 100), (50, 20), (200, 3)])
def test_an_array_with_its_steps_first_warns_and_its_transpose_does_not(tracks, steps):
    array = np.column_stack(walkers(tracks, steps)[2:4]).reshape(steps, tracks, 2)
    right = read(array.transpose(1, 0, 2))
    assert read(array, **advised_options(complaint(read, array))) == right
    assert len(read(array, axes="tracks,steps")) == steps


@pytest.mark.parametrize("order", [(0, 2, 1), (2, 1, 0)])
def test_an_array_with_its_coordinates_elsewhere_warns(order):
    array = np.column_stack(walkers(20, 40)[2:4]).reshape(40, 20, 2).transpose(1, 0, 2)
    moved = array.transpose(order)
    assert read(moved, **advised_options(complaint(read, moved))) == read(array)


def test_an_array_of_rows_is_read_as_a_table(write):
    rows = np.column_stack([F, N, X, Y])
    assert read(rows, **advised_options(complaint(read, rows))) == POINTS
    assert read(rows[:, ::-1], axes="rows", time_column=4, id_column=3, mapping=[1, 0]) == POINTS
    path = write(TRUTH)
    assert read(np.loadtxt(path, delimiter=","), axes="rows") == read(path)


def test_many_repeats_are_never_dropped_in_silence(write):
    path = write(table("frame,id,camera,x,y", F, N % 2, N // 3, X, Y))
    assert "--duplicates" not in complaint(read, path)
    assert "dropped 40 rows" in complaint(read, path, duplicates="last")
    twice = write(table("t,id,x,y", F, N, X, Y) + table("", F, N, X, Y))
    assert read(twice, **advised_options(complaint(read, twice))) == POINTS


def test_a_dividing_cell_is_cut_into_branches(write):
    spots = [(0, 0), (1, 1), (2, -3), (2, 5), (3, 6), (3, -4)]
    lines = [f"{k},7,{x},0,{frame}\n" for k, (frame, x) in enumerate(spots)]
    path = write("ID,TRACK_ID,POSITION_X,POSITION_Y,FRAME\n" + "".join(lines) + "9,8,50,0,0\n")
    message = complaint(read, path)
    assert "splits" in message
    cells = read(path, **advised_options(message))
    paths = [cells.state[cells.track == label, 0].tolist() for label in cells.ids]
    assert paths == [[0, 1], [-3, -4], [5, 6], [50]]
    assert "splits" in complaint(read, path, duplicates="last")


def test_targets_that_take_turns_are_not_one_track(write):
    path = write(table("t,who,x,y", F + N / 10, N, X, Y))
    assert len(read(path, **advised_options(complaint(read, path)))) == 4
    assert len(read(path, id_column="none")) == 1
    assert len(read(write(table("t,sats,x,y", F[::4], F[::4] % 3, X[::4], Y[::4])))) == 1
    assert "--id-column" not in complaint(read, write(table("t,x,y", F, X, Y)))


def test_degrees_are_never_euclidean_in_silence(write):
    east, north = 8 + X / 1e4, 60 + Y / 1e4
    places = Trajectories(N, F, np.column_stack([north, east]), kind="geographic")
    path = write(table("t,id,x,y", F, N, east, north))
    assert read(path, **advised_options(complaint(read, path))) == places
    assert read(path, kind="points").kind == "points"
    path = write(table("t,id,lat,lon,alt", F, N, north, east, 9))
    assert "Euclidean" in complaint(read, path, state_columns="lat,lon,alt")
    swapped = write(table("t,id,lat,lon", F, N, east, north))
    assert "swapped" in complaint(read_pair, places, swapped)
    short = write("t,id,a,b\n1,1,8.001,60\n2,1,8.002,60\n")
    assert "degrees" in run("score", short, short, "-c", 1000, "--state-columns", "a,b").stderr


@pytest.mark.parametrize(
    ("flags", "noted"),
    [("-c 100", True), ("-c 0.01", True), ("-c 2", False), ("-c 99 --gamma 1", False)],
)
def test_a_default_gamma_far_from_c_is_noted(write, flags, noted):
    path = write(table("t,id,x,y", F, N, X, Y))
    assert ("--gamma is left at 1" in run("score", path, path, *flags.split()).stderr) == noted


def test_few_steps_first_and_rows_with_the_id_first_warn():
    steps_first = np.arange(5)[:, None, None] + 20.0 * np.arange(3)[:, None] + np.zeros(2)
    assert advised_options(complaint(read, steps_first)) == {"axes": "steps,tracks"}
    steps_last = (steps_first + np.array([0, 9])).transpose(1, 2, 0)
    assert advised_options(complaint(read, steps_last)) == {"axes": "tracks,dim,steps"}
    rows = np.column_stack([N, F, X, Y])
    assert read(rows, axes="rows", **advised_options(complaint(read, rows, axes="rows"))) == POINTS


@pytest.mark.parametrize("left", ["inf", "n/a", "about 5"])
def test_a_damaged_first_row_does_not_make_a_file_kitti(write, left):
    text = f"0,1,{left},0,9,9,1,-1,-1,-1\n" + table("", F, N, X, Y, W, H, 1, -1, -1, -1)
    assert "line 1" in complaint(read, write(text))


def test_a_wide_table_with_half_a_target_is_refused(write):
    text = "frame,X1,Y1,X2,Y2,X3\n1,5,5,0,0,9\n"
    assert "different coordinates" in complaint(read, write(text))


def test_several_videos_in_one_table_warn(write):
    header = "video_id,frame,id,x,y"
    assert "several sequences" in complaint(read, write(table(header, N % 2, F, N, X, Y)))
    for harmless in (F // 5, F * N, 1):
        assert read(write(table(header, harmless, F, N, X, Y))) == POINTS
