"""Algorithm 3 and its certificates. Internal: the public names are those of ``sage_hyperlat``."""
