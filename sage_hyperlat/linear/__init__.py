"""Integer matrices and what is done with them: the kernel, enumeration, cones and graph matching."""
