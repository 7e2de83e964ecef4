"""The first prices and plan, from whichever extreme of gamma is nearer."""

import numpy as np

from tgospa.solvers._viterbi.extremes import (
    always_switching,
    centred,
    is_handed_on,
    never_switching,
)
from tgospa.solvers.certificates import Certifier


def offer_extremes(certifier: Certifier, switch: float, *, for_soft_plan: bool) -> None:
    """Offer the prices for free switches and, if a full `switch` is dear, those for none at all.

    Sweeps lower a centred price slowly, which blurs a soft plan. So it gets them only at need.
    """
    chains, best = certifier.chains, certifier.best
    price, holder = always_switching(chains, best)
    certifier.offer_both(price, holder)
    if not for_soft_plan or is_handed_on(chains):
        certifier.offer_slot_prices(centred(chains, price, holder, switch, best.total))
    # A switch is dear beside a tenth of a truth's gains, its mean cost, or an estimate's gains.
    truth_gain = chains.idle_through.max(initial=0)
    truth_cost = certifier.bound / max(chains.shape[1], 1)
    estimate_gain = chains.idle.max(initial=0) * np.diff(chains.first_slot).max(initial=0)
    if switch > min(0.1 * truth_gain, truth_cost, estimate_gain) and best.seconds_left:
        price, holder = never_switching(chains, best)
        if certifier.offer_slot_prices(price) is certifier.paths:
            certifier.offer_claims(holder)
