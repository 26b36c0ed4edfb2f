"""Subclasses of Sage's own classes, for the results that have to be Sage's objects."""

from __future__ import annotations

from functools import cache, cached_property
from typing import Any

from sage.matrix.constructor import matrix
from sage.matrix.matrix_space import MatrixSpace
from sage.quadratic_forms.genera.genus import Genus, GenusSymbol_global_ring
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from ...equivalence.representatives import genus_representatives
from ...forms.mass import mass
from ...linear.matrices import Matrix, Rows, rescale, signature
from ...runs.guards import public


class _GeneratorSpace(MatrixSpace):
    """Its matrices also answer ``matrix()``, as the elements of Sage's matrix groups do.

    The method comes through the parent. A subclass of the matrices themselves would not do, since Sage multiplies
    a sparse matrix only with dense ones of exactly its own class.
    """

    def _plain(self) -> Any:
        return MatrixSpace(ZZ, self.nrows())

    @cached_property
    def _abstract_element_class(self) -> type:
        methods = {"matrix": lambda element: matrix(ZZ, element.rows())}
        return type("Generator", (self._plain()._abstract_element_class,), methods)

    def _coerce_map_from_(self, other: Any) -> Any:
        return False if other is self._plain() else super()._coerce_map_from_(other)

    def __eq__(self, other: object) -> bool:
        return other is self or other is self._plain()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._plain())

    def __reduce__(self) -> tuple[Any, ...]:
        return MatrixSpace, (ZZ, self.nrows())


@cache
def _generator_space(n: int) -> Any:
    return _GeneratorSpace(ZZ, n)


def sage_generator(rows: Rows) -> Any:
    result = _generator_space(len(rows))([x for row in rows for x in row])
    result.set_immutable()
    return result


@public
class _Genus(GenusSymbol_global_ring):
    """Sage's genus. Its own mass needs the symbolic ring, and its own list of classes can miss some."""

    _gram: Matrix

    def mass(self, backend: str = "sage") -> Any:
        positive, negative = signature(self._gram)
        if backend != "sage" or (positive and negative):
            return super().mass(backend)
        value = mass(self._gram if positive else rescale(-1, self._gram))
        return QQ((value.numerator, value.denominator))

    def representatives(self, backend: str | None = None, algorithm: str | None = None) -> tuple[Any, ...]:
        if backend or algorithm:
            return super().representatives(backend, algorithm)
        forms = tuple(matrix(ZZ, form) for form in genus_representatives(self._gram))
        for form in forms:
            form.set_immutable()
        return forms

    def __reduce__(self) -> tuple[Any, ...]:
        return Genus, (matrix(ZZ, self._gram),)


def sage_genus(gram: Matrix) -> Any:
    genus = Genus(matrix(ZZ, gram))
    genus.__class__, genus._gram = _Genus, gram
    return genus
