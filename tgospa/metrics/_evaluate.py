"""Several metrics from one search for close pairs."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

from tgospa.errors import InputError
from tgospa.metrics._clear import clear_of
from tgospa.metrics._hota import hota_of
from tgospa.metrics._identity import identity_of
from tgospa.metrics._ospa2 import WINDOW, ospa2_of
from tgospa.metrics._pairs import close_pairs
from tgospa.metrics._per_step import gospa_of, ospa_of
from tgospa.metrics._records import Record
from tgospa.metrics._similarity import similar_pairs
from tgospa.problem import Problem


def evaluate(
    problem: Problem,
    names: str | Iterable[str] = ("hota", "clear", "identity"),
    *,
    threshold: float = 0.5,
    window: int = WINDOW,
) -> dict[str, Any]:
    """Return the named metrics' records, by name. They share the close pairs of `problem.solve`.

    They take the problem's sets, distance, c, p and rho, but not its weights or probabilities.
    The similarity of boxes is their IoU whatever c is, so a c other than 1 costs a second search.

    Args:
        problem: The two sets and the parameters.
        names: Any of "hota", "clear", "identity", "gospa", "ospa" and "ospa2".
        threshold: For `clear` and `identity`.
        window: For `ospa2`.

    >>> evaluate(Problem([[0, 0]], [[0, None]], c=1), ["clear", "ospa"])["ospa"]
    OSPA(mean=0.5)
    """
    if not isinstance(problem, Problem):
        raise InputError(f"give a Problem(truth, estimate), not a {type(problem).__name__}")
    wanted = [names] if isinstance(names, str) else list(names)
    close = functools.cache(lambda: close_pairs(problem))
    similar = functools.cache(lambda: similar_pairs(problem))
    metrics: dict[str, Callable[[], Record]] = {
        "hota": lambda: hota_of(similar()),
        "clear": lambda: clear_of(similar(), threshold),
        "identity": lambda: identity_of(similar(), threshold),
        "gospa": lambda: gospa_of(problem, close()),
        "ospa": lambda: ospa_of(problem, close()),
        "ospa2": lambda: ospa2_of(problem, close(), window),
    }
    for name in wanted:
        if name not in metrics:
            raise InputError(f"there is no metric {name!r}; choose from {', '.join(metrics)}")
    return {name: metrics[name]() for name in wanted}
