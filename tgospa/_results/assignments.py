"""A plan in the user's ids and times."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from tgospa._results.breakdown import Spans
from tgospa._results.switches import matched_around
from tgospa._tools.arrays import ARRAY_EQ, Floats, Labels, ranges
from tgospa.plan import Plan

if TYPE_CHECKING:
    import polars as pl


@attrs.frozen(unsafe_hash=False)
class Assignments:
    """A plan, with the user's ids and times for its track and step numbers.

    Letting go of an estimate costs half a switch, so a plan keeps a pair assigned while its tracks
    are far apart or absent. `to_frame` tells those steps from the matched ones.
    """

    plan: Plan
    truth_ids: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    estimate_ids: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    times: Labels = attrs.field(eq=ARRAY_EQ, repr=False)
    _truth_spans: Spans = attrs.field(repr=False)
    _estimate_spans: Spans = attrs.field(repr=False)
    _matches: Plan | None = attrs.field(repr=False)
    """The plan on the steps where its pairs are within the cut-off. An entropic plan has none."""

    def toarray(self) -> Floats:
        """Return `(T, m + 1, n + 1)`; the last column and row hold the unassigned weight."""
        return self.plan.toarray()

    def to_frame(self) -> "pl.DataFrame":
        """Return a row for each assigned pair at each time when both of its tracks exist.

        The columns are `time`, `truth`, `estimate`, `weight` and `matched`. `matched` is false
        where the two are `c` or more apart, and so count as one missed and one false state. It is
        null for an entropic plan, which is not priced.
        """
        import polars as pl

        from tgospa._results.labels import series

        plan, matches = self.plan, self._matches
        run, start, stop = self._truth_spans.clip(plan.truth, plan.start, plan.stop)
        piece, start, stop = self._estimate_spans.clip(plan.estimate[run], start, stop)
        row, step = ranges(start, stop)
        order = np.argsort(step, kind="stable")
        run, step = run[piece[row[order]]], step[order]
        i, j = plan.truth[run], plan.estimate[run]
        if matches is None:
            matched = pl.Series([None] * len(step), dtype=pl.Boolean)
        else:
            matched = pl.Series(matched_around(matches, i, j, step)[1] == step)
        return pl.DataFrame(
            {
                "time": series(self.times).gather(step),
                "truth": series(self.truth_ids).gather(i),
                "estimate": series(self.estimate_ids).gather(j),
                "weight": plan.weight[run],
                "matched": matched,
            }
        )
