import ppl

from sage_hyperlat.linear.cones import redundant_vectors


def test_the_simplex_method_agrees_with_ppl(rng):
    for size in [3] * 30 + [10**12] * 5:
        vectors = [(rng.randint(1, size), *(rng.randint(-size, size) for _ in range(3))) for _ in range(12)]
        problem = ppl.MIP_Problem(4)
        for other in vectors[1:]:
            problem.add_constraint(ppl.Linear_Expression(other, 0) >= 0)
        problem.add_constraint(ppl.Linear_Expression(vectors[0], 0) <= -1)
        assert bool(redundant_vectors(vectors, [[0]])) != problem.is_satisfiable()
