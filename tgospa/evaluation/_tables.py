"""Scores as tables for people: in a terminal, in Markdown and in LaTeX."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tgospa._results.parts import relative_text
from tgospa._tools.text import aligned, plain
from tgospa.evaluation.scores import Score

HEADLINES = ("HOTA", "DetA", "AssA", "MOTA", "IDSW", "IDF1", "GOSPA", "OSPA", "OSPA2")
"""The other metrics' figures that these tables show. JSON and CSV have them all."""

CLASS_MEANS = {"mHOTA": "HOTA", "mMOTA": "MOTA", "mIDF1": "IDF1"}
"""The class averages that they show, under BDD100K's names."""

THRESHOLD = "threshold"
"""The column of a tuned `--min-confidence`. It keeps every digit, and none is better as such."""

PERCENTAGES = ("HOTA", "DetA", "AssA", "MOTA", "IDF1", *CLASS_MEANS)
"""For these, higher is better. For all other figures, lower is."""

_COUNTS = ("missed", "false", "switches", "existence", "IDSW")

_DIGITS = {"TGOSPA": 8, "distance": 3}
_PAPER_DIGITS = 4
_SPARE_DIGITS = 2

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # They would be arguments of the row before.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
}


class Row(NamedTuple):
    """What was scored, such as its tracker and class, and its figures, each by its column."""

    names: Mapping[str, str | int | None]
    figures: Mapping[str, float | None]


def figures(score: Score) -> dict[str, float | None]:
    """Return TGOSPA, then its errors in units that can be compared, then the other metrics."""
    counts, matches = score.counts, score.counts.localisation
    shown: dict[str, float | None] = {
        "TGOSPA": score.value,
        "relative": score.relative,
        "missed": counts.missed,
        "false": counts.false,
        "switches": counts.switch,
    }
    if score.parameters.probabilistic:  # Its localisation is weighted, and so no mean distance.
        shown["existence"] = counts.existence
    elif matches:
        shown["distance"] = (score.components.localisation / matches) ** (1 / score.parameters.p)
    else:
        shown["distance"] = None
    if score.curve:
        shown[THRESHOLD] = score.min_confidence
    return shown | other_figures(score)


def other_figures(score: Score) -> dict[str, float]:
    """Return the headline figures of the other metrics."""
    pooled, averaged = score.flat_metrics(), score.flat_metrics(class_averaged=True)
    headlines = {name: pooled[name] for name in HEADLINES if name in pooled}
    return headlines | {mean: averaged[x] for mean, x in CLASS_MEANS.items() if x in averaged}


def terminal(rows: Sequence[Row]) -> str:
    """Lay out rows. What is too wide for the terminal goes in a further table, with the names."""
    names = {title: _name_cells(rows, title) for title in rows[0].names}
    columns = {title: _right(title, _cells(rows, title)) for title in _titles(rows)}
    used = sum(max(map(len, (title, *cells))) + 2 for title, cells in names.items())
    import shutil

    room = shutil.get_terminal_size().columns + 2 - used
    tables = []
    for titles in _blocks({title: len(cells[0]) + 2 for title, cells in columns.items()}, room):
        shown = [[title, *cells] for title, cells in names.items()]
        shown += [columns[title] for title in titles]
        filled = [True, *(any(title in row.figures for title in titles) for row in rows)]
        tables.append(aligned([list(itertools.compress(cells, filled)) for cells in shown]))
    return "\n\n".join(tables)


def as_text(rows: Sequence[Row]) -> list[list[str]]:
    """Return the titles, and then each row, as text."""
    columns = [[title, *_name_cells(rows, title)] for title in rows[0].names]
    columns += [[title, *_cells(rows, title)] for title in _titles(rows)]
    return [list(line) for line in zip(*columns, strict=True)]


def _blocks(widths: dict[str, int], room: int) -> list[list[str]]:
    """Share out columns among tables. If there must be several, the other metrics start one."""
    if sum(widths.values()) <= room:
        return [list(widths)]
    others = [title for title in widths if title in (*HEADLINES, *CLASS_MEANS)]
    blocks: list[list[str]] = []
    left = room
    for title, width in widths.items():
        if not blocks or width > left or title in others[:1]:
            blocks.append([])
            left = room
        blocks[-1].append(title)
        left -= width
    return blocks


def _titles(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(title for row in rows for title in row.figures))


def _name_cells(rows: Sequence[Row], title: str) -> list[str]:
    names = (row.names[title] for row in rows)
    return ["-" if name is None else plain(str(name)) for name in names]


def _right(title: str, cells: list[str]) -> list[str]:
    width = max(map(len, (title, *cells)))
    return [cell.rjust(width) for cell in (title, *cells)]


def _cells(rows: Sequence[Row], title: str, *, paper: bool = False) -> list[str]:
    """Write one column's figures. For a paper they are shorter, and have the same decimals."""
    values = [row.figures.get(title) for row in rows]

    def cell(value: float) -> str:
        if title == THRESHOLD:
            return repr(value)
        if title in PERCENTAGES:
            return f"{100 * value:.{1 if paper else 2}f}"
        if title in _COUNTS:
            return f"{round(value, 2):.10g}"
        if title == "relative":
            return relative_text(value)
        if paper:
            return f"{value:.{_decimals(values)}f}"
        return f"{value:.{_DIGITS.get(title, 6)}g}"

    return ["-" if value is None else cell(value) for value in values]


def _decimals(values: Sequence[float | None]) -> int:
    """Give a column's largest figure four digits, and up to two more for the sake of its least."""
    powers = [math.floor(math.log10(value)) for value in values if value] or [0]
    decimals = _PAPER_DIGITS - 1 - max(powers)
    return max(decimals + min(max(powers) - min(powers), _SPARE_DIGITS), 0)


def _best(rows: Sequence[Row], title: str) -> list[bool]:
    """Mark a column's best figure in a ranking of several trackers."""
    values = [row.figures.get(title) for row in rows]
    known = [value for value in values if value is not None]
    if "rank" not in rows[0].names or title == THRESHOLD or len(set(known)) < 2:
        return [False] * len(rows)
    best = max(known) if title in PERCENTAGES else min(known)
    return [value == best for value in values]


def _with_arrow(title: str, up: str, down: str) -> str:
    return title if title == THRESHOLD else title + (up if title in PERCENTAGES else down)


def markdown(rows: Sequence[Row]) -> str:
    """Write a pipe table."""
    columns = [
        [title, ":--", *map(markdown_text, _name_cells(rows, title))] for title in rows[0].names
    ]
    for title in _titles(rows):
        marked = zip(_cells(rows, title, paper=True), _best(rows, title), strict=True)
        cells = [f"**{cell}**" if best else cell for cell, best in marked]
        columns.append([_with_arrow(title, " ↑", " ↓"), "--:", *cells])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def markdown_text(text: str) -> str:
    """Escape whatever Markdown could take for markup, HTML, mathematics or the end of a cell."""
    return re.sub(r"[\\`*_\[\]<>|&~$^]", r"\\\g<0>", plain(text))


def latex(rows: Sequence[Row]) -> str:
    """Write a tabular, with the rules of the booktabs package."""
    columns = [[title, *map(_latex_text, _name_cells(rows, title))] for title in rows[0].names]
    alignment = "l" * len(columns) + "r" * len(_titles(rows))
    for title in _titles(rows):
        numbers = [re.sub(r"-(?=\d)", "$-$", cell) for cell in _cells(rows, title, paper=True)]
        marked = zip(numbers, _best(rows, title), strict=True)
        cells = [rf"\textbf{{{cell}}}" if best else cell for cell, best in marked]
        columns.append([_with_arrow(title, r"$\uparrow$", r"$\downarrow$"), *cells])
    head, *body = (" & ".join(line) + r" \\" for line in zip(*columns, strict=True))
    lines = [r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
    return "\n".join([rf"\begin{{tabular}}{{{alignment}}}", *lines, r"\end{tabular}"])


def _latex_text(text: str) -> str:
    escaped = "".join(_LATEX.get(sign, sign) for sign in text)
    if escaped.startswith("("):  # After a rule of booktabs, it would open an argument.
        escaped = "{}" + escaped
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # Doubled, these make ligatures.
