"""Orbits by counting: genera of definite lattices, and finite groups. A mass proves each list complete."""
