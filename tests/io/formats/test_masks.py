"""The formats of masks. Each must give the value that dense arrays give."""

import json
import re
import sys
import tracemalloc

import numpy as np
import pytest

import tgospa
from tests.masks import coco, dense_problem, label_scene, mots_text, png_folder
from tgospa import InputError, TGOSPAWarning, Trajectories, read, read_pair

Image = pytest.importorskip("PIL.Image")

TRUTH, ESTIMATE = label_scene(1)
X, Y = (Trajectories.from_array(images, kind="masks") for images in (TRUTH, ESTIMATE))
VALUE = pytest.approx(dense_problem(TRUTH, ESTIMATE).solve().value)


def value(truth, estimate, **options):
    return tgospa.evaluate(truth, estimate, **options).value


def as_tracks(images, encode, video=1):
    return [
        {
            "video_id": video,
            "category_id": 3,
            "segmentations": [encode(x == k) if k in x else None for x in images],
        }
        for k in range(1, 5)
    ]


def compressed(mask):
    return {"size": mask.shape, "counts": coco(mask)["counts"].decode()}


def plain(mask):
    edges = np.flatnonzero(np.diff(mask.T.ravel(), prepend=False))
    return {"size": mask.shape, "counts": np.diff([0, *edges, mask.size]).tolist()}


def polygons(mask):
    """A square for each pixel."""
    return [[x, y, x + 1, y, x + 1, y + 1, x, y + 1] for y, x in np.argwhere(mask).tolist()]


def vis_truth(tracks, videos=("a",)):
    size = {"height": 36, "width": 50, "length": 8}
    return json.dumps(
        {
            "videos": [
                {"id": k, "file_names": [f"{name}/0.jpg"], **size}
                for k, name in enumerate(videos, 1)
            ],
            "categories": [{"id": 3, "name": "Cat"}, {"id": 4, "name": "dog"}],
            "annotations": tracks,
        }
    )


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text,
        lambda text: "frame id class height width rle\r\n" + text.replace("\n", " \r\n\r\n"),
        lambda text: text.replace(" ", ","),
        lambda text: text.replace(" ", "\t").rstrip(),
        lambda text: "".join(
            f"{line.rpartition(' ')[0]} {line.split()[-1].encode()}\n" for line in text.splitlines()
        ),
    ],
)
def test_mots_text(write, saved):
    truth, estimate = write(mots_text(TRUTH), "a.txt"), write(saved(mots_text(ESTIMATE)), "b.txt")
    assert value(truth, estimate) == VALUE
    assert value(read(truth), read(estimate), classes="pedestrian", rules="none") == VALUE
    assert value(truth, estimate, classes="car") == 0


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("9 1 2 36 50 abc", "line 3: the mask 'abc'... is not COCO's"),
        ("9 1 2 36 50 123", "line 3: the mask's runs cover 6 pixels"),
        ("9 1 2 50 36 Xh1", "line 3: the mask's image has height 50"),
        ("9 1 2 36 50", "line 3: has 5 columns"),
        ("9.5 1 2 36 50 Xh1", "line 3: '9.5'"),
    ],
)
def test_a_damaged_row_is_named(write, row, says):
    lines = mots_text(TRUTH).splitlines()
    with pytest.raises(InputError, match=says):
        read(write("\n".join([*lines[:2], row, *lines[2:]])))


def test_advice_on_masks_names_no_option_that_they_refuse(write):
    rows = [line.split(maxsplit=2) for line in mots_text(TRUTH).splitlines()]
    with pytest.raises(InputError, match=r"give each object its own id$"):
        read(write("\n".join(f"{frame} 1 {rest}" for frame, _, rest in rows)))
    large, small = np.zeros((2, 8, 40, 40), int)
    large[:, :30, :30], small[:, 35:37, 35:38] = 1, 1
    with pytest.warns(TGOSPAWarning) as caught:
        read_pair(large, small, kind="masks")
    assert not any("--scale" in str(warning.message) for warning in caught)


def test_overlapping_masks_are_scored_with_a_note(write):
    twice = mots_text(TRUTH) + mots_text(TRUTH[:1] * 10)
    x, y = read_pair(write(mots_text(TRUTH), "a.txt"), write(twice, "b.txt"))
    assert "8 masks overlap others" in str(y.notes)
    assert "overlap others" not in str(x.notes)
    assert tgospa.Problem(x, y).solve().value ** 2.41 == pytest.approx(4 / 2)


@pytest.mark.parametrize("palette", [True, False])
def test_png_folders_are_paired_in_name_order(tmp_path, palette):
    truth = png_folder(tmp_path / "a", TRUTH, [f"{5 * k:05}.png" for k in range(8)], palette)
    estimate = png_folder(tmp_path / "b", ESTIMATE, [f"f{k}.png" for k in range(6, 14)], palette)
    (estimate / "Thumbs.db").touch()
    assert value(truth, estimate) == VALUE
    assert value(truth, ESTIMATE) == VALUE
    assert read(truth).times.tolist() == list(range(0, 40, 5))


@pytest.mark.parametrize("stray", ["00003 - Copy.png", "00003 (1).png", "plot.png"])
def test_a_stray_image_is_named(tmp_path, stray):
    folder = png_folder(tmp_path / "a", TRUTH)
    (folder / stray).write_bytes((folder / "00003.png").read_bytes())
    with pytest.warns(TGOSPAWarning, match=f"with {re.escape(stray)} among them"):
        read(folder)
    read(png_folder(tmp_path / "b", TRUTH, [f"{name}.png" for name in "abcdefgh"]))


def test_unequal_folders_are_refused_and_the_cure_works(tmp_path):
    truth = png_folder(tmp_path / "a", TRUTH)
    estimate = png_folder(tmp_path / "b", [*ESTIMATE, ESTIMATE[0]])
    with pytest.raises(InputError, match=r"has 8 frames and .* has 9") as refusal:
        value(truth, estimate)
    assert value(truth, estimate, **refusal.value.note.cure) == VALUE
    (estimate / "00003.png").unlink()
    with pytest.raises(InputError, match="only one has frame 3"):
        value(truth, estimate)


def test_255_is_void_in_a_truth_and_an_id_in_an_estimate(tmp_path):
    truth = png_folder(tmp_path / "a", np.where((TRUTH == 0) & (ESTIMATE > 0), 255, TRUTH))
    estimate = png_folder(tmp_path / "b", np.where(ESTIMATE == 1, 255, ESTIMATE))
    assert value(truth, estimate) == VALUE
    assert value(read(truth), estimate) == VALUE
    alone = read(estimate)
    assert value(read(truth), alone) == VALUE
    assert not any("for void" in note for note in read_pair(truth, alone)[1].notes)
    assert tgospa.Problem(*read_pair(read(truth), alone)).solve().value == VALUE
    assert tgospa.Problem(read(truth), Y).solve().value == VALUE
    with pytest.warns(TGOSPAWarning, match="track 255 was taken for a truth's void"):
        tgospa.Problem(X, alone)
    white = png_folder(tmp_path / "c", (TRUTH == 1) * np.uint8(255), palette=False)
    assert value(white, TRUTH == 1) == 0


def test_255_in_a_truths_array_is_doubted_unless_it_was_counted_up_to():
    voided = np.where((TRUTH == 0) & (ESTIMATE > 0), 255, TRUTH)
    with pytest.warns(TGOSPAWarning, match="if it is void"):
        read_pair(voided, ESTIMATE, kind="masks")
    assert value(np.where(TRUTH, TRUTH + 251, 0), ESTIMATE, kind="masks") == VALUE
    assert value(TRUTH, np.where(ESTIMATE == 1, 255, ESTIMATE), kind="masks") == VALUE


def test_an_array_with_its_steps_last_is_doubted():
    with pytest.warns(TGOSPAWarning, match=r"\(36, 50, 8\) is read as .* np.moveaxis"):
        read(np.moveaxis(TRUTH, 0, -1), kind="masks")
    read(TRUTH.transpose(0, 2, 1), kind="masks")


def test_saving_a_truth_without_its_regions_warns_and_the_advice_works(tmp_path):
    truth, estimate = tmp_path / "truth.txt", tmp_path / "estimate.txt"
    truth.write_text(mots_text(TRUTH * (TRUTH > 1), regions=TRUTH <= 1))
    estimate.write_text(mots_text(ESTIMATE))
    saved = tmp_path / "truth.csv", tmp_path / "estimate.csv"
    with pytest.warns(TGOSPAWarning, match="does not keep the flags and regions"):
        read(truth).to_csv(saved[0])
    assert value(saved[0], estimate) > value(truth, estimate)
    for tracks, path in zip(read_pair(truth, estimate), saved, strict=True):
        tracks.to_csv(path)
    assert value(*saved) == pytest.approx(value(truth, estimate))


@pytest.mark.parametrize("polygon", [[[0.1, 0.1, 0.5, 0.1, 0.5, 0.6]], [[3, 2], [20, 5], [14, 30]]])
def test_polygons_in_fractions_or_in_pairs_are_doubted(tmp_path, polygon):
    videos = [{"id": 1, "height": 36, "width": 50, "length": 8}]
    path = tmp_path / "truth.json"
    tracks = as_tracks(TRUTH, lambda _: polygon)
    path.write_text(json.dumps({"videos": videos, "annotations": tracks}))
    with pytest.warns(TGOSPAWarning, match="none of its polygons covers more than a pixel"):
        read(path)


def test_frames_with_only_a_region_show_that_the_truth_is_not_cut_short(tmp_path):
    truth, estimate = tmp_path / "truth.txt", tmp_path / "estimate.txt"
    early = TRUTH * (np.arange(8) < 3)[:, None, None]
    estimate.write_text(mots_text(TRUTH))
    truth.write_text(mots_text(early, regions=TRUTH == 0))
    read_pair(truth, estimate)
    truth.write_text(mots_text(early))
    with pytest.warns(TGOSPAWarning, match="the truth covers only"):
        read_pair(truth, estimate)


def test_runs_that_go_along_the_rows_are_doubted(write):
    by_row = mots_text([image.ravel().reshape(image.shape, order="F") for image in TRUTH])
    with pytest.warns(TGOSPAWarning, match="along the rows"):
        read(write(by_row))


def test_transposed_masks_in_square_images_are_doubted():
    truth, estimate = label_scene(1, shape=(80, 80))
    read_pair(truth, estimate, kind="masks")
    with pytest.warns(TGOSPAWarning, match="far better if transposed"):
        read_pair(truth, estimate.transpose(0, 2, 1), kind="masks")


def test_converted_images_are_refused_or_doubted(tmp_path):
    folder = png_folder(tmp_path / "a", TRUTH)
    paths = sorted(folder.iterdir())
    images = [Image.open(path).convert("RGB") for path in paths]
    for image, path in zip(images, paths, strict=True):
        image.convert("L").save(path)
    with pytest.warns(TGOSPAWarning, match="converted to grey"):
        read(folder)
    for k, path in enumerate(paths):
        image = Image.fromarray(TRUTH[k])
        image.putpalette([0, 0, 0, *np.roll(np.arange(12), 3 * k).tolist()])
        image.save(path)
    with pytest.warns(TGOSPAWarning, match="palette"):
        read(folder)
    images[0].save(paths[0])
    with pytest.raises(InputError, match=r"00000.png: holds colours \(RGB\)"):
        read(folder)


def test_damaged_images_and_the_extra(tmp_path, monkeypatch):
    path = png_folder(tmp_path / "a", TRUTH) / "00004.png"
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(InputError, match=r"00004\.png: is no PNG image, or is damaged"):
        read(path.parent)
    monkeypatch.setitem(sys.modules, "PIL.PngImagePlugin", None)
    with pytest.raises(ImportError, match=r"tgospa\[masks\]"):
        read(path.parent)


def test_a_folder_for_each_object(tmp_path):
    for k in range(1, 5):
        png_folder(tmp_path / "mine/a" / f"{k - 1:03}", (k == ESTIMATE).astype(np.uint8))
    assert value(png_folder(tmp_path / "truth/a", TRUTH), tmp_path / "mine/a") == VALUE
    assert value(tmp_path / "truth", tmp_path / "mine") == VALUE


def test_mots_images_equal_mots_text(tmp_path, write):
    regions = (TRUTH == 0) & (np.arange(50) < 25)
    pixels = np.where(TRUTH > 0, 1000 + TRUTH.astype(int), 10_000 * regions).astype(np.uint16)
    estimate = write(mots_text(np.roll(ESTIMATE, -4, axis=2), 1), "b.txt")
    images = read_pair(png_folder(tmp_path / "0001", pixels, palette=False), estimate)
    assert images == read_pair(write(mots_text(TRUTH, 1, 0, regions), "a.txt"), estimate)
    assert images[1].num_states < Y.num_states


@pytest.mark.parametrize("encode", [compressed, plain, polygons])
def test_youtube_vis(write, encode):
    truth = write(vis_truth(as_tracks(TRUTH, encode)), "a.json")
    tracks = as_tracks(ESTIMATE, encode)
    tracks.append({**tracks[0], "segmentations": [encode(TRUTH[0] > 9)] * 8})
    estimate = write(json.dumps(tracks), "b.json")
    assert value(truth, estimate) == VALUE
    assert value(read(truth), estimate, classes="cat") == VALUE
    if encode is not polygons:  # They need the truth's size.
        assert value(read(truth), read(estimate), classes="cat") == VALUE


def test_youtube_vis_is_a_benchmark_in_which_a_video_without_tracks_is_missed(tmp_path, write):
    tracks = as_tracks(TRUTH, compressed) + as_tracks(TRUTH, compressed, video=2)
    truth = write(vis_truth(tracks, ("a", "b")), "truth.json")
    (tmp_path / "trackers").mkdir()
    one = write(json.dumps(as_tracks(ESTIMATE, compressed)), "trackers/one.json")
    write(json.dumps(tracks), "trackers/all.json")
    evaluation = tgospa.evaluate(truth, one)
    assert evaluation.result(sequence="a").value == VALUE
    assert evaluation.result(sequence="b").value ** 2.41 == pytest.approx(X.num_states / 2)
    assert tgospa.evaluate(truth, one.parent).table()["tracker"].to_list() == ["all", "one"]
    assert tgospa.evaluate(truth, write("[]", "none.json")).relative == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"segmentations": [None] * 7}, "track 1: has 7 segmentations, but its video has 8"),
        ({"segmentations": [{"size": [36, 50], "counts": "1"}] * 8}, "track 1, frame 0: .* cover"),
        ({"segmentations": ["abc"] * 8}, "track 1, frame 0: "),
        ({"video_id": None}, "track 1: must be a record with a video_id"),
        ({"segmentations": [compressed(TRUTH[0, ::2] == 1)] * 8}, "resize the estimate's masks"),
    ],
)
def test_bad_youtube_vis_tracks(write, change, says):
    tracks = as_tracks(TRUTH, compressed)
    with pytest.raises(InputError, match=says):
        value(write(vis_truth(tracks), "a.json"), write(json.dumps([tracks[0] | change]), "b.json"))


def test_label_images_in_memory(tmp_path):
    np.save(tmp_path / "a.npy", TRUTH)
    for source in (TRUTH, list(TRUTH), iter(TRUTH), TRUTH.tolist(), tmp_path / "a.npy"):
        assert value(source, ESTIMATE, kind="masks") == VALUE
    assert value(X, ESTIMATE[..., None]) == VALUE
    assert np.array_equal(read(TRUTH, kind="boxes").state, X.state)


def test_one_label_image_is_in_memory_at_a_time():
    images = (np.pad(TRUTH[k % 8], 480) for k in range(30))
    read(TRUTH, kind="masks")
    tracemalloc.start()
    assert len(read(images, kind="masks").times) == 30
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6_000_000


def test_masks_against_boxes_are_refused_and_the_cure_works(tmp_path):
    boxes = [Trajectories(each.track, each.time, each.state, kind="boxes") for each in (X, Y)]
    truth = png_folder(tmp_path / "a", TRUTH)
    with pytest.raises(InputError, match="holds masks, but") as refusal:
        value(truth, boxes[1])
    assert value(truth, boxes[1], **refusal.value.note.cure) == pytest.approx(value(*boxes))
