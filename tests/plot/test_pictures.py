import re
from io import BytesIO
from types import SimpleNamespace

import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from numpy.linalg import norm

from sage_hyperlat import Lattice
from sage_hyperlat.errors import InputError


@pytest.mark.parametrize("name", ["U(11) + A1", "U(6) + 2A1", "U + D4", "U + [-50]", "U(2) + [-4]", "[4] + [-6]", "U"])
def test_pictures(cli, tmp_path, name):
    assert cli("analyze", name, "--plot", tmp_path / "picture.png")[0] == 0
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_the_disc_shows_each_wall_of_a_finite_chamber():
    lattice = Lattice("U(10) + A1")
    assert len(lattice.plot().axes[0].lines) == len(lattice.symmetry_group().simple_roots()) == 8


@pytest.mark.parametrize(
    "name, kind",
    [("U + A2", "walls"), ("U + A2", "cusp"), ("U + A1 + [-30]", "cusp"), ("U + E8 + D8", "auto"), ("U + A6", "orbits"),
     ("U + A6", "coxeter"), ("U(4) + D4(2)", "auto"), ("E6 + A1", "auto"), ("[-4]", "auto"), ("[2]", "auto")],
)  # fmt: skip
def test_each_kind_takes_the_options_for_a_paper(name, kind):
    axes = Figure().subplots()
    assert Lattice(name).plot(kind, title=False, legend=False, color=False, ax=axes) is axes.figure
    assert axes.get_legend() is None and axes.get_title() == ""
    pixels = imread(BytesIO(Lattice(name).plot(kind, color=False)._repr_png_()))
    assert (pixels[..., 0] == pixels[..., 2]).all()


def test_nodes_are_numbered_as_the_simple_roots(tmp_path):
    group = Lattice("I(1,14)").reflection_group()
    group.plot().save(tmp_path / "diagram.tex")
    edges = re.findall(r"\(n(\d+)\) to.* \(n(\d+)\)", (tmp_path / "diagram.tex").read_text())
    assert {(int(i), int(j)) for i, j in edges} == {
        tuple(sorted(edge[:2])) for edge in group.coxeter_diagram().edge_iterator()
    }
    with pytest.raises(InputError, match="only a diagram"):
        Lattice("U + A1").plot().tikz()


@pytest.mark.parametrize("name", ["U + 2E8 + A1", "U(2) + 2D4"])
def test_no_edge_runs_through_a_node(name):
    *edges, nodes = Lattice(name).plot().axes[0].collections
    for curve in (segment for kind in edges for segment in kind.get_segments()):
        assert (norm(curve[:, None] - nodes.get_offsets(), axis=2).min(axis=0) < 0.15).sum() == 2


def test_a_picture_shows_itself_to_sage():
    manager = SimpleNamespace(
        types=SimpleNamespace(OutputImagePng=bytes),
        preferences=SimpleNamespace(graphics=None),
        supported_output=lambda: {bytes},
    )
    assert Lattice("U + A1").plot()._rich_repr_(manager).startswith(b"\x89PNG")
