"""States' probabilities and covariances, checked when asked for, and the cost of existence."""

import attrs
import numpy as np

from tgospa._results.parts import Split
from tgospa._tools.arrays import Floats
from tgospa._tools.gaussians import check_covariances
from tgospa.cost import Close, Cost
from tgospa.errors import InputError
from tgospa.trajectories import Trajectories

_ROUNDING = 1e-9
"""A sum of weights may pass 1 by this much, and still be a probability."""


def probabilities(name: str, states: Trajectories) -> Floats:
    """Return the probability that each state exists: its confidence, or 1 without one."""
    confidence = states._asked("confidence")
    if confidence is None:
        return np.ones(states.num_states)
    valid = (confidence >= 0) & (confidence <= 1 + _ROUNDING)
    if not valid.all():
        row = np.argmin(valid)
        shown = "missing" if np.isnan(confidence[row]) else confidence[row]
        raise InputError(
            f"the confidence of the {name}'s {states._place(row)} is {shown}, but the "
            "probabilistic metric needs a probability between 0 and 1; give probabilities, or use "
            "the plain metric"
        )
    return np.minimum(confidence, 1)


def covariances(name: str, states: Trajectories) -> Floats | None:
    """Return the states' covariances, if they have any."""
    matrices = states._asked("covariance")
    if matrices is not None:
        check_covariances(matrices, lambda row: f"the {name}'s {states._place(row)}")
    return matrices


def with_existence(cost: Cost, truth: Floats, estimate: Floats) -> tuple[Cost, Split]:
    """Turn the cost of certain states into that of states with these probabilities.

    A pair shares the lesser of its probabilities, which pays for localisation. The rest of the
    greater is missed or false, and is the existence part. A state of probability 0 is as good as
    absent, so it is in no pair.
    """
    pairs = np.flatnonzero((truth > 0)[cost.close.truth] & (estimate > 0)[cost.close.estimate])
    x, y = cost.close.truth.take(pairs), cost.close.estimate.take(pairs)
    localisation = cost.close.localisation.take(pairs)
    x_exists, y_exists = truth.take(x), estimate.take(y)
    mismatch = abs(x_exists - y_exists)
    penalty = np.where(
        x_exists > y_exists, cost.truth.penalty.take(x), cost.estimate.penalty.take(y)
    )
    split = Split(np.minimum(x_exists, y_exists) * localisation, mismatch * penalty, mismatch)
    uncertain = attrs.evolve(
        cost,
        truth=cost.truth._replace(penalty=cost.truth.penalty * truth),
        estimate=cost.estimate._replace(penalty=cost.estimate.penalty * estimate),
        close=Close(x, y, split.localisation + split.existence),
    )
    return uncertain, split
