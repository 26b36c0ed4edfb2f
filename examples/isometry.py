"""Two lattices of one genus that are not isometric, and a matrix for two that are."""

from sage_hyperlat import Lattice, genus_representatives, is_isometric, isometry

first, second = genus_representatives("diag(-1, 2, 64)")
print("one genus:", first.genus() == second.genus())
print("isometric:", is_isometric(first, second))

A = Lattice([[-2, 18, 7], [18, -2, 2], [7, 2, -2]])
B = Lattice([[-2, 7, 18], [7, -2, 2], [18, 2, -2]])
T = isometry(A, B)
print(T)
print("T A T^t == B:", T * A.gram_matrix() * T.transpose() == B.gram_matrix())
