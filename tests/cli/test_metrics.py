"""`--metrics`, and the tables for a terminal and for a paper."""

import shutil
import subprocess
import sys

import pytest

from tests.cli.running import boxes, points, refusal, run, run_csv, run_json, write

ALL = ("--metrics", "hota,clear,identity,gospa,ospa,ospa2")


@pytest.fixture
def folders(tmp_path):
    """The tracker "short" finds one of four boxes in s1, and all four in s2."""
    for name in ("s1", "s2"):
        boxes(tmp_path / f"gt/{name}.txt")
        boxes(tmp_path / f"out/narrow/{name}.txt", 8)
    write(tmp_path / "out/short/s1.txt", "1,1,0,0,10,10,1,-1,-1,-1\n")
    boxes(tmp_path / "out/short/s2.txt")
    return tmp_path / "gt", tmp_path / "out"


def test_a_pair_has_the_figures_in_every_form(folders):
    command = "score", folders[0] / "s1.txt", folders[1] / "short/s1.txt", "-p", 1
    expected = {"HOTA": 0.25, "MOTA": 0.25, "IDF1": 0.4, "CLR_FN": 3, "GOSPA": 0.375, "OSPA": 0.75}
    report, (row,) = run_json(*command, *ALL), run_csv(*command, *ALL)
    for figures in (report.pop("metrics"), row):
        assert {name: float(figures[name]) for name in expected} == pytest.approx(expected)
    assert report == run_json(*command)
    (plain,) = run_csv(*command)
    assert row.popitem() == plain.popitem() == ("relative", "0.75")
    assert list(row.items())[: len(plain)] == list(plain.items())
    shown = dict(zip(*map(str.split, run(*command, *ALL).stdout.splitlines()[-2:]), strict=True))
    assert (shown["HOTA"], shown["IDF1"], shown["OSPA"]) == ("25.00", "40.00", "0.75")


def test_a_total_pools_the_states_and_not_the_figures(folders):
    _, short = run_json("score", *folders, "--metrics", "identity")["trackers"]
    assert [row["metrics"]["IDF1"] for row in short["sequences"].values()] == [0.4, 1]
    assert short["total"]["metrics"]["IDF1"] == pytest.approx(10 / 13)
    rows = run_csv("score", *folders, "--metrics", "identity")
    assert float(rows[-1]["IDF1"]) == pytest.approx(10 / 13)
    before = list(rows[0])[: list(rows[0]).index("IDF1")]
    assert [*before, "relative"] == list(run_csv("score", *folders)[0])


def test_a_missing_sequence_leaves_empty_cells(folders):
    (folders[1] / "narrow/s1.txt").unlink()
    assert run_csv("score", *folders, *ALL, status=1)[-1]["HOTA"] == ""
    for form in ((), ("--latex",), ("--markdown",)):
        assert "narrow" in run("score", *folders, *ALL, *form, status=1).stdout


def test_names_are_checked_and_may_repeat():
    assert "MOTA is in clear" in refusal("score", "--example", "--metrics", "hota,mota")
    twice = run_json("score", "--example", "--metrics", "Identity, hota", "--metrics", "hota")
    assert twice == run_json("score", "--example", "--metrics", "hota,identity")


def test_notes_say_what_the_other_metrics_take_and_leave():
    notes = run("score", "--example", "--metrics", "clear", "--probabilistic").stderr
    assert "match states within 1" in notes
    assert "applies to TGOSPA alone" in notes


def test_tgospa_alone_does_not_import_the_other_metrics(folders):
    script = (
        "import atexit, sys, tgospa.cli;"
        "atexit.register(lambda: print('tgospa.metrics' in sys.modules));"
        "tgospa.cli.main()"
    )
    done = subprocess.run([sys.executable, "-c", script, "score", *folders], capture_output=True)
    assert done.stdout.split()[-1] == b"False"


def test_the_ranking_leads_with_counts(folders):
    ranking = run("score", *folders, "-p", 1).stdout.split("\n\n")[2]
    head, first, second = map(str.split, ranking.splitlines())
    assert " ".join(head) == "rank tracker TGOSPA relative missed false switches distance"
    assert first == ["1", "short", "1.5", "0.375", "3", "0", "0", "0"]
    assert second == ["2", "narrow", "1.6", "0.400", "0", "0", "0", "0.2"]


@pytest.mark.parametrize("width", [60, 80, 200])
def test_tables_fit_the_terminal_and_lose_no_column(folders, width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    lines = run("score", *folders, *ALL).stdout.splitlines()
    assert max(map(len, lines)) <= width
    heads = [line.split()[2:] for line in lines if line.startswith("rank")]
    assert (len(heads) == 1) == (width == 200)
    assert " ".join(title for head in heads for title in head) == (
        "TGOSPA relative missed false switches distance "
        "HOTA DetA AssA MOTA IDSW IDF1 GOSPA OSPA OSPA2"
    )


def test_markdown_and_latex_mark_the_best(folders):
    command = "score", *folders, "-p", 1, "--metrics", "clear"
    assert run(*command, "--markdown").stdout.splitlines()[2:4] == [
        "| 1 | short | **1.500** | **0.375** | 3 | 0 | 0 | **0.0000** | 62.5 | 0 |",
        "| 2 | narrow | 1.600 | 0.400 | **0** | 0 | 0 | 0.2000 | **100.0** | 0 |",
    ]
    latex = run(*command, "--latex").stdout
    row = r"2 & narrow & 1.600 & 0.400 & \textbf{0} & 0 & 0 & 0.2000 & \textbf{100.0} & 0 \\"
    assert row in latex
    assert latex.startswith("% c = 1, p = 1")
    assert "| 14.00 | 0.538 | 2 | 3 | 2 |" in run("score", "--example", "--markdown").stdout


def test_forms_exclude_each_other():
    assert "not both" in refusal("score", "--example", "--latex", "--csv")
    assert "not with --latex" in refusal("score", "--example", "--latex", "--table", "steps")


@pytest.fixture
def odd_names(tmp_path):
    points(tmp_path / "gt/s.csv")
    for k, name in enumerate(["a_b|*c*", r"\input{x}$%&#", "[1]<b>~^", 'é--"`', "line\nbreak"]):
        points(tmp_path / "out" / name / "s.csv", 0.4 + k / 10)
    return "score", tmp_path / "gt", tmp_path / "out", "-c", 1, "--metrics", "clear"


def test_names_stay_text_in_markdown(odd_names):
    markdown_it = pytest.importorskip("markdown_it")
    html = markdown_it.MarkdownIt().enable("table").render(run(*odd_names, "--markdown").stdout)
    for name in ("a_b|*c*", r"\input{x}$%&amp;#", "[1]&lt;b&gt;~^", "é--&quot;`", r"line\nbreak"):
        assert f">{name}</td>" in html


def test_names_stay_text_in_latex(odd_names):
    latex = run(*odd_names, "--latex").stdout
    assert r"a\_b\textbar{}{*}c{*} &" in latex
    assert r"\textbackslash{}input\{x\}\$\%\&\# &" in latex
    assert r"{[}1{]}\textless{}b\textgreater{}\textasciitilde{}\textasciicircum{} &" in latex
    assert "$-$100.0" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles(odd_names, tmp_path):
    if subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode:
        pytest.skip("needs the booktabs package")
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    write(tmp_path / "t.tex", f"{preamble}\n{run(*odd_names, '--latex').stdout}\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_metrics_are_not_lost_to_a_table_in_csv():
    assert "--json" in refusal("score", "--example", *ALL, "--table", "steps", "--csv")
