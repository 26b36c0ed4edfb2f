"""The loops over the cusps of II_{1,9} and I_{1,9} (docs/methods.md, "Sections").

A vector of E8 is written by its products with the nine roots of the extended diagram. Root 0 is minus the highest one,
and a constant is added to the product with it: the *level*, which is then the sum of all nine, weighted by the marks.
"""
