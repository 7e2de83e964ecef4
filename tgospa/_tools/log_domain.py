"""What all Sinkhorn sweeps in logarithms share, in the solvers and in the training loss."""

import numpy as np

from tgospa._tools.arrays import Floats


def switch_logs(switch: Floats, epsilon: float) -> tuple[Floats, Floats]:
    """Return `log(a)` and `log(1 - a ** 2)` for `a = exp(-switch / epsilon)`, both finite.

    A free switch is added after the last step, so that the last message sums its chain.
    """
    free = np.zeros((1, *switch.shape[1:]))
    with np.errstate(over="ignore"):
        hop = -np.minimum(np.concatenate([switch, free]) / epsilon, 1e30)
    return hop, np.log(-np.expm1(2 * hop), out=np.full_like(hop, -1e30), where=hop < 0)


def rounding_noise(resolution: float, largest_log: float) -> float:
    """Return how far rounding alone moves a potential, where logarithms reach `largest_log`."""
    return 16 * resolution * (1 + largest_log)
