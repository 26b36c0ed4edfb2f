"""The arithmetic of one quadratic form: genus, mass, discriminant form, gluing, roots and neighbours."""
