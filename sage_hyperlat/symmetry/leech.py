"""The Conway chamber of II_{1,25} itself, which has infinitely many walls."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from random import Random

from ..forms.configurations import FiniteGroup
from ..forms.definite import DefiniteClass
from ..forms.isotropic import cusp_shape
from ..forms.mass import mass
from ..forms.matrices import (
    Matrix,
    Vector,
    apply,
    combine,
    direct_sum,
    identity,
    inverse,
    multiply,
    primitive,
    rescale,
    square,
)
from ..forms.neighbours import random_isotropic_residue
from ..forms.roots import ade_type, root_system
from .conway import Frame, descend


@lru_cache(maxsize=1)
def _conway_group(frame: Frame) -> FiniteGroup:
    return DefiniteClass(frame.ellipsoids.form).automorphisms()


def leech_symmetries(frame: Frame) -> list[Matrix]:
    """Generators of the symmetries that fix the Weyl vector and one simple root."""
    basis = (frame.e, frame.f, *frame.basis)
    blocks = [direct_sum(identity(2), g) for g in _conway_group(frame).generators]
    return [multiply(multiply(inverse(basis), block), basis) for block in blocks]


def leech_cusps(leech: Frame) -> list[Vector]:
    """One cusp for each Niemeier lattice, from 2-neighbours, until their masses add up."""
    gram, rng = leech.gram, Random(0)
    missing = mass(leech.ellipsoids.form) - Fraction(1, _conway_group(leech).order)
    frames: dict[object, tuple[Frame, Matrix]] = {(): (leech, ())}
    while missing:
        frame, simple = rng.choice(list(frames.values()))
        x = apply(random_isotropic_residue(frame.ellipsoids.form, 2, rng, simple), frame.basis)
        shape = cusp_shape(gram, primitive(combine(1, combine(2, frame.f, 1, x), -square(gram, x) // 4, frame.e)))
        roots = tuple(ade_type(shape.quotient, shape.simple_roots))
        if roots not in frames:
            frame = Frame(gram, descend(gram, shape.vector, [], leech)[0])
            frames[roots] = frame, root_system(rescale(-1, frame.ellipsoids.form)).simple
            missing -= Fraction(1, DefiniteClass(rescale(-1, shape.quotient)).automorphisms().order)
    return [frame.e for frame, _ in frames.values()]
