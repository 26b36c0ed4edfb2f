"""Generators of O+(L) from the cusps of a unimodular lattice that holds L (docs/methods.md, "Sections")."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from heapq import heappop, heappush

import numpy as np

from ...equivalence.lifts import DiscriminantAction
from ...errors import LimitError
from ...linear.generators import shortened
from ...linear.matrices import (
    Matrix,
    Vector,
    apply,
    determinant,
    dot,
    exact_quotient,
    identity,
    inverse,
    is_even,
    multiply,
    primitive,
    product,
    rescale,
    scaled_inverse,
    square,
    transpose,
)
from ...runs.budget import report
from ...runs.workers import Workers
from .graph import Edge
from .placing import ambient_form, even_host, place

Edges = dict[Matrix, list[Edge]]

# Rough times, which decide only the way: by the rank, for an odd and an even lattice, and for each unit of the
# determinant to the power (n-1)/2. In lower ranks the cover of the horospheres is as fast.
_SECONDS = {7: (1.3e-9, 2e-10), 8: (2e-11, 5e-12), 9: (1e-12, 2e-13)}
_LEAST_SECONDS = 0.8


def _central_point(gram: Matrix) -> Vector:
    """A small positive vector near the axis of the cone. Isometries that move it little have small entries."""
    values, vectors = np.linalg.eigh(np.array(gram, dtype=float))
    axis, size = vectors[:, -1] / max(vectors[:, -1], key=abs), 1
    while True:
        point = tuple(round(size * entry) for entry in axis.tolist())
        if 3 * square(gram, point) > values[-1] * dot(point, point):
            return primitive(point)
        size += 1 + size // 4


class SectionWalk:
    """For a reduced lattice of rank 3 to 9, and its ``even_host``. It can be stopped at any moment, and run again."""

    def __init__(self, gram: Matrix, host: Matrix) -> None:
        self.gram, self.origin = gram, _central_point(gram)
        graph, frame, complement = place(gram, host, self.origin)
        self._graph, steps = graph, [graph.settled((*complement, *identity(10)))]
        while steps:  # A low start lets the layers end early.
            self._start, frame = steps[0][0], multiply(frame, steps[0][1])
            height = graph.height(self._start)
            steps = graph.edges_from(self._start) if 2 * height > graph.least_bound else []
            steps = [step for step in steps if graph.height(step[0]) < height]
        self._frame = frame
        self._layers: list[Vector] = graph.layers(max(graph.least_bound, 2 * height))
        self._critical: dict[int, Edges] = {}

    def run(self, workers: Workers | None = None) -> SectionWalk:
        tasks = {i: (self._graph.critical_edges, x) for i, x in enumerate(self._layers) if i not in self._critical}
        report(f"{len(self._critical)} of {len(self._layers)} layers of cusps are done")
        for number, found in (workers or Workers(1)).results(tasks):
            self._critical[number] = found
            report(f"{len(self._critical)} of {len(self._layers)} layers of cusps are done")
        return self

    def _edges(self) -> Edges:
        """Those of the critical vertices, of the start, and of all that they lead to."""
        known = {vertex: edges for _, found in sorted(self._critical.items()) for vertex, edges in found.items()}
        edges: Edges = {}
        queue = [*known, self._start]
        for vertex in queue:
            if vertex not in edges:
                edges[vertex] = known[vertex] if vertex in known else self._graph.edges_from(vertex)
                queue += [end for end, _ in edges[vertex]]
        return edges

    def _frames(self, edges: Edges) -> dict[Matrix, Matrix]:
        """The basis of the lattice at each vertex that the start is joined to.

        Any would do. It is the one found that has the cusp nearest to the origin, which keeps the generators small.
        """
        form = ambient_form(self._graph.gap)
        ways = defaultdict(list)  # Each with the linear form that gives the product with the cusp at its end.
        for vertex, own in edges.items():
            for (end, matrix), back in zip(own, multiply([matrix[1] for _, matrix in own], form)):
                ways[vertex].append((next(zip(*matrix)), end, matrix, False))
                ways[end].append((back, vertex, matrix, True))
        frames, distances = {}, {self._start: apply(self.origin, self._frame)[0]}
        queue = [(distances[self._start], self._start, self._frame, identity(10), False)]
        while queue:
            distance, vertex, frame, matrix, is_back = heappop(queue)
            if distance > distances[vertex]:
                continue
            frame = multiply(frame, inverse(matrix) if is_back else matrix)
            frames[vertex] = frame = self._graph.centred(vertex, frame, self.origin)
            onward = multiply([way[0] for way in ways[vertex]], transpose([apply(self.origin, frame)]))
            for (distance,), (_, end, matrix, is_back) in zip(onward, ways[vertex]):
                if end not in distances or distance < distances[end]:
                    distances[end] = distance
                    heappush(queue, (distance, end, frame, matrix, is_back))
        return frames

    def _stable_generators(self) -> list[Matrix]:
        """Of the isometries that act as 1 or -1 on the discriminant group: one for each edge."""
        frames, gap = self._frames(edges := self._edges()), self._graph.gap
        form, (dual, exponent) = ambient_form(gap), scaled_inverse(self.gram)
        backs = {vertex: multiply(transpose(multiply(frame, form)), dual) for vertex, frame in frames.items()}
        return [
            exact_quotient(frame, matrix, backs[end], exponent * gap)
            for vertex, frame in frames.items()
            for end, matrix in edges[vertex]
        ]

    def generators(self) -> list[Matrix]:
        """For a walk that has run to its end."""
        found, origin = self._stable_generators(), self.origin
        for g in DiscriminantAction(self.gram).lifts():
            found.append(g if product(self.gram, origin, apply(origin, g)) > 0 else rescale(-1, g))
        return shortened(self.gram, origin, found)


def section_walk(gram: Matrix, seconds: float) -> SectionWalk | None:
    """If there is one, and it promises to take less than this time."""
    n, det = len(gram), abs(determinant(gram))
    if n not in _SECONDS or det > (max(seconds - _LEAST_SECONDS, 0) / _SECONDS[n][is_even(gram)]) ** (2 / (n - 1)):
        return None
    with suppress(LimitError):
        if (host := even_host(gram)) is not None:
            return SectionWalk(gram, host)
    return None
