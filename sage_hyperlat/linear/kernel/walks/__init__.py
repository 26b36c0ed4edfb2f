"""The part of the kernel that serves a walk over tiles: their walls, and the ways between them."""
