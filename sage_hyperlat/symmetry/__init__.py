"""Weyl chambers and their symmetries. Internal: the public names are those of ``sage_hyperlat``."""
