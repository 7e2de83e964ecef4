"""A result as polars frames, in the user's ids and times."""

from typing import Any

import attrs
import numpy as np
import polars as pl

from tgospa._arrays import Floats, Ints, Labels, ranges, sum_by
from tgospa._results.breakdown import Spans
from tgospa._results.switches import matched_around, moves
from tgospa.plan import changes
from tgospa.result import Assignments, Result


def series(labels: Labels) -> pl.Series:
    """Hold ids or times in their own type, or as text where no column type holds them all."""
    if labels.dtype.kind == "M":
        unit = np.datetime_data(labels.dtype)[0]
        unit = (
            unit
            if unit in ("D", "ms", "us")
            else "ns"
            if unit in ("ns", "ps", "fs", "as")
            else "ms"
        )
        return pl.Series(labels.astype(f"datetime64[{unit}]"))
    if labels.dtype.kind in "biuf" and labels.dtype.itemsize <= 8:
        return pl.Series(labels.astype(labels.dtype.newbyteorder("=")))
    values = labels.tolist()
    if values and all(type(x) is int and abs(x) < 2**127 for x in values):
        unsigned = all(0 <= x < 2**64 for x in values)
        return pl.Series(values, dtype=pl.UInt64 if unsigned else pl.Int128)
    if values and {type(x) for x in values} in ({float}, {bool}):
        return pl.Series(values)
    return pl.Series(as_text(labels), dtype=pl.String)


def as_text(labels: Labels) -> list[str]:
    """Write distinct ids as distinct text: by `str`, or by `repr` if 1 and "1" both occur."""
    values = list(labels) if labels.dtype.kind in "fmM" else labels.tolist()
    text = [str(x).encode(errors="backslashreplace").decode() for x in values]
    return text if len(set(text)) == len(text) else [repr(x) for x in values]


def _pick(column: pl.Series, index: Ints) -> pl.Series:
    """Return `column[index]`, with null for -1."""
    return column.gather(pl.Series(index).set(pl.Series(index < 0), None))


def assignments(given: Assignments) -> pl.DataFrame:
    """Build `Assignments.to_frame()`."""
    plan, matches = given.plan, given._matches
    run, start, stop = given._truth_spans.clip(plan.truth, plan.start, plan.stop)
    piece, start, stop = given._estimate_spans.clip(plan.estimate[run], start, stop)
    row, step = ranges(start, stop)
    order = np.argsort(step, kind="stable")
    run, step = run[piece[row[order]]], step[order]
    i, j = plan.truth[run], plan.estimate[run]
    if matches is None:
        matched = pl.Series(dtype=pl.Boolean).extend_constant(None, len(step))
    else:
        matched = pl.Series(matched_around(matches, i, j, step)[1] == step)
    return pl.DataFrame(
        {
            "time": series(given.times).gather(step),
            "truth": series(given.truth_ids).gather(i),
            "estimate": series(given.estimate_ids).gather(j),
            "weight": plan.weight[run],
            "matched": matched,
        }
    )


def switches(result: Result) -> pl.DataFrame:
    """Build `Result.switches()`."""
    given = result.assignments
    assert given._matches is not None
    step, truth, source, target, weight = moves(given.plan)
    halves = (source >= 0).astype(np.int64) + (target >= 0)
    times, estimates = series(given.times), series(given.estimate_ids)
    return pl.DataFrame(
        {
            "time": times.gather(step),
            "truth": series(given.truth_ids).gather(truth),
            "from_estimate": _pick(estimates, source),
            "to_estimate": _pick(estimates, target),
            "weight": weight,
            "cost": result._breakdown.switch_price[step - 1] * weight * halves,
            "last_matched": _pick(times, matched_around(given._matches, truth, source, step)[0]),
            "next_matched": _pick(times, matched_around(given._matches, truth, target, step)[1]),
        }
    ).with_columns(previous_estimate=pl.col("from_estimate").forward_fill().over("truth"))


def tracks(result: Result) -> pl.DataFrame:
    """Build `Result.tracks()`."""
    given, costs = result.assignments, result._breakdown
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
    times = series(given.times)
    return pl.DataFrame(
        {
            "side": pl.Series(["truth"] * m + ["estimate"] * n, dtype=pl.String),
            "id": _one_column(given.truth_ids, given.estimate_ids),
            "first": _pick(times, np.where(last < 0, -1, first)),
            "last": _pick(times, last),
            "states": np.bincount(track, stop - start, m + n).astype(np.int64),
            "matched": both(
                matches.truth, matches.estimate, matches.weight * (matches.stop - matches.start)
            ),
            "switches": both(*changed, abs(change) / 2),
            **parts,
            "cost": sum(parts.values()),
        }
    )


def _one_column(truth: Labels, estimate: Labels) -> pl.Series:
    """Stack both sets' ids in a type that changes none of them."""
    x, y = series(truth), series(estimate)
    if not len(x) or not len(y):
        return x if len(x) else y
    if x.dtype == y.dtype:
        return pl.concat([x, y])
    if x.dtype.is_integer() and y.dtype.is_integer():
        values = x.to_list() + y.to_list()
        return series(np.array(values, np.int64 if max(map(abs, values)) < 2**63 else object))
    return pl.Series(as_text(truth) + as_text(estimate))


def steps(result: Result) -> pl.DataFrame:
    """Build `Result.steps()`."""
    given = result.assignments
    assert given._matches is not None
    T = len(given.times)

    def states(spans: Spans) -> Ints:
        born, gone = (np.bincount(edge, minlength=T + 1) for edge in (spans.start, spans.stop))
        return np.cumsum(born - gone)[:T]

    run, step = ranges(given._matches.start, given._matches.stop)
    parts: dict[str, Any] = attrs.asdict(result.components.per_step)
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
