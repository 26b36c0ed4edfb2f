"""Pointed polyhedral cones of full dimension, given by linear forms that are nonnegative on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import ppl

from ..runs.budget import tick
from .kernel import checked
from .matrices import Rows, Vector, multiply, squares


class Cone:
    """PPL's double description."""

    def __init__(self, dimension: int, forms: Iterable[Vector] = ()) -> None:
        self._polyhedron = ppl.C_Polyhedron(dimension, "universe")
        self.cut(forms)

    def cut(self, forms: Iterable[Vector]) -> None:
        for form in forms:
            tick()
            self._polyhedron.add_constraint(ppl.Linear_Expression(form, 0) >= 0)

    def rays(self) -> list[Vector]:
        """The primitive extreme rays. Both directions of a line count, should the cone contain one."""
        rays = []
        for generator in self._polyhedron.minimized_generators():
            if not generator.is_point():
                rays.append(tuple(map(int, generator.coefficients())))
                if generator.is_line():
                    rays.append(tuple(-entry for entry in rays[-1]))
        return rays

    def facets(self) -> list[Vector]:
        """The primitive forms that are not redundant."""
        return [tuple(map(int, c.coefficients())) for c in self._polyhedron.minimized_constraints()]


def isotropic_rays(gram: Rows, normals: Rows) -> list[Vector]:
    """Those of the cone with the given inward normals."""
    rays = Cone(len(gram), multiply(normals, gram)).rays()
    return sorted(ray for ray, norm in zip(rays, squares(gram, rays)) if norm == 0)


_redundant = checked("simplex", "redundant")
doubtful_walls: Callable[[Rows, Rows, Vector], list[int]] = checked("simplex", "doubtful")


def redundant_vectors(vectors: Rows, questions: Rows) -> list[int]:
    """The numbers, within the questions, of the vectors that are nonnegative combinations of the others.

    PPL's ``MIP_Problem`` and SciPy's ``nnls`` decide the same. The tests and the benchmark compare them.
    """
    return _redundant(vectors, questions, tick) if questions else []
