"""Connected affine subdiagrams of a Coxeter diagram. Their null vectors are the cusps of the chamber."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from ...errors import LimitError
from ...linear.matrices import Rows, Vector, common_kernel, determinant
from ...linear.permutations import Permutations
from ...runs.budget import tick

MAX_DIAGRAMS = 20_000_000

# A tree is given by the parent of each node after the first.
Tree = tuple[int, ...]
# The nodes of an affine diagram, and their multiplicities in the null vector.
Diagram = tuple[list[int], Vector]


@cache
def _multiplicities(tree: Tree) -> Vector | None:
    """For a Dynkin diagram with one more leaf: () if it is still one, the null vector if affine, else None."""
    size = len(tree) + 1
    cartan = [[2 * (i == j) for j in range(size)] for i in range(size)]
    for node, parent in enumerate(tree, 1):
        cartan[node][parent] = cartan[parent][node] = -1
    det = determinant(cartan)
    if det:
        return () if det > 0 else None
    return tuple(map(abs, common_kernel(cartan, size)[0]))


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class AffineSearch:
    """``products`` is the Gram matrix of the simple roots; bit j of ``compatible[i]`` allows j beside i.

    A node in the mask ``required`` has to be part of every diagram that it touches.
    """

    def __init__(self, products: Rows, compatible: list[int], required: int) -> None:
        self.joined = [sum(1 << j for j, entry in enumerate(row) if entry == 1) for row in products]
        self.doubled = [sum(1 << j for j, entry in enumerate(row) if entry == 2) for row in products]
        self.allowed = [
            mask & sum(1 << j for j, entry in enumerate(row) if entry in (0, 1))
            for row, mask in zip(products, compatible)
        ]
        self.required, self.visited = required, 0

    def through(self, start: int, excluded: int, permutations: list[list[int]]) -> Iterator[Diagram]:
        """The diagrams that hold ``start`` and avoid a mask, up to a group that keeps all of the data."""
        yield from (([start, other], (1, 1)) for other in _bits(self.doubled[start] & ~excluded))
        symmetry = Permutations(permutations).fixing(start)
        yield from self._grow([start], (), self.allowed[start] & ~excluded, self.joined[start], symmetry)

    def _grow(
        self, nodes: list[int], tree: Tree, allowed: int, reach: int, symmetry: Permutations
    ) -> Iterator[Diagram]:
        tick()
        self.visited += 1
        if self.visited > MAX_DIAGRAMS:
            raise LimitError(f"the search for cusps reached the limit of {MAX_DIAGRAMS:,} Dynkin diagrams")
        members = sum(1 << node for node in nodes)
        forced = reach & self.required & ~members
        if forced & ~allowed:
            return
        extensions = []
        for node in _bits(forced & -forced or reach & allowed):
            touched = self.joined[node] & members
            null: Vector | None = None
            if touched & touched - 1 == 0:
                larger = (*tree, nodes.index(touched.bit_length() - 1))
                if (null := _multiplicities(larger)) == ():
                    extensions.append((node, larger))
                    continue
            elif all((self.joined[x] & members).bit_count() + (touched >> x & 1) == 2 for x in nodes):
                null = (1,) * (len(nodes) + 1)
            if null:
                yield [*nodes, node], null
            allowed &= ~(1 << node)  # No larger diagram can hold this node.
        for node, larger in extensions:
            if allowed >> node & 1:
                narrowed, wider = allowed & self.allowed[node], reach | self.joined[node]
                yield from self._grow([*nodes, node], larger, narrowed, wider, symmetry.fixing(node))
                allowed &= ~sum(1 << image for image in symmetry.orbit(node))
