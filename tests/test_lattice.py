import copy
import pickle
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy
import pytest
from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.modules.free_quadratic_module_integer_symmetric import FreeQuadraticModule_integer_symmetric, IntegralLattice
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

import sage_hyperlat
from sage_hyperlat import HyperbolicLattice, Lattice, Table, analyze
from sage_hyperlat._runtime import pari
from sage_hyperlat.errors import GramMatrixError, SignatureError

ROWS = [[0, 3], [3, -2]]


@pytest.mark.parametrize(
    "data",
    [ROWS, "U(3,-1)", matrix(ZZ, ROWS), matrix(QQ, ROWS), numpy.array(ROWS), numpy.array(ROWS, dtype=float),
     [numpy.array(row) for row in ROWS], pari("[0,3;3,-2]"), IntegralLattice(matrix(ZZ, ROWS)), Lattice(ROWS),
     [[ZZ(0), QQ(3)], [Fraction(3), numpy.int8(-2)]], matrix(ZZ, ROWS, sparse=True)],
    ids=lambda data: type(data).__name__,
)  # fmt: skip
def test_every_kind_of_input(data):
    lattice = HyperbolicLattice(data)
    assert lattice.gram_matrix() == matrix(ROWS) and isinstance(lattice, FreeQuadraticModule_integer_symmetric)


@pytest.mark.parametrize(
    "data, error, cause",
    [
        ([[0, 1], [1]], GramMatrixError, "not square"),
        (matrix(ZZ, 2, 3), GramMatrixError, "not square"),
        ([[0, 1], [2, 0]], GramMatrixError, "not symmetric"),
        ([[0, 0.5], [0.5, 0]], GramMatrixError, "not integral"),
        ([[0, QQ(1) / 2], [QQ(1) / 2, 0]], GramMatrixError, "not integral"),
        ([[1e20]], GramMatrixError, "not integral"),
        ([[float("nan")]], GramMatrixError, "not integral"),
        ([["1"]], GramMatrixError, "not integral"),
        (matrix(GF(5), [[1]]), GramMatrixError, "not integral"),
        ([[2, 2], [2, 2]], GramMatrixError, "degenerate"),
        (None, GramMatrixError, "cannot read"),
        ([1, 2], GramMatrixError, "cannot read"),
        ("diag(1,1,-1)", SignatureError, r"twist\(-1\)"),
        ("U + E8(-1)", SignatureError, "already negative definite"),
        ("2U", SignatureError, r"\(2, 2\)"),
    ],
)
def test_errors_say_what_is_wrong(data, error, cause):
    with pytest.raises(error, match=cause):
        HyperbolicLattice(data)


def test_constructions_come_back_as_our_classes():
    lattice = HyperbolicLattice("U(2) + A2")
    hyperbolic = [
        lattice.direct_sum(IntegralLattice(matrix([[-2]]))), lattice.twist(3), lattice.maximal_overlattice(),
        lattice.sublattice([(1, 0, 0, 0), (0, 2, 0, 0)]), lattice.overlattice([(QQ(1) / 2, 0, 0, 0)]),
        lattice.orthogonal_complement([(0, 0, 1, 0)]), lattice.maximal_overlattice(2), 2 * lattice,
    ]  # fmt: skip
    assert all(isinstance(each, HyperbolicLattice) for each in hyperbolic)
    others = [lattice.twist(-1), lattice.direct_sum(lattice), lattice.orthogonal_complement([(1, 1, 0, 0)])]
    assert all(isinstance(each, Lattice) and not isinstance(each, HyperbolicLattice) for each in others)


def test_sages_methods_work():
    lattice, theirs = Lattice("U + A2"), IntegralLattice(Lattice("U + A2").gram_matrix())
    assert lattice == theirs and hash(lattice) == hash(theirs) and lattice.genus() == theirs.genus()
    assert lattice.discriminant_group().invariants() == (3,) and lattice.is_even()
    assert lattice.gen(0).inner_product(lattice.gen(1)) == 1 and lattice.dual_lattice() == theirs.dual_lattice()


def test_a_basis_in_a_larger_space_is_kept():
    form = matrix.diagonal([1, -1, -1, -1])
    theirs = IntegralLattice(form, [[2, 1, 1, 0], [0, 1, -1, 0], [0, 0, 1, -1]])
    lattice = HyperbolicLattice(theirs)
    assert lattice.basis_matrix() == theirs.basis_matrix() and lattice.degree() == 4
    assert all(g.nrows() == 3 for g in lattice.symmetry_group().gens())
    group = lattice.orthogonal_group()
    assert all(g * form * g.T == form and lattice.span(lattice.basis_matrix() * g) == theirs for g in group.gens())
    assert pickle.loads(pickle.dumps(lattice)).basis_matrix() == theirs.basis_matrix()


def test_orthogonal_groups_behave_like_sages():
    lattice = Lattice("diag(1, 1, -3)")
    group, form = lattice.orthogonal_group(), lattice.gram_matrix()
    assert all(g.matrix() * form * g.matrix().T == form and g in group for g in group.gens())
    assert group.invariant_bilinear_form() == form and 2 * group.gens()[0] not in group


def test_pickles_and_copies_keep_the_class_and_the_name():
    lattice = HyperbolicLattice("U + A2", label="mine")
    for twin in (pickle.loads(pickle.dumps(lattice)), copy.deepcopy(lattice)):
        assert twin == lattice and repr(twin) == repr(lattice) and isinstance(twin, HyperbolicLattice)
    assert pickle.loads(pickle.dumps(lattice.gen(0))) == lattice.gen(0)


def test_latex():
    assert latex(Lattice("U(8,2) + 2A1")) == r"U(8,2) \oplus 2A_{1}"
    assert "smallmatrix" in latex(Lattice(ROWS))


def test_a_users_text_stays_text():
    label = '=cmd|<script>"\\input{x}$%'
    lattice = Lattice("U + A1", label=label)
    for html in (lattice._repr_html_(), analyze(lattice)._repr_html_(), Table(["a"], [[label]]).to_html()):
        assert "<script>" not in html and "&lt;script&gt;" in html
    assert "\\input" not in lattice._latex_() + Table([label], [[label]]).to_latex()
    assert Table(["a"], [[label]]).to_csv().splitlines()[1].startswith("\"'=")


def test_star_import_hides_none_of_sages_names():
    namespace = sys.modules.get("sage.all") or sys.modules["sage.all__sagemath_modules"]
    assert not set(sage_hyperlat.__all__) & set(dir(namespace))


def test_without_sage_the_import_says_what_to_install(tmp_path):
    beside = shutil.copytree(Path(sage_hyperlat.__file__).parent, tmp_path / "sage_hyperlat").parent
    result = subprocess.run([sys.executable, "-S", "-E", "-c", "import sage_hyperlat"], cwd=beside, capture_output=True)
    assert b'pip install ".[passagemath]"' in result.stderr and b"sage -pip install" in result.stderr
