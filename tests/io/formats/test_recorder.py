"""A recorded run is read, and so scored, exactly as its file is."""

import collections
import datetime
import pickle
from types import SimpleNamespace as Object

import numpy as np
import pytest

from tgospa import InputError, Recorder, TGOSPAWarning, Trajectories, evaluate, read, read_pair

Track = collections.namedtuple("Track", "id box score class_id")

# Corners, id, confidence, class and detection. The first frame, the third and the last are empty.
RUN = [
    np.reshape(rows, (-1, 8)).astype(np.float32)
    for rows in (
        [],
        [[10.5, 10, 30, 50, 7, 0.5, 1, 0], [90, 10, 110.25, 50, 8, 0.75, 1, 1]],
        [],
        [[12, 10, 32, 50, 7, 0.25, 1, 0]],
        [],
    )
]


def as_mot(run, first=1):
    lines = (
        [frame, int(track), left, top, right - left, bottom - top, confidence, -1, -1, -1]
        for frame, rows in enumerate(run, first)
        for left, top, right, bottom, track, confidence in np.asarray(rows)[:, :6].tolist()
    )
    return "".join(",".join(map(repr, line)) + "\n" for line in lines)


def detections(rows):
    return Object(
        xyxy=rows[:, :4], tracker_id=rows[:, 4], confidence=rows[:, 5], class_id=rows[:, 6]
    )


def results(rows):
    ids = rows[:, 4] if len(rows) else None
    boxes = Object(xyxy=rows[:, :4], id=ids, conf=rows[:, 5], cls=rows[:, 6])
    return Object(boxes=boxes, names={1: "person"}, orig_shape=(60, 120))


def real_detections(rows):
    return pytest.importorskip("supervision").Detections(**vars(detections(rows)))


def real_results(rows):
    module, torch = pytest.importorskip("ultralytics.engine.results"), pytest.importorskip("torch")
    image = np.zeros((60, 120, 3), np.uint8)
    return [module.Results(image, "", {1: "person"}, boxes=torch.from_numpy(rows[:, :7]))]


OUTPUTS = {
    "BoxMOT": lambda rows: rows if len(rows) else np.array([]),
    "supervision": detections,
    "supervision itself": real_detections,
    "Ultralytics": results,
    "Ultralytics itself": real_results,
    "motpy": lambda rows: [Track(row[4], row[:4], row[5], row[6]) for row in rows],
}


@pytest.fixture
def truth(write):
    return write("".join(f"{k},1,10,10,20,40,1,1,1\n" for k in range(1, 6)), "gt.txt")


@pytest.mark.parametrize("output", OUTPUTS.values(), ids=OUTPUTS)
def test_outputs_read_as_their_file(write, truth, output):
    recorder = Recorder()
    for rows in map(np.copy, RUN):
        recorder.add(output(rows))
        rows[:] = 0
    expected = read_pair(truth, write(as_mot(RUN)))[1]
    for source in (recorder, pickle.loads(pickle.dumps(recorder)), map(output, RUN)):
        found = read_pair(truth, source)[1]
        assert found == expected
        assert (found.confidence.tolist(), set(found.category)) == ([0.5, 0.25, 0.75], {1})


def walkers():
    """Yield the corners and scores of two people, who are not seen at first or in one frame."""
    for k in range(20):
        boxes = [[10 + k, 10, 30 + k, 50, 0.9], [90 - k / 3, 10, 110 - k / 3, 50, 0.8]]
        yield np.reshape([] if k in (0, 9) else boxes, (-1, 5))


def motpy_run():
    motpy = pytest.importorskip("motpy")
    tracker = motpy.MultiObjectTracker(dt=0.1)
    for seen in walkers():
        tracks = tracker.step([motpy.Detection(row[:4], row[4]) for row in seen])
        yield tracks, [[*track.box, int(track.id[:8], 16), track.score] for track in tracks]


def norfair_run():
    norfair = pytest.importorskip("norfair")
    tracker = norfair.Tracker("iou", 0.7, initialization_delay=1)
    for seen in walkers():
        tracks = tracker.update([norfair.Detection(row[:4].reshape(2, 2)) for row in seen])
        yield tracks, [[*track.estimate.ravel(), track.id, 1] for track in tracks]


def trackers_run():
    tracker, sv = pytest.importorskip("trackers").SORTTracker(), pytest.importorskip("supervision")
    for seen in walkers():
        out = tracker.update(sv.Detections(seen[:, :4], confidence=seen[:, 4]))
        yield out, [[*box, track, 1] for box, track in zip(out.xyxy, out.tracker_id, strict=True)]


def boxmot_run():
    tracker = pytest.importorskip("boxmot").ByteTrack()
    for seen in walkers():
        rows = tracker.update(
            np.float32(np.c_[seen, 0 * seen[:, 0]]), np.zeros((60, 120, 3), np.uint8)
        )
        yield rows, rows[:, :6]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("run", [motpy_run, norfair_run, trackers_run, boxmot_run])
def test_real_trackers(write, truth, run):
    recorder, written = Recorder(), []
    for output, rows in run():
        recorder.add(output)
        written.append(np.reshape(rows, (-1, 6)))
    found, expected = (read_pair(truth, x)[1] for x in (recorder, write(as_mot(written))))
    assert found.num_states > 20
    assert (found.time == expected.time).all()
    assert (found.state == expected.state).all()
    assert (found.track_index == expected.track_index).all()


@pytest.mark.parametrize(
    ("points", "state"), [([[1, 2], [4, 6]], [1, 2, 3, 4]), ([[1, 2]], [1, 2])]
)
def test_norfair_objects_are_copied_before_they_move(points, state):
    track, recorder = Object(id=3, estimate=np.array(points, float), label="cat"), Recorder()
    recorder.add([track, Object(id=None, estimate=np.zeros_like(points))])
    track.estimate += 1
    assert (read(recorder).state.tolist(), read(recorder).category.tolist()) == ([state], ["cat"])
    with pytest.raises(InputError, match=r"in place.*Recorder"):
        read([[track], [track]])


KITTI = "{} 1 Car 0 0 0 10 10 30 50 1 1 1 1 1 1 0\n"


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("".join(f"{k},1,10,10,20,40\n" for k in (2, 3, 4)), 1),
        ("".join(map(KITTI.format, (1, 2, 3))), 0),
        ("frame,id,x1,y1,x2,y2\n" + "".join(f"{k},1,10,10,30,50\n" for k in (0, 1, 3)), 0),
        ("frame,id,x1,y1,x2,y2\n" + "".join(f"{k},1,10,10,30,50\n" for k in (1, 2, 4)), 1),
        ("frame,id,x1,y1,x2,y2\n" + "".join(f"{k},1,10,10,30,50\n" for k in (3, 4, 5)), 1),
        ("frame,id,x1,y1,x2,y2\n" + "".join(f"{k},1,10,10,30,50\n" for k in range(50, 55)), 50),
    ],
    ids=range(6),
)
def test_frames_are_counted_as_the_truth_counts_them(write, text, first):
    assert read_pair(write(text), RUN, rules="none")[1].time.tolist() == [
        first + k for k in (1, 3, 1)
    ]


@pytest.mark.parametrize("start", [0.5, datetime.datetime(2024, 5, 1)])
def test_times_are_given_or_are_the_truths_one_for_one(start):
    times = [
        start + k * (0.25 if start == 0.5 else datetime.timedelta(seconds=1)) for k in range(3)
    ]
    truth, timed, counted = Trajectories([1] * 3, times, [[0, 0]] * 3), Recorder(), Recorder()
    for time in times:
        timed.add(ids=[1], states=[[0, 0]], time=time)
        counted.add(ids=[1], states=[[0, 0]])
    assert read_pair(truth, timed)[1] == read_pair(truth, counted)[1] == truth
    counted.add()
    with pytest.raises(InputError, match=r"4 frames.*3 times"):
        read_pair(truth, counted)


def test_plain_states_are_of_the_truths_kind(truth):
    for boxes, box in {None: [10, 10, 20, 40], "cxcywh": [20, 30, 20, 40]}.items():
        recorder = Recorder(boxes=boxes)
        for _ in range(5):
            recorder.add(ids=np.array([1, -1]), states=[box, box], classes=["a", "a"])
        assert read_pair(truth, recorder)[1] == read_pair(truth, truth)[0]


def test_masks():
    mask = np.zeros((1, 60, 120), bool)
    mask[0, 5:9, 3:4] = True
    expected, output = Trajectories([7], [0], mask=mask), detections(RUN[3])
    plain, recorded, output.mask = Recorder("masks"), Recorder("masks"), mask
    plain.add(ids=[7], states=mask)
    recorded.add(output)
    mask[:] = False
    assert read(plain) == read(recorded) == expected


def test_detections_without_ids_are_no_tracks(truth):
    output = detections(RUN[1])
    output.tracker_id = None
    with pytest.warns(TGOSPAWarning, match="detections rather than tracks"):
        assert not read_pair(truth, [output])[1].num_states


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"output": np.full((2, 6), 0.5)}, "not BoxMOT's rows"),
        ({"output": np.ones((2, 9))}, "not BoxMOT's rows"),
        ({"output": Object(orig_shape=(1, 1), boxes=None)}, "no upright boxes"),
        ({"output": [results(RUN[1])] * 2}, "2 frames"),
        ({"output": RUN[1], "time": 3}, "every frame, or for none"),
        ({"ids": [1]}, "both ids and states"),
        ({"ids": [1, 2], "states": [[0, 0]]}, "2 ids for 1 state"),
        ({"ids": [1], "states": [[0, 0, 1, 1]]}, "not written as those of the earlier"),
    ],
)
def test_a_bad_frame_is_refused_and_leaves_no_trace(given, message):
    recorder = Recorder()
    recorder.add(RUN[1])
    with pytest.raises(InputError, match=f"output 2: .*{message}"):
        recorder.add(**given)
    assert repr(recorder) == "<Recorder: 1 frame, 2 states>"


def test_a_list_of_tracks_is_still_one_array():
    tracks = np.random.default_rng(0).normal(size=(3, 4, 8))
    assert read(list(tracks)) == read(tracks)


@pytest.mark.parametrize("classes", [None, "person", "walker", 1])
def test_a_run_that_was_read_keeps_the_truth_s_numbers_of_classes(write, classes):
    write("walker\ncar\n", "labels.txt")
    truth = write(as_mot(RUN, first=0).replace("-1,-1,-1", "1,1"), "gt.txt")
    run = read([results(rows) for rows in RUN])
    scores = evaluate(
        truth, run, rules="none", time_offset={"estimate": 0}, classes=classes, by_class=True
    )
    assert (scores.value, scores.result().truth_states) == (0, 3)
