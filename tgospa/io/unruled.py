"""Notice a benchmark's truth that is about to be scored without the benchmark's rules."""

import warnings

from tgospa.errors import InputError
from tgospa.io.classes import with_classes
from tgospa.io.options import Options
from tgospa.io.origin import recalled
from tgospa.io.pair import Pair
from tgospa.notes import counted
from tgospa.trajectories import Trajectories


def warn_if_unruled(truth: Trajectories, estimate: Trajectories) -> None:
    """Warn if the truth's rules would change what counts of either set."""
    origin = {**(truth._origin or {}), "moved": False}
    x, classes = recalled(truth._with(origin=origin), "truth", None)
    y, _ = recalled(estimate, "estimate", None)
    sides = with_classes(x, None), with_classes(y, None)
    options = Options(classes=classes), Options()
    pair = Pair(*sides, options)
    try:
        with warnings.catch_warnings(action="ignore"):  # They are for when the rules are applied.
            after = [each.num_states for each in pair.select()]
            before = [each.num_states for each in Pair(*sides, options, "none").select()]
    except InputError:
        text = "the rules of its benchmark are not applied"
    else:
        if before == after:
            return
        text = (
            f"the rules {pair.rules()} are not applied, so {counted(before[0], 'state')} of the "
            f"truth and {before[1]:,} of the estimate count, and not {after[0]:,} and {after[1]:,}"
        )
    x.warn(
        f"{text}; for the benchmark's score, use tgospa.evaluate(truth, estimate), or the sets "
        "that tgospa.read_pair(truth, estimate) gives; to score every row, give those "
        "functions rules='none'",
        kind="unruled",
    )
