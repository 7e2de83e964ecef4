"""Check that states which match in space agree in class."""

from collections import Counter
from typing import Any

from tgospa.io.checks.search.reading import Reading
from tgospa.io.classes import class_name, present
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import option, spell

_CONSISTENT = 0.75
"""The share of a class's matched states that must lie on one other class."""

_NOTICEABLE = 0.25
"""The share of all matched states that must be in such classes."""

_FEWEST = 3
"""The states that show a class to be another, and the tracks that no tracker mistakes alike."""


def doubt_classes(truth: Rows, estimate: Rows, options: Options, best: Reading) -> None:
    """Warn if classes of the estimate lie on other classes of the truth, under the best reading."""
    if truth.class_index is None or estimate.class_index is None:
        return
    here, there = best.sample.rows[best.is_matched], best.partner[best.is_matched]
    if best.sample.own is truth:
        here, there = there, here
    found = zip(
        estimate.class_index[here], truth.class_index[there], estimate.track[here], strict=True
    )
    labels = [(estimate.classes[a], truth.classes[b], x) for a, b, x in found if min(a, b) >= 0]
    names = [(class_name(estimate, own), class_name(truth, other)) for own, other, _ in labels]
    pairs = Counter(names)
    totals = Counter(own for own, _ in pairs.elements())
    wrong = [
        (own, other)
        for (own, other), count in pairs.most_common()
        if own != other and count >= max(_FEWEST, _CONSISTENT * totals[own])
    ]
    mistaken = [x for pair, (_, _, x) in zip(names, labels, strict=True) if pair in wrong]
    agreeing = sum(count for (own, other), count in pairs.items() if own == other)
    if len(mistaken) <= _NOTICEABLE * len(labels) or (agreeing and len(set(mistaken)) < _FEWEST):
        return
    if len(wrong) == 1 and agreeing:
        return  # A tracker may call every van a car.
    cure, advice = {}, f"name the classes alike, or pair them with {option('classes')}"
    if offset := _offset(truth, labels, _CONSISTENT * (agreeing + len(mistaken))):
        cure = {"class_offset": {"estimate": offset + (options.class_offset or 0)}}
        advice = f"to number the classes as the truth does, set {spell(cure)}"
    elif len(wrong) == 1 or present(truth).isdisjoint(present(estimate)):
        return  # Names that the other side lacks have a warning of their own.
    estimate.warn(
        f"only {agreeing / len(labels):.0%} of its states that lie on the truth's have their "
        f"class, and the others differ alike ({', '.join(map(' on '.join, wrong[:5]))}); {advice}",
        kind="classes",
        counts={"matched": len(labels), "agreeing": agreeing},
        cure=cure,
    )


def _offset(truth: Rows, labels: list[tuple[Any, Any, int]], enough: float) -> int:
    """Return the number whose addition makes enough classes agree, or else 0."""
    numbered = [(own, class_name(truth, other)) for own, other, _ in labels if isinstance(own, int)]
    agreeing = {k: sum(class_name(truth, a + k) == b for a, b in numbered) for k in (1, -1, 2, -2)}
    best = max(agreeing, key=agreeing.__getitem__)
    return best if agreeing[best] >= enough else 0
