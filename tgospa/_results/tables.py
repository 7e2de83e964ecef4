"""A result as polars frames, in the user's ids and times.

The columns are worked out in numpy. A polars query would hang in a forked process.
"""

import numpy as np
import polars as pl

from tgospa._results.assignments import Assignments
from tgospa._results.breakdown import Breakdown, Spans
from tgospa._results.labels import pick, series, stacked
from tgospa._results.switches import matched_around, moves, switch_costs
from tgospa._tools.arrays import Floats, Ints, ranges, sum_by
from tgospa.plan import changes


def switches(given: Assignments, costs: Breakdown) -> pl.DataFrame:
    """Build `Result.switches()`."""
    assert given._matches is not None
    found = moves(given.plan)
    step, truth, source, target, weight = found
    times, estimates = series(given.times), series(given.estimate_ids)
    return pl.DataFrame(
        {
            "time": times.gather(step),
            "truth": series(given.truth_ids).gather(truth),
            "from_estimate": pick(estimates, source),
            "to_estimate": pick(estimates, target),
            "weight": weight,
            "cost": switch_costs(found, costs.switch_price),
            "last_matched": pick(times, matched_around(given._matches, truth, source, step)[0]),
            "next_matched": pick(times, matched_around(given._matches, truth, target, step)[1]),
            "previous_estimate": pick(estimates, _latest(truth, source)),
        }
    )


def _latest(truth: Ints, source: Ints) -> Ints:
    """Replace each -1 by the last estimate in an earlier row of the same truth, if there is one."""
    order = np.argsort(truth, kind="stable")
    is_first = np.diff(truth[order], prepend=-1) != 0
    settled = np.where(is_first | (source[order] >= 0), np.arange(len(order)), 0)
    latest = np.empty_like(source)
    latest[order] = source[order[np.maximum.accumulate(settled)]]
    return latest


def tracks(given: Assignments, costs: Breakdown) -> pl.DataFrame:
    """Build `Result.tracks()`."""
    plan, matches = given.plan, given._matches
    assert matches is not None
    T, m, n = plan.shape

    def both(truth: Ints, estimate: Ints, amount: Floats) -> Floats:
        return np.concatenate([sum_by(truth, amount, m), sum_by(estimate, amount, n)])

    x, y = given._truth_spans, given._estimate_spans
    track = np.concatenate([x.track, m + y.track])
    start, stop = np.concatenate([x.start, y.start]), np.concatenate([x.stop, y.stop])
    first, last = np.full(m + n, T), np.full(m + n, -1)
    np.minimum.at(first, track, start)
    np.maximum.at(last, track, stop - 1)
    run, step, change = changes(plan)
    changed = (plan.truth[run], plan.estimate[run])
    parts = {
        "localisation": np.concatenate([costs.truth_localisation, costs.estimate_localisation]),
        "missed": np.concatenate([costs.missed, np.zeros(n)]),
        "false": np.concatenate([np.zeros(m), costs.false]),
        "switch": both(*changed, costs.switch_price[step - 1] * abs(change)),
    }
    if costs.existence is not None:
        parts["existence"] = costs.existence
    times = series(given.times)
    return pl.DataFrame(
        {
            "side": pl.Series(["truth"] * m + ["estimate"] * n, dtype=pl.String),
            "id": stacked([given.truth_ids, given.estimate_ids]),
            "first": pick(times, np.where(last < 0, -1, first)),
            "last": pick(times, last),
            "states": np.bincount(track, stop - start, m + n).astype(np.int64),
            "matched": both(
                matches.truth, matches.estimate, matches.weight * (matches.stop - matches.start)
            ),
            "switches": both(*changed, abs(change) / 2),
            **parts,
            "cost": sum(parts.values()),
        }
    )


def steps(given: Assignments, parts: dict[str, Floats]) -> pl.DataFrame:
    """Build `Result.steps()`."""
    assert given._matches is not None
    T = len(given.times)

    def states(spans: Spans) -> Ints:
        born, gone = (np.bincount(edge, minlength=T + 1) for edge in (spans.start, spans.stop))
        return np.cumsum(born - gone)[:T]

    run, step = ranges(given._matches.start, given._matches.stop)
    return pl.DataFrame(
        {
            "time": series(given.times),
            "truth_states": states(given._truth_spans),
            "estimate_states": states(given._estimate_spans),
            "matched": sum_by(step, given._matches.weight[run], T),
            **parts,
            "cost": sum(parts.values()),
        }
    )
