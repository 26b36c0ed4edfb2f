"""A symmetry group of hyperbolic type: its generators, its entropy and a picture of its chamber."""

from sage_hyperlat import HyperbolicLattice

L = HyperbolicLattice("U(11) + A1")
G = L.symmetry_group()
print(G)
print("generators:", *G.gens(), sep="\n\n")
print("simple roots, one from each orbit:", G.simple_root_orbits())
print("least entropy:", G.least_entropy())
G.plot().savefig("chamber.png")
