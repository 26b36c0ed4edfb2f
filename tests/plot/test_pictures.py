import pytest

from sage_hyperlat import Lattice


@pytest.mark.parametrize("name", ["U(11) + A1", "U(6) + 2A1", "U + D4", "U + [-50]", "U(2) + [-4]", "[4] + [-6]", "U"])
def test_pictures(cli, tmp_path, name):
    assert cli("analyze", name, "--plot", tmp_path / "picture.png")[0] == 0
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_the_disc_shows_each_wall_of_a_finite_chamber():
    lattice = Lattice("U(10) + A1")
    assert len(lattice.plot().axes[0].lines) == len(lattice.symmetry_group().simple_roots()) == 8
