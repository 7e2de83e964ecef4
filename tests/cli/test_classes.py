"""`--by-class`, for a pair and for folders."""

import pytest

from tests.cli.running import objects, points, refusal, run, run_csv, run_json, write
from tgospa import tune_confidence

FLAGS = ("-c", 2, "-p", 2, "--by-class")

COSTS = {"bus": 8, "car": 1, "van": 8}
"""The car is found 0.5 away. The bus is taken for a van: four missed, and four false, at 2 each."""


@pytest.fixture
def pair(tmp_path):
    return (
        objects(tmp_path / "gt/s1.csv", ("car", 0, 1), ("bus", 10, 1)),
        objects(tmp_path / "out/mine/s1.csv", ("car", 0.5, 0.5), ("van", 10, 0.25)),
    )


@pytest.fixture
def folders(pair, tmp_path):
    """A second sequence has only a car, and a second tracker is perfect."""
    objects(tmp_path / "gt/s2.csv", ("car", 0, 1))
    objects(tmp_path / "out/mine/s2.csv", ("car", 1, 1))
    for path in (tmp_path / "gt").iterdir():
        write(tmp_path / "out/perfect" / path.name, path.read_text())
    return tmp_path / "gt", tmp_path / "out"


def costs(fields):
    return {name: round(each["value"] ** 2, 9) for name, each in fields["classes"].items()}


def test_classes_are_scored_alone_and_add_up(pair):
    report, whole = run_json("score", *pair, *FLAGS), run_json("score", *pair, *FLAGS[:4])
    assert (costs(report), report["value"]) == (COSTS, pytest.approx(17**0.5))
    assert report["counts"] == {"localisation": 4, "missed": 4, "false": 4, "switch": 0}
    assert whole["value"] == 1
    assert list(report) == [*whole, "classes"]
    assert ["format_version", *report["classes"]["bus"]] == list(whole)
    assert report["classes"]["bus"]["counts"]["missed"] == 4


def test_text_and_csv_have_a_row_for_each_class_and_one_for_all(pair):
    lines = run("score", *pair, *FLAGS).stdout.splitlines()
    assert lines[0].startswith("TGOSPA 4.1231056 ")
    assert [line.split()[0] for line in lines[-5:]] == ["class", *COSTS, "(all)"]
    assert lines[-1].split()[1:] == ["4.1231056", "1.062", "4", "4", "0", "0.5"]
    rows = run_csv("score", *pair, *FLAGS)
    assert {row["class"]: round(float(row["value"]) ** 2) for row in rows} == COSTS | {"": 17}
    assert list(rows[0])[:-1] == [*list(run_csv("score", *pair, *FLAGS[:4])[0])[:-1], "class"]
    assert "\n{}(all) & 4.123 & 1.062 & 4 & 4" in run("score", *pair, *FLAGS, "--latex").stdout


def test_with_one_class_the_top_level_is_that_class(pair, tmp_path):
    command = "score", *pair, *FLAGS, "--class", "car"
    report = run_json(*command, "--save", tmp_path / "car")
    assert (report["value"], costs(report)) == (1, {"car": 1})
    assert run_json("show", tmp_path / "car")["value"] == 1
    assert [row["class"] for row in run_csv(*command)] == ["car"]
    assert "class: car; 4 truth states" in run(*command).stdout
    assert costs(run_json(*command, "--class", "van")) == {"car": 1, "van": 8}


def test_one_file_cannot_hold_several_results(pair, tmp_path):
    done = run("score", *pair, *FLAGS, "--save", tmp_path / "all", status=2)
    assert "bus, car, van has its own; choose one with --class" in done.stderr
    assert not (tmp_path / "all").exists()


@pytest.mark.parametrize("table", ["tracks", "steps"])
def test_a_table_names_each_rows_class(pair, table):
    command = "score", *pair, *FLAGS, "--table", table
    for rows in (run_csv(*command), run_json(*command)[table]):
        assert list(rows[0])[-1] == "class"
        missed = {x: sum(float(r["missed"]) for r in rows if r["class"] == x) for x in COSTS}
        assert missed == {"bus": 8, "car": 0, "van": 0}
    assert sum(row["missed"] for row in run_json(*command)["classes"]["bus"][table]) == 8
    assert run_json("score", *pair, *FLAGS, "--table", "switches")["switches"] == []


def test_probabilities_weigh_each_class(pair):
    report = run_json("score", *pair, *FLAGS, "--probabilistic")
    assert costs(report) == {"bus": 8, "car": 0.5 + 4, "van": 2}
    assert report["components"]["existence"] == 4


def test_the_other_metrics_are_pooled_and_averaged(pair):
    command = "score", *pair, *FLAGS, "--metrics", "identity,ospa"
    report = run_json(*command)
    assert (report["metrics"]["IDF1"], report["metrics"]["OSPA"]) == (0.5, 1.5)
    assert report["class_averaged"]["IDF1"] == pytest.approx(1 / 3)
    assert float(run_csv(*command)[-1]["class_averaged_IDF1"]) == pytest.approx(1 / 3)
    assert run(*command).stdout.split()[-1] == "33.33"


def test_a_side_without_classes_is_refused(pair):
    points(pair[1])
    assert "class" in refusal("score", *pair, *FLAGS)


def test_an_empty_estimate_misses_every_class(pair):
    write(pair[1], "")
    assert costs(run_json("score", *pair, *FLAGS)) == {"bus": 8, "car": 8}
    assert run_json("score", pair[1], pair[1], *FLAGS)["value"] == 0


def test_a_warning_names_its_class(pair):
    objects(pair[1], ("car", 50, 1), ("bus", 10, 1))
    assert "warning: class car: no estimate lies within" in run("score", *pair, *FLAGS).stderr


def test_folders_add_up_each_class_over_the_sequences(folders):
    perfect, mine = run_json("score", *folders, *FLAGS)["trackers"]
    assert (costs(perfect["total"]), perfect["rank"]) == ({"bus": 0, "car": 0}, 1)
    assert costs(mine["total"]) == COSTS | {"car": 5}
    assert mine["total"]["value"] == pytest.approx(21**0.5)
    assert [costs(fields) for fields in mine["sequences"].values()] == [COSTS, {"car": 4}]
    _, _, classes, ranking, _ = run("score", *folders, *FLAGS).stdout.split("\n\n")
    assert classes.splitlines()[-1].split()[:2] == ["mine", "van"]
    assert ranking.splitlines()[-1].split()[:3] == ["2", "mine", "4.5825757"]


def test_the_csv_of_folders_has_one_row_without_a_class_for_each_total(folders):
    rows = [row for row in run_csv("score", *folders, *FLAGS) if row["tracker"] == "mine"]
    wholes = [row for row in rows if not row["class"]]
    found = [(row["sequence"], row["rank"], round(float(row["value"]) ** 2)) for row in wholes]
    assert found == [("s1", "", 17), ("s2", "", 4), ("", "2", 21)]
    assert sum(float(row["value"]) ** 2 for row in rows if row["class"]) == pytest.approx(2 * 21)


def test_folders_with_one_class_look_as_they_do_without_classes(folders):
    command = "score", *folders, *FLAGS, "--class", "car"
    rows = run_csv(*command)
    assert [row.pop("class") for row in rows] == ["car"] * 6
    assert rows == run_csv(*command, "--no-by-class")
    assert run(*command).stdout.replace("class: car; ", "") == run(*command, "--no-by-class").stdout


def test_a_class_need_not_be_in_every_sequence_but_must_be_in_one(folders):
    for flags in (FLAGS, FLAGS[:4]):
        trackers = run_json("score", *folders, *flags, "--class", "van")["trackers"]
        assert [tracker["total"]["value"] ** 2 for tracker in trackers] == pytest.approx([0, 8])
        line = refusal("score", *folders, *flags, "--class", "tram")
        assert "no class 'tram'" in line
        assert "bus, car" in line


def test_plots_name_the_classes_as_text(folders, pair, tmp_path):
    pytest.importorskip("matplotlib")
    objects(pair[1], ("car", 0.5, 1), ("$x$", 10, 1))
    for inputs, label in ((pair, "$x$"), (folders, "$x$, mine")):
        run("score", *inputs, *FLAGS, "--plot", tmp_path / "classes.svg")
        drawing = (tmp_path / "classes.svg").read_text()
        assert f"<!-- {label} -->" in drawing
        assert "TGOSPA 2.8284" in drawing


def visdrone(path, *classes):
    rows = [f"{t},{k},{50 * k},0,20,20,1,{x},0,0\n" for t in (1, 2) for k, x in enumerate(classes)]
    return write(path, "".join(rows))


def test_rules_that_score_by_class_do_so_if_the_estimate_has_classes(tmp_path):
    truth = visdrone(tmp_path / "gt/s.txt", 1, 4)
    swapped = visdrone(tmp_path / "out/swapped/s.txt", 4, 1)
    classless = visdrone(tmp_path / "out/classless/s.txt", -1, -1)
    rules = "--rules", "visdrone"
    assert list(run_json("score", truth, swapped, *rules)["classes"]) == ["pedestrian", "car"]
    for report in (
        run_json("score", truth, swapped, *rules, "--no-by-class"),
        run_json("score", truth, classless, *rules),
    ):
        assert (report["value"], "classes" in report) == (0, False)
    folders = truth.parent, tmp_path / "out", *rules
    assert "give --no-by-class" in run("score", *folders, status=1).stderr
    assert [t["rank"] for t in run_json("score", *folders, "--no-by-class")["trackers"]] == [1, 1]
    assert "with --class" in refusal("compare", truth, swapped, *rules)
    compared = run_json("compare", truth, swapped, *rules, "--class", "car", "--solver", "lp")
    assert compared["solvers"][0]["value"] > 1


def test_a_class_without_states_counts_in_the_class_average_with_a_note(tmp_path):
    path = visdrone(tmp_path / "s.txt", 1, 4)
    command = "score", path, path, "--rules", "visdrone", "--metrics", "clear"
    assert run_json(*command)["class_averaged"]["MOTA"] == 2 / 5
    assert "count 0 for van, truck, bus" in run(*command).stderr
    named = run_json(*command, "--class", "car", "--class", "pedestrian")
    assert named["class_averaged"]["MOTA"] == 1


def test_a_class_keeps_one_spelling_of_the_users(tmp_path):
    truth = objects(tmp_path / "gt/s1.csv", ("SUV", 0, 1))
    estimate = objects(tmp_path / "out/mine/s1.csv", ("suv", 0.5, 1), ("eBike", 10, 1))
    objects(tmp_path / "gt/s2.csv", ("Suv", 0, 1))
    objects(tmp_path / "out/mine/s2.csv", ("sUV", 1, 1))
    assert costs(run_json("score", truth, estimate, *FLAGS)) == {"SUV": 1, "eBike": 8}
    assert costs(run_json("score", truth, estimate, *FLAGS, "--class", "suv")) == {"suv": 1}
    folders = tmp_path / "gt", tmp_path / "out"
    for tuned in ((), ("--min-confidence", "best")):
        (tracker,) = run_json("score", *folders, *FLAGS, *tuned)["trackers"]
        assert costs(tracker["total"]) == {"SUV": 5, "eBike": 8}
        assert costs(tracker["sequences"]["s2"]) == {"SUV": 4}
    assert set(tune_confidence(*folders, by_class=True, c=2)["class"]) == {"SUV", "eBike"}


def test_a_further_table_leaves_out_the_rows_that_it_has_nothing_for(pair, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    shown = run("score", *pair, *FLAGS, "--metrics", "hota,clear,identity").stdout
    head, *rows = shown.split("\n\n")[-1].splitlines()
    assert head.split()[1:] == ["mHOTA", "mMOTA", "mIDF1"]
    assert [row.split()[0] for row in rows] == ["(all)"]


def test_a_total_that_is_a_mean_says_so(pair):
    assert "mean of the classes'" in run("score", *pair, *FLAGS, "--metrics", "gospa").stderr
    assert "mean of the classes'" not in run("score", *pair, *FLAGS, "--metrics", "hota").stderr


def test_a_small_class_keeps_its_digits_in_a_paper(tmp_path):
    truth = objects(tmp_path / "gt.csv", ("car", 0, 1), ("bus", 5000, 1))
    estimate = objects(tmp_path / "mine.csv", ("car", 0.31, 1))
    shown = run("score", truth, estimate, "-c", 1000, "--by-class", "--markdown").stdout
    assert "| car | 1.24 |" in shown
    assert "| bus | 2000.00 |" in shown


@pytest.mark.parametrize("command", ["score", "compare"])
def test_an_error_names_the_example_without_its_folder(command):
    assert "; example/truth.csv has no" in refusal(command, "--example", "--class", "car").replace(
        "\\", "/"
    )
