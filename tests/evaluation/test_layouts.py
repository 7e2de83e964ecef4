import pytest

from tests.cli.running import write
from tgospa import InputError
from tgospa.evaluation.layouts import find_entries


@pytest.fixture
def find(tmp_path):
    """Make empty files, and list (tracker, sequence, truth, estimate or fault) with the notes."""

    def find(files, truth="gt", estimates="out", patterns=()):
        for name in files.split():
            write(tmp_path / name, "")
        entries = find_entries(
            tmp_path / truth, {None: tmp_path / estimates}, notes := [], patterns
        )
        rows = [f"{e.tracker} {e.sequence} {e.truth} {e.estimate or e.fault}" for e in entries]
        return [text.replace(f"{tmp_path}/", "") for text in (*rows, *notes)]

    return find


@pytest.mark.parametrize(
    ("truth_file", "truth"),
    [
        ("gt/s/gt/gt.txt", "gt"),
        ("gt/s/gt/gt.txt", "gt/s"),
        ("gt/label_02/s.txt", "gt"),
        ("gt/label_02/s.txt", "gt/label_02"),
        ("gt/s.XML", "gt"),
    ],
)
@pytest.mark.parametrize(
    ("estimate_file", "estimates"),
    [
        ("out/A/data/s.txt", "out"),
        ("out/A/data/s.txt", "out/A"),
        ("out/A/data/s.txt", "out/A/data"),
        ("out/A/s.csv.gz", "out"),
        ("out/A/s.csv.gz", "out/A"),
        ("out/A/s/gt/gt.txt", "out/A"),
    ],
)
def test_every_layout(find, truth_file, truth, estimate_file, estimates):
    rows = find(f"{truth_file} {estimate_file}", truth, estimates)
    assert rows == [f"A s {truth_file} {estimate_file}"]


def test_order_is_natural_and_dots_stay_in_names(find):
    rows = find("gt/v1.10.csv gt/v1.9.csv out/v1.10.txt out/v1.9.txt")
    assert [row.split()[1] for row in rows] == ["v1.9", "v1.10"]


def test_trackevals_reports_and_hidden_files_are_passed_over(find):
    files = "gt/s/gt/gt.txt out/A/data/s.txt out/A/pedestrian_summary.txt out/A/data/._s.txt"
    assert find(files, estimates="out/A") == ["A s gt/s/gt/gt.txt out/A/data/s.txt"]


def test_nothing_else_is_passed_over_in_silence(find):
    rows = find("gt/s.csv gt/t.dat out/A/s.csv out/A/u.csv out/B/data/x.md out/plots/a.png")
    assert rows[0] == "A s gt/s.csv out/A/s.csv"
    assert rows[1].startswith("B s gt/s.csv missing from out/B/data")
    for name in ("t.dat", "u.csv", "out/plots"):
        assert any(name in note for note in rows[2:])


def test_a_sequence_without_its_truth_file_still_counts(find):
    rows = find("gt/s/gt/gt.txt gt/t/seqinfo.ini gt/seqmaps/all.txt out/s.txt out/t.txt")
    assert [row.split()[1] for row in rows] == ["s", "t"]


def test_like_named_files_pair_by_suffix_or_not_at_all(find):
    rows = find("gt/s.csv gt/t.npy out/s.csv out/s.xml out/t.csv out/t.xml")
    assert rows == [
        "out s gt/s.csv out/s.csv",
        "out t gt/t.npy out holds t.csv and t.xml; keep one",
    ]


def test_patterns_choose_sequences(find):
    files = " ".join(
        f"{side}/{name}.txt" for side in ("gt", "out") for name in ("a1", "a2", "[b]", "c")
    )
    assert [row.split()[1] for row in find(files, patterns=["a*", "[b]"])] == ["[b]", "a1", "a2"]
    with pytest.raises(InputError, match="no sequence matches z"):
        find(files, patterns=["a*", "z"])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("gt/a.png out/s.txt", "found no SEQUENCE/gt/gt.txt"),
        ("gt/train/s/gt/gt.txt out/s.txt", "try a folder inside, such as .*train"),
        ("gt/s.txt out/A/data/other.txt", r"no file named like a sequence \(s\)"),
    ],
)
def test_wrong_folders(find, files, message):
    with pytest.raises(InputError, match=message):
        find(files)


def test_json_beside_other_files_is_no_sequence(find):
    rows = find("gt/s.txt gt/settings.json out/s.txt out/s.json")
    assert rows == ["out s gt/s.txt out/s.txt", "gt: not taken for sequences: settings.json"]
    assert find("gt/t.csv out/t.jsonl")[1] == "out t gt/t.csv out/t.jsonl"


def test_two_files_are_one_pair(find):
    assert find("a.txt b.txt gt/s.txt", "a.txt", "b.txt") == ["b a a.txt b.txt"]
    with pytest.raises(InputError, match="holds no sequences"):
        find("", "a.txt", "b.txt", ["s"])
    for paths in (("a.txt", "gt"), ("gt", "a.txt")):
        with pytest.raises(InputError, match=r"gt is a folder and .*a\.txt is a file"):
            find("", *paths)
