"""Isometry of integer lattices. Internal: the public names are those of ``sage_hyperlat``."""
