"""Each slip warns, its cure undoes it, and a poor but honest tracker is left alone."""

import functools
import json
import subprocess
import sys
import warnings

import numpy as np
import pytest

from benchmarks.slipping import HONEST, SLIPS, Table, centres, corners, later, noisy, resized
from tests.cli.running import run
from tests.data import ROOT
from tgospa import IoU3DDistance, TGOSPAWarning, Trajectories, evaluate, read_pair

KINDS = ("boxes", "points", "boxes3d", "geographic")
STEPS = 80


@functools.cache
def scene(kind, seed=0, tracks=40):
    """A truth whose targets come and go, and a good estimate of it."""
    rng = np.random.default_rng(seed)
    moves = rng.normal(0, 5, (tracks, 2)) + rng.normal(0, 0.7, (STEPS, tracks, 2)).cumsum(axis=0)
    place = rng.uniform(300, [1600, 900], (tracks, 2)) + moves.cumsum(axis=0) / 2
    size = np.broadcast_to(
        rng.uniform([30, 70, 20], [60, 150, 30], (tracks, 3)), (STEPS, tracks, 3)
    )
    yaw = np.arctan2(moves[..., 1:], moves[..., :1])
    state = {
        "boxes": np.dstack([place, size[..., :2]]),
        "points": place,
        "boxes3d": np.dstack([place / 20, size[..., 2:] / 20, size / 20, yaw]),
        "geographic": place / 1000 + [48, 11],
    }[kind]
    time, track = np.mgrid[:STEPS, :tracks]
    birth = rng.integers(-40, 70, tracks)
    alive = (time >= birth) & (time < birth + 50)
    truth = Table(kind, time[alive] + 1, track[alive], state[alive], track[alive] % 3 + 1)
    return truth, noisy(0.02)(truth, rng)


def read(truth, estimate, **options):
    """The estimate as it is read, and the warnings."""
    sides = [x.tracks() if isinstance(x, Table) else x for x in (truth, estimate)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TGOSPAWarning)
        pair = read_pair(*sides, **options)
    return pair, [each.message.note for each in caught]


def assert_cured(truth, slipped, right, **options):
    """The first warning's cure, on top of the options, gives the right pair and no warning."""
    notes = read(truth, slipped, **options)[1]
    cure = next(note.cure for note in notes if note.cure)
    found, notes = read(truth, slipped, **(options | cure))
    assert notes == []
    for own, wanted in zip(found, right, strict=True):
        assert np.array_equal(own.time, wanted.time)
        if own.kind == "boxes3d":  # A box has several yaws.
            assert IoU3DDistance()(own.state, wanted.state).max() < 0.1
        else:
            tolerance = 0.002 if own.kind == "geographic" else 2
            np.testing.assert_allclose(own.state, wanted.state, atol=tolerance)


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, name) for kind in KINDS for name, slip in SLIPS.items() if kind in slip.kinds],
)
def test_a_slip_warns_and_its_cure_undoes_it(tmp_path, kind, name):
    truth, estimate = scene(kind)
    slip = SLIPS[name]
    slipped, options = slip.make(estimate), {"classes": 2} if slip.needs else {}
    assert read(truth, slipped.in_memory(), **slipped.told(), **options)[1]
    source = slipped.tracks() if slip.needs else slipped.written(tmp_path / "tracks.txt")
    if slip.curable:
        assert_cured(truth, source, read(truth, estimate, **options)[0], **options)
    else:
        assert read(truth, source)[1]


@pytest.mark.parametrize("name", HONEST)
@pytest.mark.parametrize("kind", KINDS)
def test_a_poor_but_honest_tracker_does_not_warn(kind, name):
    truth, estimate = scene(kind)
    assert read(truth, HONEST[name](estimate, np.random.default_rng(1)))[1] == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tracks", [3, 8, 40])
def test_another_scene_is_given_no_cure(kind, tracks):
    notes = read(scene(kind, 1, tracks)[0], scene(kind, 2, tracks)[1])[1]
    assert [note for note in notes if note.cure or note.kind == "fit"] == []


@pytest.mark.parametrize(
    ("slip", "given"),
    [
        (resized(lambda _: 1 / 4), {"scale": {"estimate": 2}}),
        (resized(lambda _: 1 / 4, (0, 50)), {"scale": {"estimate": 4}}),
        (lambda t: t, {"scale": {"estimate": (3, 2)}, "shift": {"estimate": 40}}),
        (lambda t: centres(resized(lambda _: 1 / 2)(t)), {"scale": {"estimate": 2}}),
        (lambda t: corners(resized(lambda _: 1 / 2)(t)), {"boxes": {"estimate": "xyxy"}}),
        (lambda t: t, {"boxes": {"estimate": "cxcywh"}}),
        (lambda t: t, {"mapping": {"estimate": (1, 0, 3, 2)}}),
        (lambda t: t, {"mapping": {"estimate": (0, 1, 3, 2)}}),
        (later(5), {"time_offset": {"estimate": -2}}),
        (later(1), {"time_offset": {"estimate": 1}}),
    ],
)
def test_a_cure_builds_on_the_options_that_were_given(slip, given):
    truth, estimate = scene("boxes")
    assert_cured(truth, slip(estimate), read(truth, estimate)[0], **given)


@pytest.mark.parametrize(("kind", "name"), [("boxes", "centres"), ("geographic", "radians")])
def test_a_slip_of_the_truth_is_cured_there(kind, name):
    truth, estimate = scene(kind)
    assert_cured(SLIPS[name].make(truth), estimate, read(truth, estimate)[0])


@pytest.mark.parametrize("given", [{}, {"end": 40}])
def test_a_renumbered_half_is_moved_and_the_truth_cut(given):
    truth, estimate = scene("boxes")
    half = SLIPS["second-half"].make(estimate)
    assert_cured(truth, half, read(truth, estimate, start=41)[0], **given)


@pytest.mark.parametrize("kind", KINDS)
def test_a_short_truth_is_not_taken_for_another_rate(kind):
    truth, estimate = scene(kind)
    notes = read(truth.take((truth.time >= 10) & (truth.time <= 14)), estimate)[1]
    assert [note.cure for note in notes] == [{"start": 10, "end": 14}]


def test_another_time_zone_is_cured_in_seconds():
    truth, estimate = (
        x._replace(time=np.datetime64("2024-05-01T10:00") + x.time * np.timedelta64(2, "s"))
        for x in scene("geographic")
    )
    local = estimate._replace(time=estimate.time + np.timedelta64(2, "h"))
    assert read(truth, local)[1][0].cure == {"time_offset": {"estimate": -7200}}


def test_snap_reaches_every_rounded_time():
    truth, estimate = (x._replace(time=x.time / 10) for x in scene("points"))
    error = np.select([estimate.time == 2, estimate.time == 3], [1e-9, 2e-3])
    rounded = estimate._replace(time=estimate.time + error)
    assert_cured(truth, rounded, read(truth, estimate)[0])


def test_a_single_transposed_mask_warns():
    labels = np.zeros((1, 80, 80), int)
    labels[0, 10:40, 25:45] = 1
    assert read(labels, labels, kind="masks")[1] == []
    assert "if transposed" in read(labels, labels.transpose(0, 2, 1), kind="masks")[1][0]


@pytest.mark.parametrize("name", ["double-rate", "feet", "small-boxes"])
def test_no_cure_is_offered_where_none_works(name):
    truth, estimate = scene("boxes")
    assert [note.cure for note in read(truth, SLIPS[name].make(estimate))[1]] == [None]


@pytest.mark.parametrize(("layout", "number"), [("ltwh", 0), ("xyxy", -1), ("cxcywh", -999)])
def test_a_filler_is_cured_as_it_is_written(tmp_path, layout, number):
    truth, estimate = scene("boxes")
    lost = np.arange(len(estimate.time)) % 11 == 0
    written = {"ltwh": estimate, "xyxy": corners(estimate), "cxcywh": centres(estimate)}[layout]
    filled = written._replace(state=np.where(lost[:, None], number, written.state))
    right = read(truth, estimate.take(~lost))[0]
    assert_cured(truth, filled.written(tmp_path / "a.txt"), right, boxes={"estimate": layout})


def test_classes_are_checked_only_where_they_count():
    truth, estimate = scene("boxes")
    sides = truth.tracks(), estimate._replace(category=estimate.category % 3 + 1).tracks()
    evaluate(*sides)
    with pytest.warns(TGOSPAWarning, match=r"differ alike \(.*2 on 1") as caught:
        evaluate(*sides, by_class=True)
    assert caught[0].message.note.cure is None


def test_an_array_of_boxes_is_told_to_be_rows():
    truth, estimate = scene("boxes")
    order = np.random.default_rng(0).permutation(len(estimate.time))
    for rows in (estimate, estimate.take(order), estimate.take(slice(30))):
        array = np.column_stack([rows.time, rows.track, rows.state])
        with pytest.raises(TGOSPAWarning) as caught:
            read_pair(truth.tracks(), array)
        assert caught.value.note.cure == {"axes": {"estimate": "rows"}}


def test_one_cure_serves_a_folder_of_resized_results(tmp_path):
    for seed in range(3):
        truth, estimate = scene("boxes", seed)
        for folder, table in (("gt", truth), ("mine", resized(lambda _: 0.37, (0, 91))(estimate))):
            (tmp_path / folder).mkdir(exist_ok=True)
            table.written(tmp_path / folder / f"{seed}.txt")
    arguments = ["score", tmp_path / "gt", tmp_path / "mine", "--rules", "none", "--json"]
    cures = {tuple(x["cure"]) for x in json.loads(run(*arguments).stdout)["warnings"] if x["cure"]}
    assert len(cures) == 1
    assert json.loads(run(*arguments, *cures.pop()).stdout)["warnings"] == []


@pytest.mark.parametrize("seed", range(60))
def test_odd_little_pairs_raise_nothing_else(seed):
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % 4]
    dim = {"boxes": 4, "boxes3d": 7, "geographic": 2}.get(kind) or rng.integers(1, 6)

    def side():
        cells = rng.permutation(60)[: rng.choice([1, 2, 5, 30, 60])]
        state = rng.integers(0, rng.choice([1, 2, 80]), (len(cells), dim))
        scale = 1 if kind == "geographic" else rng.choice([1e-200, 1, 1, 1e150])
        time = cells // 3 * rng.choice([1, 1, 0.1, 10**15]) + rng.choice([0, 0, 7])
        return Trajectories(cells % 3, time, state * scale, kind=kind, category=cells % 2)

    truth, estimate = side(), side()
    pair = read(truth, estimate)[0]
    assert [each.num_states for each in pair] == [truth.num_states, estimate.num_states]


def test_the_checks_import_nothing_heavy():
    code = (
        "import sys, tgospa; x, y = tgospa.simulate(9, 40); "
        "tgospa.read_pair(x, y, scale={'estimate': 3}); "
        "sys.exit(bool({'scipy', 'polars'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, "far better" in done.stderr) == (0, True)
