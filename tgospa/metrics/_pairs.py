"""A problem's close pairs of states, as the other metrics need them."""

from typing import NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, by_step
from tgospa._tools.kernels import kernel
from tgospa._tools.lazy import lazy
from tgospa._tools.matching import break_tie, cheapest
from tgospa.problem import Problem

_MAX_TIED_ENTRIES = 1_000_000
"""The largest step, as truths x estimates, that is worth a dense matrix to break a tie."""


@attrs.frozen(eq=False, slots=False)
class Rows:
    """One set's states, sorted by track and then by step."""

    track: Ints
    step: Ints
    steps: int
    """The length of the time axis."""

    def __len__(self) -> int:
        return len(self.track)

    @lazy
    def per_track(self) -> Ints:
        """The number of states in each track."""
        return np.bincount(self.track)

    @lazy
    def per_step(self) -> Ints:
        """The number of states at each step."""
        return np.bincount(self.step, minlength=self.steps)

    @lazy
    def place(self) -> Ints:
        """Each state's place among those of its step, in the order of their ids."""
        order, first = by_step(self.step, self.steps)
        place = np.empty(len(self), np.int64)
        place[order] = np.arange(len(self)) - first[self.step[order]]
        return place


class Links(NamedTuple):
    """The distinct pairs of tracks that some pairs of states join, by ascending truth."""

    truth: Ints
    estimate: Ints
    of_pair: Ints
    """The link that each pair of states belongs to."""


@attrs.frozen(eq=False, slots=False)
class Pairs:
    """Pairs of states at one step: a row of `x` and a row of `y`, by ascending row of `x`."""

    x: Rows
    y: Rows
    truth: Ints
    estimate: Ints
    value: Floats
    """Each pair's distance, or its similarity."""

    @lazy
    def step(self) -> Ints:
        """Each pair's step."""
        return self.x.step[self.truth]

    @lazy
    def links(self) -> Links:
        """The pairs of tracks that these pairs join."""
        truth, estimate = self.x.track[self.truth], self.y.track[self.estimate]
        of_pair, first = np.empty((2, len(truth)), np.int64)
        latest = np.full(len(self.y.per_track), -1)
        first = first[: _number_links(truth, estimate, latest, of_pair, first)]
        order = np.lexsort((estimate[first], truth[first]))
        return Links(truth[first[order]], estimate[first[order]], np.argsort(order)[of_pair])

    @lazy
    def by_step(self) -> tuple[Ints, Ints]:
        """The pairs in the order of their steps, and where in it each step starts."""
        return by_step(self.step, self.x.steps)

    def at(self, step: int) -> Ints:
        """Return the pairs of one step."""
        order, first = self.by_step
        return order[first[step] : first[step + 1]]

    def matrix_at(self, step: int) -> tuple[tuple[int, int], tuple[Ints, Ints]] | None:
        """Return the shape of one step's matrix and its pairs' places, unless it is too large."""
        shape = self.x.per_step[step], self.y.per_step[step]
        if shape[0] * shape[1] > _MAX_TIED_ENTRIES:
            return None
        members = self.at(step)
        return shape, (self.x.place[self.truth[members]], self.y.place[self.estimate[members]])

    def match_tied(self, step: int, score: Floats) -> Bools:
        """Match the pairs of a step that has several best matchings, given their scores."""
        if matrix := self.matrix_at(step):
            return break_tie(*matrix, score)
        members = self.at(step)
        return cheapest(self.truth[members], self.estimate[members], -score)

    def take(self, keep: Ints | Bools) -> "Pairs":
        """Return some of the pairs."""
        return Pairs(self.x, self.y, self.truth[keep], self.estimate[keep], self.value[keep])


def close_pairs(problem: Problem) -> Pairs:
    """Return the pairs within the cut-off, with their distances. A problem searches only once."""
    x = Rows(problem.X.track_index, problem._steps(problem.X), len(problem.times))
    y = Rows(problem.Y.track_index, problem._steps(problem.Y), len(problem.times))
    truth, estimate, distance = problem._close
    return Pairs(x, y, truth.astype(np.int64), estimate.astype(np.int64), distance)


@kernel
def _number_links(
    truth: Ints, estimate: Ints, latest: Ints, of_pair: Ints, first_pair: Ints
) -> int:
    """Number the distinct pairs of tracks as they first come, and return their count."""
