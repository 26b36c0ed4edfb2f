"""The orthogonal group of a lattice, its subgroups and its image, as users hold them."""
