import gc

import pytest

from sage_hyperlat import Lattice
from sage_hyperlat.errors import BudgetSpentError
from sage_hyperlat.runs.memory import collecting_seldom


@pytest.fixture
def thresholds():
    before = gc.get_threshold()
    yield before
    gc.set_threshold(*before)


def test_the_users_thresholds_are_put_back(thresholds):
    Lattice("U+A2").symmetry_group()
    with pytest.raises(BudgetSpentError):
        Lattice("I(1,6) + [-9998]").orthogonal_group(max_seconds=0.1)
    assert gc.get_threshold() == thresholds


def test_a_collector_that_is_off_stays_off(thresholds):
    gc.set_threshold(0)
    with collecting_seldom():
        assert gc.get_threshold()[0] == 0
