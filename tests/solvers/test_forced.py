"""Skipping the forced nodes changes no price and no weight."""

import numpy as np
import pytest

from tgospa import Problem, simulate
from tgospa.solvers._pruned_sinkhorn import forced
from tgospa.solvers._pruned_sinkhorn.annealing import Annealer
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best


@pytest.mark.parametrize("gamma", [2, 4])
@pytest.mark.parametrize("seed", range(6))
def test_a_stage_ends_as_it_would_over_every_node(seed, gamma, monkeypatch):
    cost = Problem(*simulate(12, 200, seed=seed, width=3), gamma=gamma).cost

    def stage():
        annealer = Annealer(Certifier(Best(cost)), 1e-6)
        list(annealer.stage())
        sweeper = annealer.sweeper
        skipped = sweeper._layout.forced.at_stop.mean()
        return skipped, np.concatenate([sweeper.price(), sweeper.claims(), *sweeper.flow()])

    skipped, outcome = stage()
    monkeypatch.setattr(forced, "_mark_forced", lambda *_: None)
    none, expected = stage()
    assert none == 0 < 0.2 < skipped
    np.testing.assert_allclose(outcome, expected, atol=1e-6)
