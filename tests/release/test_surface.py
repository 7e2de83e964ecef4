"""Nothing that a release offered has gone."""

import pytest

from tests.release import surface


@pytest.fixture(scope="module")
def today():
    return surface.facts()


def test_every_released_fact_still_holds(today):
    # A parameter that gains a default is still accepted.
    gone = {fact for fact in surface.released() - today if " requires " not in fact}
    assert not sorted(gone)


def test_no_released_call_needs_a_new_argument(today):
    released = surface.released()
    names = {fact.split()[0] for fact in released}
    required = {fact for fact in today - released if " requires " in fact}
    assert not sorted(fact for fact in required if fact.split()[0] in names)
