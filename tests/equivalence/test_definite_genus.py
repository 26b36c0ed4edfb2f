"""A definite genus, from complements of vectors and from neighbours."""

from fractions import Fraction

import pytest
from helpers import disguised, named

from sage_hyperlat.equivalence.definite_genus import complements, listing
from sage_hyperlat.equivalence.definite_genus.listing import listed_genus
from sage_hyperlat.forms.genus import genus_key
from sage_hyperlat.forms.mass import mass
from sage_hyperlat.linear.matrices import rescale, to_pari

NAMES = ["E8+[-22]", "A4+A6", "E6+A3+[-7]", "A2(2)+D6+[-6]", "I(0,7)+A2+[-11]", "D4+A5+[-10]", "E7+[-9]+[-3]"]


def shapes(classes):
    return sorted((each.order(), str(each.root_type)) for each in classes)


@pytest.mark.parametrize("name", NAMES)
def test_complements_alone_and_neighbours_alone_give_the_same_classes(rng, monkeypatch, name):
    gram = disguised(rng, rescale(-1, named(name)))
    monkeypatch.setattr(complements, "_RANKS_FOR_COMPLEMENTS", ())
    by_neighbours = listed_genus(gram)
    monkeypatch.undo()
    tally = listing._Tally(gram)
    for each in complements.complements(by_neighbours[0].gram, listed_genus):
        assert genus_key(each.gram) == genus_key(gram)
        tally.offer(each)
    assert tally.missing == 0 and shapes(tally.found) == shapes(by_neighbours)


def test_a_large_genus_has_its_mass_by_the_orders_of_pari():
    gram = rescale(-1, named("A4+A4+[-14]"))
    classes = listed_genus(gram)
    assert len(classes) > 50
    assert sum(Fraction(1, int(to_pari(each.gram).qfauto()[0])) for each in classes) == mass(gram)
