"""The 360 even hyperbolic lattices of rank at least 3 whose symmetry group is virtually abelian."""

from .data import Entry, entries, identify, is_complete, table
from .rebuild import recompute

__all__ = ["Entry", "entries", "identify", "is_complete", "recompute", "table"]
