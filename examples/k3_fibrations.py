"""The elliptic fibrations of the singular K3 surface of discriminant 3."""

from sage_hyperlat import K3Surface

X = K3Surface("U + 2E8 + A2")
print(X)
print("virtually abelian:", X.is_virtually_abelian())
for fibration in X.elliptic_fibrations():
    print(fibration)
