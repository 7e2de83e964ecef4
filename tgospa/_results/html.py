"""Summaries for notebooks. Every piece of text passes through `_text`."""

import html
from collections.abc import Mapping, Sequence

from tgospa._results.parts import Parts
from tgospa._tools.text import plain


def summary(
    heading: Sequence[str], costs: Mapping[str, float], counts: Parts[float] | None = None
) -> str:
    """Return some lines, the first in bold, and a table of the parts."""
    total = sum(costs.values())
    rows = []
    for name, cost in costs.items():
        row = [name, f"{cost:.6g}", f"{cost / total:.1%}" if total else "-"]
        rows.append(row + ([f"{round(getattr(counts, name), 2):.10g}"] if counts else []))
    return tables(heading, [[["part", "cost", "share", "count"][: len(rows[0])], *rows]])


def tables(
    heading: Sequence[str], grids: Sequence[Sequence[Sequence[str]]], below: Sequence[str] = ()
) -> str:
    """Return some lines, the first in bold, tables whose first rows are titles, and more lines."""
    text = "<br>".join([f"<strong>{_text(heading[0])}</strong>", *map(_text, heading[1:])])
    blocks = [f"<p>{text}</p>"]
    for titles, *rows in grids:
        body = "".join(_row("td", row) for row in rows)
        blocks.append(f"<table><thead>{_row('th', titles)}</thead><tbody>{body}</tbody></table>")
    if below:
        blocks.append(f"<p>{'<br>'.join(map(_text, below))}</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'


def _row(tag: str, cells: Sequence[str]) -> str:
    sides = ["left"] + ["right"] * (len(cells) - 1)
    pairs = zip(sides, map(_text, cells), strict=True)
    return (
        "<tr>" + "".join(f'<{tag} style="text-align:{s}">{c}</{tag}>' for s, c in pairs) + "</tr>"
    )


def _text(text: str) -> str:
    """Escape markup. A dollar sign gets an element of its own, which no formula can span."""
    return html.escape(plain(text)).replace("$", "<span>$</span>")
