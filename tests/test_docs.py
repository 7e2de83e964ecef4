"""Every example in the manual and in the docstrings runs."""

import doctest
import importlib
import re
import shlex
import subprocess
import sys
import tomllib

import pytest

import tgospa
from tests.data import DATA, ROOT, needs_data
from tgospa.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = sorted((ROOT / "tgospa").rglob("*.py"))
by_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def on_this_machine(code):
    """Without a GPU, run the same torch code on the CPU."""
    if 'device="cuda"' not in code or pytest.importorskip("torch").cuda.is_available():
        return code
    return code.replace('device="cuda"', 'device="cpu", backend="torch"')


def module_of(source):
    return ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, left in {"gt.txt": 10, "tracker.txt": 12}.items():  # The README's own files.
        rows = [f"{frame},1,{left + frame},20,30,60,1,-1,-1,-1\n" for frame in range(1, 6)]
        (tmp_path / name).write_text("".join(rows))
    namespace = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(on_this_machine(block), page.name, "exec"), namespace)


def check_commands(block, folder):
    checker = doctest.OutputChecker()
    for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, _, shown = example.partition("\n")
        shown = re.sub(r"gap [\d.]+e-1\d", "gap ...", shown)  # Rounding varies by machine.
        arguments = [sys.executable, "-m", *shlex.split(command)]
        done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert not shown or checker.check_output(shown, done.stdout, flags), done.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_console_examples_print_what_they_show(page, tmp_path):
    for block in blocks(page, "console"):
        check_commands(block, tmp_path)


@needs_data
def test_the_ranking_on_mot17_prints_what_it_shows():
    (block,) = blocks(ROOT / "docs" / "ranking.md", "text")
    check_commands(block, DATA / "mot")


@pytest.mark.parametrize("source", [s for s in SOURCES if ">>>" in s.read_text()], ids=module_of)
def test_docstring_examples_run(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(module_of(source)))
    assert outcome.attempted
    assert not outcome.failed


@by_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", h).replace(" ", "-") for h in headings]


def test_the_api_page_lists_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text()
    for name in tgospa.__all__:
        assert getattr(tgospa, name).__doc__, name
        assert re.search(rf"`{name}\b", text), name


def test_the_readme_lists_every_page():
    manual = (ROOT / "README.md").read_text().partition("## Manual")[2]
    assert set(re.findall(r"\(docs/([\w-]+\.md)\)", manual)) == {page.name for page in PAGES[1:]}


def test_the_manual_names_every_flag_and_no_other():
    options = [option for command in main.commands.values() for option in command.params]
    flags = {flag for option in options for flag in option.opts if flag.startswith("--")}
    text = "".join(page.read_text() for page in PAGES if page.name != "benchmarks.md")
    for flag in flags:
        assert flag in text or f"`{flag.lstrip('-').replace('-', '_')}`" in text, flag
    for line in re.findall(r"^(?:\$ )?tgospa .*|`(?:tgospa [^`]*|--[^`]*)`", text, re.M):
        assert set(re.findall(r"--[a-z][a-z-]*", line)) <= {*flags, "--help", "--no-by-class"}


def test_the_examples_for_building_a_tracker_are_short():
    lengths = [block.count("\n") for block in blocks(ROOT / "docs" / "evaluate.md", "python")]
    assert len(lengths) == 2
    assert max(lengths) < 15


@pytest.mark.parametrize(
    ("language", "source"), [("cpp", "_native/components.cpp"), ("py", "_tools/components.py")]
)
def test_the_layout_quotes_its_kernel(language, source):
    (quoted,) = blocks(ROOT / "docs" / "layout.md", language)
    assert quoted in (ROOT / "tgospa" / source).read_text()


def test_every_extra_is_listed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    text = (ROOT / "docs" / "getting-started.md").read_text()
    for extra in project["optional-dependencies"]:
        assert f"`{extra}`" in text, extra
