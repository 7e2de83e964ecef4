import numpy as np
import pytest

import tgospa


@pytest.mark.parametrize("call", [tgospa.read_pair, tgospa.evaluate])
def test_a_warning_points_at_the_callers_line(call):
    truth = np.random.default_rng(0).uniform(50, 200, (5, 30, 4))
    with pytest.warns(tgospa.TGOSPAWarning, match="far better") as caught:
        call(truth, truth / 2, kind="boxes")
    assert {warning.filename for warning in caught} == {__file__}
