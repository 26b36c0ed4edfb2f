"""The classes in a genus of positive definite forms (docs/methods.md, "Definite genera")."""
