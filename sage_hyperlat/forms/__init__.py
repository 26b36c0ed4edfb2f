"""Gram matrices on plain integers. Internal: the public names are those of ``sage_hyperlat``."""
