import pytest
from ordinary import sample
from sweep import outcomes

from sage_hyperlat.linear.matrices import is_even


def test_the_supply_is_varied():
    samples = [sample(seed) for seed in range(300)]
    assert {each.lattice.rank() for each in samples} >= {*range(1, 13), 20, 22}
    assert {is_even(each.lattice._core.gram) for each in samples} == {True, False}
    for words in ("twisted", "sublattice", "random basis", "larger space"):
        assert sum(words in each.story for each in samples) > 20


@pytest.mark.parametrize("seed", [*range(30), *(pytest.param(n, marks=pytest.mark.slow) for n in range(30, 400))])
def test_an_ordinary_lattice(seed):
    """The checks inside raise on any disagreement. Their outcomes depend on the speed of the machine."""
    assert {"invariants", "isometries", "genus"} <= outcomes(seed, 0.25).keys()
