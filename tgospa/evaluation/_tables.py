"""Scores as tables for people: in a terminal, in Markdown and in LaTeX."""

import itertools
import math
import re
import shutil
from collections.abc import Callable, Mapping, Sequence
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


def as_text(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    """Return the titles, and then each row, as text."""
    columns = [[title, *_cells(title, values)] for title, values in _columns(rows).items()]
    return list(zip(*_names(rows), *columns, strict=True))


def terminal(rows: Sequence[Row]) -> str:
    """Lay out rows. What is too wide for the terminal goes in a further table, with the names."""
    names = _names(rows)
    columns = {title: [title, *_cells(title, values)] for title, values in _columns(rows).items()}
    widths = {title: max(map(len, cells)) for title, cells in columns.items()}
    room = shutil.get_terminal_size().columns + 2 - sum(max(map(len, x)) + 2 for x in names)
    tables = []
    for titles in _blocks({title: width + 2 for title, width in widths.items()}, room):
        shown = names + [[cell.rjust(widths[x]) for cell in columns[x]] for x in titles]
        filled = [True, *(any(title in row.figures for title in titles) for row in rows)]
        tables.append(aligned([list(itertools.compress(cells, filled)) for cells in shown]))
    return "\n\n".join(tables)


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


def _names(rows: Sequence[Row], escape: Callable[[str], str] = str) -> list[list[str]]:
    """Return each column of names, under its title."""

    def cell(name: str | int | None) -> str:
        return escape("-" if name is None else plain(str(name)))

    return [[title, *(cell(row.names[title]) for row in rows)] for title in rows[0].names]


def _columns(rows: Sequence[Row]) -> dict[str, list[float | None]]:
    titles = dict.fromkeys(title for row in rows for title in row.figures)
    return {title: [row.figures.get(title) for row in rows] for title in titles}


def _cells(title: str, values: Sequence[float | None], *, paper: bool = False) -> list[str]:
    """Write one column's figures. For a paper they are shorter, and have the same decimals."""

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


def _for_paper(rows: Sequence[Row], bold: str, up: str, down: str) -> list[list[str]]:
    """Return each column of figures, with an arrow. In a ranking, the best is put into `bold`."""
    columns = []
    for title, values in _columns(rows).items():
        best_of, arrow = (max, up) if title in PERCENTAGES else (min, down)
        known = {value for value in values if value is not None}
        ranked = "rank" in rows[0].names and title != THRESHOLD and len(known) > 1
        pairs = zip(_cells(title, values, paper=True), values, strict=True)
        cells = [bold % cell if ranked and x == best_of(known) else cell for cell, x in pairs]
        columns.append([title if title == THRESHOLD else title + arrow, *cells])
    return columns


def markdown(rows: Sequence[Row]) -> str:
    """Write a pipe table."""
    names, numbers = _names(rows, markdown_text), _for_paper(rows, "**%s**", " ↑", " ↓")
    head, *body = zip(*names, *numbers, strict=True)
    alignment = [":--"] * len(names) + ["--:"] * len(numbers)
    return "\n".join(f"| {' | '.join(line)} |" for line in (head, alignment, *body))


def markdown_text(text: str) -> str:
    """Escape whatever Markdown could take for markup, HTML, mathematics or the end of a cell."""
    return re.sub(r"[\\`*_\[\]<>|&~$^]", r"\\\g<0>", plain(text))


def latex(rows: Sequence[Row]) -> str:
    """Write a tabular, with the rules of the booktabs package."""
    names = _names(rows, _latex_text)
    numbers = [
        [re.sub(r"-(?=\d)", "$-$", cell) for cell in column]
        for column in _for_paper(rows, r"\textbf{%s}", r"$\uparrow$", r"$\downarrow$")
    ]
    head, *body = (" & ".join(line) + r" \\" for line in zip(*names, *numbers, strict=True))
    begin = rf"\begin{{tabular}}{{{'l' * len(names)}{'r' * len(numbers)}}}"
    return "\n".join(
        [begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    )


def _latex_text(text: str) -> str:
    escaped = "".join(_LATEX.get(sign, sign) for sign in text)
    if escaped.startswith("("):  # After a rule of booktabs, it would open an argument.
        escaped = "{}" + escaped
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # Doubled, these make ligatures.
