"""How much is at stake at each step, so that epsilon and the margins can follow the weights."""

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.cost import Cost
from tgospa.solvers._viterbi.chains import Chains

_LEAST = 1e-12
"""The least stake, as a share of the largest. Sums over time round smaller ones away."""

_STEEPEST = 1.08
"""The largest factor between the stakes of neighbouring steps.

Sweeps settle slowly where paths that compete for a slot part at one epsilon and meet at another.
"""


def is_weighted(cost: Cost) -> bool:
    """Whether any states are close, and some states or some switches cost more than others."""
    amounts = cost.truth.penalty, cost.estimate.penalty, cost.switch
    return len(cost.close.truth) > 0 and any((each != each[:1]).any() for each in amounts)


def stakes(cost: Cost, chains: Chains) -> Floats:
    """(T,) The smaller of a full switch and the largest gain, as weighted at each step.

    One that is 0 does not count, and stakes are raised until they are smooth. Something must gain.
    """
    weight = np.zeros(cost.shape[0])
    for states in (cost.truth, cost.estimate):
        np.maximum.at(weight, states.step, states.penalty)
    gaining = chains.idle > 0
    gain = weight * (chains.idle[gaining] / weight[chains.stop_step[gaining]]).max()
    switch = 2 * np.maximum(chains.enter, chains.leave)
    stake = np.where((gain > 0) & (switch > 0), np.minimum(gain, switch), gain + switch)
    logs = np.log(np.maximum(stake / stake.max(), _LEAST))
    ramp = np.log(_STEEPEST) * np.arange(len(logs))
    from_earlier = np.maximum.accumulate(logs + ramp) - ramp
    from_later = np.maximum.accumulate((logs - ramp)[::-1])[::-1] + ramp
    smooth: Floats = stake.max() * np.exp(np.maximum(from_earlier, from_later))
    return smooth
