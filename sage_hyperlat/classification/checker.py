"""Rechecks a saved classification. It searches for nothing; docs/runs.md says what it takes on trust."""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import product as tuples
from pathlib import Path
from typing import Any

from .._files import Record, read_records
from .._runs import read_stage, stage_path
from ..errors import StorageError, VerificationError
from ..forms import binary
from ..forms.genus import genus_key_from, space_key
from ..forms.isotropic import cusp_shape
from ..forms.matrices import (
    Matrix,
    Vector,
    apply,
    determinant,
    divide,
    elementary_divisors,
    freeze,
    is_even,
    linear_form,
    multiply,
    product,
    rank,
    restrict,
    scale,
    signature,
    square,
)
from ..forms.overlattices import prime_overlattices
from ..isometry.decision import ClassSet
from ..symmetry.chambers import separating_root
from ..symmetry.cones import Cone
from ..symmetry.group_type import axis_of, track

STAGES = ("H1", "M1", "M2", "M3", "H2", "H3")


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise VerificationError(complaint)


def check_symmetry(gram: Matrix, ample: Vector, matrix: Matrix) -> None:
    image = apply(ample, matrix)
    require(restrict(gram, matrix) == gram, "a matrix is no isometry")
    require(square(gram, ample) > 0 < product(gram, ample, image), "a matrix does not keep the positive cone")
    require(separating_root(gram, ample, image) is None, "a matrix does not keep the Weyl chamber")


def small_sublattice(gram: Matrix, basis: Matrix) -> Matrix:
    """The Gram matrix of a sublattice whose chambers lie in chambers of the lattice."""
    n, form = len(gram), restrict(gram, basis)
    require(len(basis) == n - 1 and signature(form) == (1, n - 2), "a sublattice is not hyperbolic of corank 1")
    require(set(elementary_divisors(basis)) <= {0, 1}, "a sublattice is not primitive")
    require(2 * abs(determinant(form)) <= abs(determinant(gram)), "a sublattice has too large a determinant")
    return form


def check_witness(gram: Matrix, witness: Record, lower_rank: ClassSet, discarded: ClassSet) -> None:
    """The symmetry group is neither finite nor of hyperbolic type."""
    kind, parts = witness["kind"], [freeze(part) for part in witness["parts"]]
    if kind == "cusp":
        ((cusp,),) = parts
        require(
            elementary_divisors([cusp])[-1] == 1 and square(gram, cusp) == 0, "a cusp is not primitive and isotropic"
        )
        require(cusp_shape(gram, cusp).free_rank > 0, "the roots of a cusp span its quotient")
    elif kind == "two axes" and len(gram) == 3:
        one, other = planes = [small_sublattice(gram, basis) for basis in parts]
        for plane in planes:
            require(
                binary.is_anisotropic_indefinite(plane) and not binary.has_root(plane), "a plane represents 0 or -2"
            )
        require(binary.canonical_form(one) != binary.canonical_form(other), "two planes are isometric")
    elif kind == "sublattice" and len(gram) == 4:
        require(lower_rank.find(small_sublattice(gram, parts[0])) is None, "a sublattice is in the list of rank 3")
    elif kind == "overlattice":
        basis, ((index,),) = parts
        larger = divide(restrict(gram, basis), index**2)
        require(larger and all(index % d == 0 for d in elementary_divisors(basis)), "an overlattice is none")
        require(larger and discarded.find(larger), "an overlattice was not discarded before")
    elif kind == "symmetries":
        (ample,), translation, other = parts
        check_symmetry(gram, ample, translation)
        check_symmetry(gram, ample, other)
        axis = axis_of(translation)
        require(axis and not axis.is_kept_by(other), "two symmetries generate an elementary group")
    else:
        raise VerificationError(f"a witness has the unknown kind {kind!r}")


def check_cells(gram: Matrix, record: Record) -> None:
    """The symmetry group has the type that is claimed.

    Each cell has finite volume, and each of its walls is a mirror or is covered from behind by the image of a
    cell. So these maps and the Weyl group move the cells over all of hyperbolic space, and the maps generate
    a subgroup of finite index in Aut(D), which has the same type.
    """
    ample, cells = tuple(record["ample"]), [freeze(cell["walls"]) for cell in record["cells"]]
    maps = {freeze(generator): None for generator in record["generators"]}
    require(cells, "there are no cells")
    for walls, cell in zip(cells, record["cells"]):
        rays = Cone(len(gram), multiply(walls, gram)).rays()
        require(rank(rays) == len(gram) and len(cell["behind"]) == len(walls), "a cell is flat or incomplete")
        require(all(square(gram, x) >= 0 < product(gram, x, ample) for x in rays), "a cell has infinite volume")
        for wall, behind in zip(walls, cell["behind"]):
            if behind is None:
                require(square(gram, wall) == -2, "a wall with nothing behind it is no root")
                continue
            maps[matrix := freeze(behind[1])] = None
            others = multiply(cells[behind[0]], matrix)
            facet = [x for x in rays if product(gram, x, wall) == 0]
            require(scale(-1, wall) in others, "the cell behind a wall does not have that wall")
            require(all(min(linear_form(multiply(others, gram), x)) >= 0 for x in facet), "a wall is not covered")
    for matrix in maps:
        check_symmetry(gram, ample, matrix)
    require(record["type"] in ("finite", "hyperbolic"), "a lattice that is kept has another type")
    require(track(gram, list(maps)).type == record["type"], f"the group is not of {record['type']} type")


def candidates(n: int, bound: int, paper_bounds: bool) -> Iterator[tuple[Matrix, int]]:
    """The bounds, spelled out apart from the code that the classification uses."""
    for a in range(-1, 3):
        if n == 3:
            grams: Iterator[Matrix] = (
                ((-2, a, b), (a, -2, c), (b, c, -2)) for b in range(-1, bound + 1) for c in range(b, bound + 1)
            )
        else:
            grams = (
                ((-2, a, b, c), (a, -2, d, e), (b, d, -2, f), (c, e, f, -2))
                for b in range(a, bound + 1)
                for c, d, e, f in tuples(*[range(b, bound + 1)] * 3, range(a, bound + 1))
                if c <= d or not paper_bounds
            )
        yield from ((gram, det) for gram in grams if (det := determinant(gram)) * (-1) ** n < 0)


def check_rank(n: int, options: Record, stages: dict[str, list[Record]], lower_rank: ClassSet) -> ClassSet:
    """Every even overlattice of every candidate is kept or discarded, and rightly so. Returns those kept."""

    def space(gram: Matrix) -> object:
        return space_key(genus_key_from(gram, (1, n - 1), determinant(gram)))

    kept, discarded, closed_spaces = ClassSet(), ClassSet(), set()
    verdicts = [record for record in stages["M2"] + stages["M3"] if "witness" in record] + stages["H3"]
    for record in verdicts:
        gram = freeze(record["gram"])
        try:
            require(
                gram == tuple(zip(*gram)) and is_even(gram) and signature(gram) == (1, n - 1),
                "it is not even and hyperbolic",
            )
            if "witness" in record:
                check_witness(gram, record["witness"], lower_rank, discarded)
                discarded.add(gram)
                if next(prime_overlattices(gram), None) is None:
                    closed_spaces.add(space(gram))  # Each lattice of the space lies in a copy of this one.
            else:
                check_cells(gram, record)
                require(kept.add(gram), "it is listed twice")
        except VerificationError as error:
            raise VerificationError(f"rank {n}, lattice {record['gram']}: {error}") from None

    def require_decided(gram: Matrix, what: str) -> None:
        require(kept.find(gram) or discarded.find(gram), f"rank {n}: {what} {gram} is neither kept nor discarded")

    for record in verdicts:
        for larger in prime_overlattices(freeze(record["gram"])):
            require_decided(larger.gram, "the overlattice")
    listed, closed_genera, count = ClassSet(freeze(r["gram"]) for r in stages["H1"] if "gram" in r), set(), 0
    for gram, det in candidates(n, options["bound"], options["paper_bounds"]):
        count += 1
        genus = genus_key_from(gram, (1, n - 1), det)
        require(listed.has_genus(genus), f"rank {n}: the candidate {gram} is missing from H1")
        if genus in closed_genera or space_key(genus) in closed_spaces:
            closed_genera.add(genus)
        else:
            require_decided(gram, "the candidate")
    check_bookkeeping(n, stages, count, len({space(gram) for gram in listed.grams}), listed)
    return kept


def check_bookkeeping(n: int, stages: dict[str, list[Record]], count: int, spaces: int, listed: ClassSet) -> None:
    """The proof does not rest on these, but the counts that a run prints do."""

    def passed(name: str) -> list[Record]:
        return [record for record in stages[name] if "witness" not in record]

    def names(records: list[Record]) -> list[str]:
        return [record["space"] for record in records]

    checks = {
        "H1": count == sum(r.get("gram_matrices", 0) for r in stages["H1"])
        and len(listed.grams) == sum("gram" in r for r in stages["H1"]),
        "M1": len(stages["M1"]) == spaces and [r["gram"] for r in stages["M1"]] == [r["gram"] for r in stages["M2"]],
        "M2": all(("witness" in r) == ("discarded_by" in r) for name in ("M2", "M3", "H3") for r in stages[name]),
        "M3": names(passed("M2")) == names(stages["M3"]) and all(r in stages["H3"] for r in passed("M3")),
        "H2": [determinant(r["gram"]) for r in stages["H2"]] == [determinant(r["gram"]) for r in stages["H3"]],
    }
    for name, holds in checks.items():
        require(holds, f"rank {n}: the file of {name} does not agree with the other stages")


def verify(folder: str | os.PathLike[str]) -> dict[int, int]:
    """Recheck the certificates that ``classify(out=folder)`` saved.

    OUTPUT: for each rank in the folder, the number of lattices that are proved to be the whole list for the
    run's bounds. A certificate that fails raises ``VerificationError``.

    EXAMPLES::

        sage: import tempfile
        sage: with tempfile.TemporaryDirectory() as folder:
        ....:     _ = classify(3, out=folder); verify(folder)
        {3: 71}
    """
    path = Path(folder)
    if not (path / "run.jsonl").exists():
        raise StorageError(f"{path} holds no saved run. Make one with `sage-hyperlat classify 3 --out {path}`.")
    options, kept, proved = read_records(path / "run.jsonl", "run")[0].get("options", {}), ClassSet(), {}
    for n in (3, 4) if (path / "rank4").exists() else (3,):
        for name in STAGES:
            require(
                stage_path(path, f"rank{n}/{name}").exists(),
                f"rank {n} is not finished: {name} is missing. Run classify again.",
            )
        stages = {name: read_stage(path, f"rank{n}/{name}", options) for name in STAGES}
        try:
            require(options["bound"] >= 18, "the run's bound is below Nikulin's")
            kept = check_rank(n, options, stages, kept)
        except (LookupError, TypeError, ValueError, ArithmeticError) as error:
            raise VerificationError(f"rank {n}: a record is malformed ({error!r})") from None
        proved[n] = len(kept.grams)
    return proved
