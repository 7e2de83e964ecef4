import os

import pytest

import tgospa
from tests.cli.running import boxes, points, refusal, run, run_csv, run_json, write
from tests.data import DATA, SCENARIOS, needs_data
from tgospa.cli.console import EXAMPLE
from tgospa.cli.options import SOLVERS

EXAMPLE_PARTS = {"localisation": 20 * 0.25 + 4 * 0.5, "missed": 2, "false": 3, "switch": 2}
"""Two tracks are followed to 0.25 and swap once; a third is found late, to 0.5; one is false."""


@pytest.fixture
def pair(tmp_path):
    return points(tmp_path / "truth.csv"), points(tmp_path / "estimate.csv", 0.5)


def test_the_example_scores_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = run_json("score", "--example")
    assert report["components"] == pytest.approx(EXAMPLE_PARTS)
    assert report["counts"] == {"localisation": 24, "missed": 2, "false": 3, "switch": 2}
    assert (report["value"], report["lower_bound"]) == pytest.approx((14, 14))
    assert (report["truth_states"], report["estimate_states"]) == (26, 27)
    assert (report["format_version"], report["status"], report["gap"] < 1e-6) == (
        1,
        "optimal",
        True,
    )
    assert report == run_json("score", EXAMPLE / "truth.csv", EXAMPLE / "estimate.csv", "-c", 2)


def test_text_gives_the_metric_its_settings_and_its_parts():
    done = run("score", "--example")
    for text in ("TGOSPA 14 ", "gap", "c = 2, p = 1, gamma = 1, rho = 0.5", "rules: none"):
        assert text in done.stdout
    assert ["localisation", "7", "24"] in [line.split() for line in done.stdout.splitlines()]
    assert "note:" in done.stderr
    assert "note:" not in done.stdout


def test_csv_is_one_row():
    (row,) = run_csv("score", "--example")
    assert {part: float(row[part]) for part in EXAMPLE_PARTS} == pytest.approx(EXAMPLE_PARTS)
    assert (float(row["matched_count"]), row["solver"]) == (24, "ColumnGeneration")


def test_parameters_reach_the_metric():
    report = run_json("score", "--example", "-c", 3, "-p", 2, "--gamma", 0.5, "--rho", 0.25)
    assert report["components"] == pytest.approx(
        {"localisation": 2.25, "missed": 2 * 6.75, "false": 3 * 2.25, "switch": 2 * 0.25}
    )


@pytest.mark.parametrize(
    ("distance", "value"),
    [
        ("Euclidean", 5),
        ("minkowski:1", 7),
        ("minkowski:inf", 4),
        ("mahalanobis:9,16", 2**0.5),
        ("mahalanobis:2,1/1,2", (26 / 3) ** 0.5),
    ],
)
def test_distances(tmp_path, distance, value):
    files = [write(tmp_path / f"{at}.csv", f"t,id,x,y\n1,a,{at}\n") for at in ("0,0", "3,4")]
    report = run_json("score", *files, "-c", 10, "--distance", distance)
    assert report["value"] == pytest.approx(value)


@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_brackets_the_metric(name):
    classes = {
        "column": "ColumnGeneration",
        "sinkhorn": "StructuredSinkhorn",
        "lp": "LinearProgram",
        "ilp": "ExactILP",
        "sinkhorn-dense": "DenseSinkhorn",
    }
    if name.startswith("lp-"):
        pytest.importorskip(name[3:])
    report = run_json("score", "--example", "--solver", name, "--time-limit", 100)
    assert report["solver"] == classes.get(name, classes[name.partition("-")[0]])
    assert report["lower_bound"] - 1e-6 <= 14 <= report["value"] + 1e-6 < 14.2


def test_a_limit_warns_in_one_line_and_names_the_flag():
    files = [SCENARIOS / f"m30-T100-{side}.npy" for side in ("truth", "estimate")]
    done = run("score", *files, "-c", 0.25, "--solver", "sinkhorn", "--max-iterations", 1)
    (line,) = [line for line in done.stderr.splitlines() if not line.startswith("note: ")]
    assert line.startswith("warning: ")
    assert "raise --max-iterations, or accept a wider gap with --tol" in line


def test_only_boxes_under_iou_have_a_default_cut_off(tmp_path, pair):
    places = write(tmp_path / "places.csv", "time,id,lat,lon\n1,a,50,1\n")
    files = boxes(tmp_path / "a.txt"), boxes(tmp_path / "b.txt", 5)
    assert run_json("score", *files)["value"] == pytest.approx(0.5 * 4 ** (1 / 2.41))
    assert "give -c, in the files' unit" in refusal("score", *pair)
    assert "give -c, in metres" in refusal("score", places, places)
    assert "give -c" in refusal("score", *files, "--distance", "euclidean")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-c 0", "c must be above 0"),
        ("-c nan", "c must be a finite number"),
        ("-c wide", "not a valid float"),
        ("-p 0.5", "p must be at least 1"),
        ("--gamma -1", "gamma must be 0 or more"),
        ("--gama 1", "--gamma"),
        ("--solver magic", "column-generation"),
        ("--eta 0.1", "--eta does not apply to column-generation"),
        ("--device cpu", "--device does not apply"),
        ("--solver lp --tol 0.1", "--tol does not apply to lp"),
        ("--solver sinkhorn --eta -1", "eta must"),
        ("--time-limit 0", "must be above 0"),
        ("--distance minkowski", "--distance must be"),
        ("--distance mahalanobis:1,2/3", "--distance must be"),
        ("--distance euclidean:2", "--distance must be"),
        ("--distance iou", "needs boxes"),
        ("--json --csv", "not both"),
        ("--scheduler anywhere", "applies to two folders"),
        ("--sequence a", "applies to two folders"),
        ("--example", "takes the place of"),
        ("third.csv", "extra argument"),
    ],
)
def test_bad_flags(pair, flags, message):
    done = run("score", *pair, "-c", 1, *flags.split(), status=2)
    (line,) = [line for line in done.stderr.splitlines() if not line.startswith("note: ")]
    assert message in line
    assert done.stdout == ""


@pytest.mark.parametrize("command", ["score", "compare"])
def test_the_example_does_not_show_where_it_is_installed(command):
    done = run(command, "--example", "--solver", "lp", "--json")
    assert f"note: example{os.sep}truth.csv: " in done.stderr
    assert str(EXAMPLE) not in done.output


def test_bad_paths(pair, tmp_path):
    assert "give TRUTH and ESTIMATE" in refusal("score", pair[0])
    assert r"no\nne.csv: no such file" in refusal("score", pair[0], tmp_path / "no\nne.csv")
    assert "is a folder" in refusal("score", pair[0], tmp_path)
    assert "too long" in refusal("score", pair[0], "x" * 5000)
    assert "No such command" in refusal("scoer")


def test_an_output_never_replaces_an_input(pair, tmp_path):
    before = [path.read_bytes() for path in pair]
    (tmp_path / "soft.png").symlink_to(pair[0])
    os.link(pair[1], tmp_path / "hard.png")
    for path in (pair[0], tmp_path / "soft.png", tmp_path / "hard.png"):
        for flag in ("--save", "--plot"):
            assert "would overwrite an input" in refusal("score", *pair, "-c", 1, flag, path)
    both = "--save", tmp_path / "a.png", "--plot", tmp_path / "a.png"
    assert "would overwrite the file of --save" in refusal("score", *pair, "-c", 1, *both)
    assert [path.read_bytes() for path in pair] == before


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [
        ("--save", "absent/result", "cannot be written"),
        ("--save", "truth.csv/result", "cannot be written"),
        ("--save", ".", "is a folder"),
        ("--plot", "absent/plot.png", "cannot be written"),
        ("--plot", "plot.docx", ".png"),
    ],
)
def test_a_bad_output_is_refused_before_solving(pair, tmp_path, monkeypatch, flag, name, message):
    monkeypatch.delattr(tgospa.Problem, "solve")
    assert message in refusal("score", *pair, "-c", 1, flag, tmp_path / name)


def test_a_write_that_fails_late_still_prints_the_result(tmp_path, monkeypatch):
    def full(self, path):
        raise tgospa.InputError("the disk is full")

    monkeypatch.setattr(tgospa.Result, "save", full)
    done = run("score", "--example", "--save", tmp_path / "result", status=2)
    assert "TGOSPA 14 " in done.stdout
    assert done.stderr.endswith("error: the disk is full\n")


def test_plot(tmp_path):
    pytest.importorskip("matplotlib")
    run("score", "--example", "--plot", tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_tables():
    switches = run_json("score", "--example", "--table", "switches")["switches"]
    moves = [(s["time"], s["truth"], s["from_estimate"], s["to_estimate"]) for s in switches]
    assert moves == [(6, "ant", 1, 2), (6, "bee", 2, 1)]
    steps = run_csv("score", "--example", "--table", "steps")
    assert sum(float(step["cost"]) for step in steps) == pytest.approx(14)
    assert "cat" in run("score", "--example", "--table", "tracks").stdout


def test_datetimes_reach_json(tmp_path):
    path = write(tmp_path / "a.csv", "time,id,x\n2024-05-01T10:00:00,a,1\n")
    (step,) = run_json("score", path, path, "-c", 1, "--table", "steps")["steps"]
    assert step["time"].startswith("2024-05-01T10:00:00")


def test_ids_stay_plain_text(tmp_path):
    ids = ["$x$", "<b>", "=1+1", "[red]"]
    rows = "".join(f"1,{name},{10 * k}\n" for k, name in enumerate(ids))
    path = write(tmp_path / "a.csv", "time,id,x\n" + rows)
    command = "score", path, path, "-c", 1, "--table", "tracks"
    assert all(f" {name} " in run(*command).stdout for name in ids)
    assert [row["id"] for row in run_json(*command)["tracks"]] == ids * 2
    assert [row["id"] for row in run_csv(*command)] == ["$x$", "<b>", "'=1+1", "[red]"] * 2


def test_a_saved_result_shows_again(tmp_path):
    path = tmp_path / "result.npz"
    first = run_json("score", "--example", "--save", path, "--table", "tracks")
    assert run_json("show", path, "--table", "tracks") == first | {"rules": None, "notes": []}
    assert "TGOSPA 14 " in run("show", path).stdout
    assert "truth.csv" in refusal("show", EXAMPLE / "truth.csv")
    assert "absent" in refusal("show", tmp_path / "absent")


@needs_data
def test_a_real_tracker():
    done = run(
        "score",
        DATA / "mot/gt/MOT17-train/MOT17-04-FRCNN/gt/gt.txt",
        DATA / "mot/trackers/MOT17-train/MoTT/data/MOT17-04-FRCNN.txt",
    )
    assert float(done.stdout.split()[1]) == pytest.approx(15.116399, 2e-6)
    assert "rules: mot17; 47557 truth states, 47207 estimated states" in done.stdout


def test_json_keeps_nanoseconds(tmp_path):
    times = ["2024-05-01T10:00:00.000000001", "2024-05-01T10:00:00.000000002"]
    path = write(tmp_path / "a.csv", "time,id,x\n" + "".join(f"{t},a,1\n" for t in times))
    steps = run_json("score", path, path, "-c", 1, "--table", "steps")["steps"]
    assert [step["time"] for step in steps] == times
