"""Whether one tracker is really better than another, from the sequences that both were run on."""

import itertools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.evaluation.scores import TIE, Standing
from tgospa.notes import counted

_LEVEL = 0.05
"""A p-value above this could be chance. The interval leaves out the same share."""

_FEWEST = 6
"""The least p-value of n sequences is 2 / 2 ** n, so fewer cannot reach `_LEVEL`."""

_MOST_EXACT = 32
"""Up to this many sequences, every choice of signs is counted."""

_DRAWS = 20_000
_DRAWS_AT_ONCE = 500


@attrs.frozen
class Versus:
    """Tracker a against tracker b.

    Attributes:
        wins: The sequences on which a's value is the lower.
        losses: Those on which it is the higher.
        difference: a's `relative` less b's, so below 0 if a is better. None for an empty truth.
        interval: Its 95% bootstrap interval over sequences. One sequence leaves it unbounded.
        p_value: How often a total difference this large would arise if, on each sequence, the two
            were as likely to have had each other's value: the two-sided sign-flip test.
    """

    wins: int
    losses: int
    difference: float | None
    interval: tuple[float, float] | None
    p_value: float


def versus(a: Standing, b: Standing) -> Versus:
    """Compare two trackers that have totals."""
    assert a.total is not None
    assert b.total is not None
    wins, losses, p_value = record(a, b)
    if a.total.relative is None or b.total.relative is None:
        return Versus(wins, losses, None, None, p_value)
    return Versus(wins, losses, a.total.relative - b.total.relative, _interval(a, b), p_value)


def record(a: Standing, b: Standing) -> tuple[int, int, float]:
    """Return a's wins and losses against b, and the p-value."""
    first, second = _costs(a), _costs(b)
    differences = (first - second)[abs(first - second) > TIE * np.maximum(first, second)]
    return int((differences < 0).sum()), int((differences > 0).sum()), sign_flip_test(differences)


def neighbours(standings: Sequence[Standing]) -> Iterator[tuple[Standing, Standing]]:
    """Pair each ranked tracker with the next."""
    return itertools.pairwise(standing for standing in standings if standing.total)


def verdicts(standings: Sequence[Standing]) -> list[str]:
    """Say how each ranked tracker fares against the next, and whether that could be chance."""
    lines = []
    for a, b in neighbours(standings):
        wins, losses, p_value = record(a, b)
        if wins + losses < _FEWEST:
            verdict = "too few to tell from chance"
        elif p_value > _LEVEL:
            verdict = f"could be chance (p = {p_value:.2g})"
        else:
            verdict = f"unlikely to be chance (p = {p_value:.2g})"
        ties = len(a.sequences) - wins - losses
        of = counted(len(a.sequences), "sequence") + (f" ({ties} tied)" if ties else "")
        lines.append(f"{a.tracker} wins {wins} of {of} against {b.tracker}: {verdict}")
    return lines


def sign_flip_test(differences: Floats) -> float:
    """Return the share of the choices of signs that put the sum at least as far from 0.

    >>> sign_flip_test(np.array([1.0, 2.0, 4.0]))  # Of eight, only +++ and --- do.
    0.25
    """
    count = len(differences)
    far = abs(differences.sum()) - TIE * abs(differences).sum()
    if far <= 0:
        return 1.0
    if count <= _MOST_EXACT:
        # Every sum is one of the first half's plus one of the second's, and they are symmetric.
        first, second = _sums(differences[: count // 2]), _sums(differences[count // 2 :])
        reaching = len(second) - np.searchsorted(np.sort(second), far - first)
        return math.ldexp(2 * int(reaching.sum()), -count)
    sums = np.concatenate([(2 * heads - 1) @ differences for heads in _draws(2, count)])
    return (int((abs(sums) >= far).sum()) + 1) / (_DRAWS + 1)


def _sums(numbers: Floats) -> Floats:
    """Return the sum under every choice of signs."""
    sums = np.zeros(1)
    for number in numbers:
        sums = np.concatenate([sums - number, sums + number])
    return sums


def _draws(choices: int, count: int) -> Iterator[np.ndarray]:
    """Give seeded rows of `count` random choices, a few rows at a time."""
    random = np.random.default_rng(0)
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        yield random.integers(choices, size=(_DRAWS_AT_ONCE, count))


def _costs(standing: Standing) -> Floats:
    return np.array([score.value**score.parameters.p for score in standing.scores.values()])


def _interval(a: Standing, b: Standing) -> tuple[float, float]:
    count = len(a.sequences)
    if count < 2:
        return -math.inf, math.inf
    empty = [[score.empty_cost for score in each.scores.values()] for each in (a, b)]
    columns = np.array([_costs(a), _costs(b), *empty], np.float64)
    sums = np.hstack([columns[:, drawn].sum(axis=2) for drawn in _draws(count, count)])
    a_cost, b_cost, a_empty, b_empty = sums[:, (sums[2:] > 0).all(axis=0)]
    low, high = np.quantile(a_cost / a_empty - b_cost / b_empty, [_LEVEL / 2, 1 - _LEVEL / 2])
    return float(low), float(high)
