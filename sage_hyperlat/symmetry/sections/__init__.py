"""Generators of O+(L) from the section that L cuts out of the cusps of U + E8."""
