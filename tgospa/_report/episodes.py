"""Events, gathered into episodes that one sentence describes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tgospa._report.events import Events, Unmatched
from tgospa._report.handovers import NOBODY, Handover, handovers, paired
from tgospa._report.views import shortened, step_noun, time_texts
from tgospa._results.labels import as_text
from tgospa._results.switches import NEGLIGIBLE
from tgospa._tools.arrays import Floats, Ints
from tgospa.cost import States

_LONGEST_ID = 20

_LOOSE = 0.5
"""A match is loose from this share of the cut-off."""


class Episode(NamedTuple):
    """An error that lasts from step `first` to step `last`, and is best seen at `step`.

    Attributes:
        part: The part of the metric that pays for it.
        truths, estimates: The numbers of the tracks in it.
    """

    part: str
    text: str
    cost: float
    step: int
    first: int
    last: int
    truths: list[int]
    estimates: list[int]


class _Run(NamedTuple):
    """Events of consecutive states of a track: the first's place, and their mean weight."""

    first: int
    length: int
    cost: float
    weight: float


def episodes(found: Events, most: int) -> list[Episode]:
    """Return up to `most` episodes of each part, the costliest first."""
    problem, cost = found.problem, found.problem.cost
    truths = [shortened(name, _LONGEST_ID) for name in as_text(problem.X.ids)]
    estimates = [shortened(name, _LONGEST_ID) for name in as_text(problem.Y.ids)]
    words = _Words(truths, estimates, time_texts(problem.times), step_noun(problem))
    groups = sorted(paired(handovers(found)), key=lambda group: -sum(x.cost for x in group))
    listed = [
        *_unmatched("missed", cost.truth, found.missed, words, most),
        *_unmatched("false", cost.estimate, found.false, words, most),
        *(_switch(group, words) for group in groups[:most]),
        *_loose(found, words, most),
    ]
    return sorted((x for x in listed if x.cost > 0), key=lambda x: (-x.cost, x.step))


class _Words(NamedTuple):
    """What to call the truths, the estimates and the steps."""

    truths: list[str]
    estimates: list[str]
    times: list[str]
    step: str

    def lasting(self, run: _Run) -> str:
        return f"for {run.length:,} {self.step}{'s' * (run.length > 1)}{_in_part(run.weight)}"

    def when(self, step: int) -> str:
        return f"{'frame' if self.step == 'frame' else 'time'} {self.times[step]}"


def _in_part(weight: float) -> str:
    return f", with weight {weight:.2g}" if weight < 0.995 else ""


def _runs(group: Ints, row: Ints, weight: Floats, cost: Floats, most: int) -> Iterator[_Run]:
    """Yield the costliest runs of consecutive rows within a group."""
    opens = np.ones(len(row), np.bool_)
    opens[1:] = (np.diff(row) != 1) | (np.diff(group) != 0)
    first = np.flatnonzero(opens)
    length = np.diff(first, append=len(row))
    costs, weights = np.add.reduceat(cost, first), np.add.reduceat(weight, first) / length
    for k in np.argsort(-costs, kind="stable")[:most]:
        yield _Run(int(first[k]), int(length[k]), float(costs[k]), float(weights[k]))


def _unmatched(
    part: str, states: States, given: Unmatched, words: _Words, most: int
) -> Iterator[Episode]:
    shown = given.weight > NEGLIGIBLE
    row = given.row[shown]
    for run in _runs(states.track[row], row, given.weight[shown], given.cost[shown], most):
        start = row[run.first]
        track = int(states.track[start])
        first, last = int(states.step[start]), int(states.step[start + run.length - 1])
        if part == "missed":
            text = f"truth {words.truths[track]} missed {words.lasting(run)}"
            yield Episode(part, text, run.cost, first, first, last, [track], [])
        else:
            text = f"estimate {words.estimates[track]} false {words.lasting(run)}"
            yield Episode(part, text, run.cost, first, first, last, [], [track])


def _loose(found: Events, words: _Words, most: int) -> Iterator[Episode]:
    """Yield the stretches in which a pair is matched, but far apart."""
    matched, X, Y = found.matched, found.problem.cost.truth, found.problem.cost.estimate
    loose = (matched.distance >= _LOOSE * found.problem.c) & (matched.weight > NEGLIGIBLE)
    pair = X.track[matched.truth] * len(words.estimates) + Y.track[matched.estimate]
    chosen = np.flatnonzero(loose)[np.argsort(pair[loose], kind="stable")]
    pair, row = pair[chosen], matched.truth[chosen]
    for run in _runs(pair, row, matched.weight[chosen], matched.cost[chosen], most):
        truth, estimate = divmod(int(pair[run.first]), len(words.estimates))
        first, last = int(X.step[row[run.first]]), int(X.step[row[run.first] + run.length - 1])
        text = (
            f"estimate {words.estimates[estimate]} fits truth {words.truths[truth]} loosely "
            f"{words.lasting(run)}"
        )
        yield Episode("localisation", text, run.cost, first, first, last, [truth], [estimate])


def _switch(group: tuple[Handover, ...], words: _Words) -> Episode:
    one, *others = sorted(group, key=lambda x: (x.old == NOBODY, x.truth))
    other = others[0] if others else None
    truth = words.truths[one.truth]
    if other and one.new == NOBODY:
        text = (
            f"estimate {words.estimates[one.old]} passes from truth {truth} to truth "
            f"{words.truths[other.truth]}"
        )
    elif other:
        text = f"truths {truth} and {words.truths[other.truth]} swap"
    elif one.old == NOBODY:
        text = f"truth {truth} takes up estimate {words.estimates[one.new]}"
    elif one.new == NOBODY:
        text = f"truth {truth} loses estimate {words.estimates[one.old]}"
    elif one.old == one.new:
        text = f"truth {truth} gets estimate {words.estimates[one.new]} back"
    else:
        text = (
            f"truth {truth} switches from estimate {words.estimates[one.old]} to "
            f"{words.estimates[one.new]}"
        )
    step = max(x.step for x in group)
    is_loss = one.new == NOBODY and not other  # It is seen at the last step that is matched.
    return Episode(
        part="switch",
        text=f"{text} {'after' if is_loss else 'at'} {words.when(step)}{_in_part(one.weight)}",
        cost=sum(x.cost for x in group),
        step=step,
        first=min(x.after if x.old == NOBODY else x.before for x in group),
        last=step,
        truths=[x.truth for x in group],
        estimates=sorted({j for x in group for j in (x.old, x.new)} - {NOBODY}),
    )
