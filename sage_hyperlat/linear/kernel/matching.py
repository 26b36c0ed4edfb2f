"""The search of ``linear/configurations.py``: colourings, the choice of a base, and the backtracking.

Colours and the entries of ``edges`` are hashes below 2^62, held in arrays. They only prune.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from typing import Any

import cython

if not cython.compiled:
    from .bases import place
    from .buffers import divisor, flatten, row_of, units, zeros
    from .products import flat_product

Rows = Sequence[Sequence[int]]

_MASK, _OFFSET, _ODD = 0x3FFFFFFFFFFFFFFF, 0x232BE59BD9B4E019, 0x1E3779B97F4A7C15
_WORD = array("q", [0])


def _words(size: int) -> Any:
    return _WORD * size


@cython.overflowcheck(False)
def mix(word: int) -> int:
    """A product that wraps around is still a hash."""
    word = (word + _OFFSET) * _ODD & _MASK
    return (word ^ (word >> 29)) * _ODD & _MASK


@cython.overflowcheck(False)
@cython.boundscheck(False)
def _refine(colours: Any, result: Any, edges: Any, size: int) -> int:
    """Mix into each colour those of all points, weighted by the edges. Returns a hash of the whole colouring."""
    total = 0
    for i in range(size):
        colours[i] = mix(colours[i])
    for i in range(size):
        word = colours[i]
        if len(edges) == size * size:
            for j in range(size):
                word += edges[i * size + j] * (colours[j] >> 29)
        result[i] = mix(word & _MASK)
        total = (total + result[i]) & _MASK
    return total


@cython.overflowcheck(False)
@cython.boundscheck(False)
def _product(forms: Any, points: Any, n: int, i: int, j: int) -> int:
    word = 0
    for k in range(n):
        word += forms[i * n + k] * points[j * n + k]
    return mix(word & _MASK)


def _fix(table: Any, colours: Any, result: Any, scratch: Any, n: int, point: int) -> int:
    """The colouring after one more point is singled out."""
    forms, points, edges = table
    size = len(colours)
    for i in range(size):
        edge = edges[point * size + i] if len(edges) == size * size else _product(forms, points, n, i, point)
        scratch[i] = mix(colours[i]) ^ edge
    return _refine(scratch, result, edges, size)


def _residues(flat: Any, size: int) -> Any:
    result = _words(size)
    words = result
    for i in range(size):
        words[i] = flat[i] & _MASK
    return result


@cython.boundscheck(False)
def colour(gram: Rows, vectors: Rows | bytes, seeds: Sequence[int], with_edges: bool) -> Any:
    """(table, colouring, its hash). The table holds the linear forms, the vectors and, if asked, all products."""
    n, size = len(gram), len(seeds)
    flat = flatten(vectors, size, n)
    images = flat_product(flat, flatten(gram, n, n), size, n, n)
    table = _residues(images, size * n), _residues(flat, size * n), _words(size * size if with_edges else 0)
    forms, points, edges = table
    result = _words(size)
    colours, scratch = result, _words(size)
    for i in range(size):
        seed = seeds[i]
        seed &= _MASK
        colours[i] = mix(mix(divisor(images, i * n, n) & _MASK) ^ seed) ^ _product(forms, points, n, i, i)
        for j in range(i + 1 if with_edges else 0):
            edges[i * size + j] = edges[j * size + i] = _product(forms, points, n, i, j)
    _refine(colours, scratch, edges, size)
    return table, result, _refine(scratch, colours, edges, size)


@cython.boundscheck(False)
def _count_colours(colours: Any, slots: Any) -> int:
    """``slots`` has room for twice as many, and its length is a power of 2."""
    count, mask = 0, len(slots) - 1
    for i in range(mask + 1):
        slots[i] = -1
    for i in range(len(colours)):
        slot = colours[i] >> 20 & mask
        while slots[slot] >= 0 and slots[slot] != colours[i]:
            slot = slot + 1 & mask
        count, slots[slot] = count + (slots[slot] < 0), colours[i]
    return count


def finest_colours(table: Any, colouring: Any) -> Any:
    """The colours, refined while that splits a class, and whether they tell all points apart."""
    size, edges, result = len(colouring), table[2], colouring[:]
    colours, scratch, slots = result, _words(size), _words(2 << int.bit_length(len(colouring)))
    before, count = 0, _count_colours(colours, slots)
    while before < count < size:
        _refine(colours, scratch, edges, size)
        _refine(scratch, colours, edges, size)
        before, count = count, _count_colours(colours, slots)
    return result, count == size


def _by_class_size(colouring: Any) -> Any:
    """The points, those of rare colours last, and for each point the size of its class."""
    counts: dict[int, int] = {}
    for each in colouring:
        counts[each] = counts.get(each, 0) + 1
    sizes = [counts[each] for each in colouring]
    return sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True), sizes


def choose_base(table: Any, colouring: Any, vectors: Rows, n: int) -> Any:
    """Independent vectors, each from a smallest colour class once the earlier ones are fixed.

    Returns (levels, relations, dual). A level is (point, the colouring before it is fixed, the hash of the one
    after, or -1 if fixing it tells nothing new). The base is relations * C, where C is the basis of the lattice
    whose dual basis is ``dual``, and ``relations`` is lower triangular.
    """
    size = len(vectors)
    dual, values, scratch = units(n), zeros(n), _words(size)
    levels: list[Any] = []
    unused, sizes = _by_class_size(colouring)
    while len(levels) < n:
        point = unused.pop()
        if place(flatten((vectors[point],), 1, n), 0, dual, values, n, len(levels)) == 0:
            continue
        # Without the edges, the products with a forced point can still tell other points apart.
        if sizes[point] == 1 and (len(table[2]) > 0 or not unused or sizes[unused[0]] == 1):
            levels.append((point, colouring, -1))
        else:
            finer = _words(size)
            levels.append((point, colouring, _fix(table, colouring, finer, scratch, n, point)))
            colouring = finer
            unused, sizes = _by_class_size(colouring)
    return levels, _final_relations(vectors, levels, dual, n), tuple([row_of(dual, i * n, n) for i in range(n)])


def _final_relations(vectors: Rows, levels: Any, dual: Any, n: int) -> Any:
    base, relations = flatten([vectors[level[0]] for level in levels], n, n), zeros(n * n)
    for i in range(n):
        for j in range(i + 1):
            for k in range(n):
                relations[i * n + j] = relations[i * n + j] + base[i * n + k] * dual[j * n + k]
    return tuple([row_of(relations, i * n, n) for i in range(n)])


def _send(vector: Sequence[int], relations: Any, images: Any, n: int, depth: int) -> int:
    """Work out the image of basis vector ``depth`` from that of the base point. Returns whether it is integral."""
    for j in range(n):
        entry = vector[j]
        for i in range(depth):
            entry -= relations[depth * n + i] * images[i * n + j]
        if entry % relations[depth * n + depth]:
            return 0
        images[depth * n + j] = entry // relations[depth * n + depth]
    return 1


def search(
    levels: Any,
    triangle: Rows,
    table: Any,
    vectors: Rows,
    colouring: Any,
    prefix: Sequence[int],
    finish: Callable[[Any], Any],
    poll: Callable[[], None],
) -> Any:
    """Send the base to points of another configuration, the first ones to ``prefix``.

    ``colouring`` is the other's, with all of the prefix fixed but its last point. ``finish`` gets the images of
    the basis, and what it returns ends the search unless it is None.
    """
    n, size = len(levels), len(vectors)
    relations, images, tried, scratch = flatten(triangle, n, n), zeros(n * n), zeros(n), _words(size)
    first = max(len(prefix) - 1, 0)
    for depth in range(first):
        _send(vectors[prefix[depth]], relations, images, n, depth)
    colourings = [colouring] * (n + 1)
    depth, nodes = first, 0
    if prefix:
        tried[first] = prefix[first]
    while depth >= first:
        own_point, own_colouring, signature = levels[depth]
        wanted, colours, point = own_colouring[own_point], colourings[depth], tried[depth]
        end = prefix[first] + 1 if prefix and depth == first else size
        while point < end and colours[point] != wanted:
            point += 1
        if point == end:
            depth -= 1
            continue
        tried[depth] = point + 1
        nodes += size + 100
        if nodes > 100000:
            nodes = 0
            poll()
        if not _send(vectors[point], relations, images, n, depth):
            continue
        if depth == n - 1:
            found = finish(tuple([row_of(images, i * n, n) for i in range(n)]))
            if found is not None:
                return found
            continue
        colourings[depth + 1] = colourings[depth] if signature < 0 else _words(size)
        if signature < 0 or _fix(table, colours, colourings[depth + 1], scratch, n, point) == signature:
            depth += 1
            tried[depth] = 0
    return None
