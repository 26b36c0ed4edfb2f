"""Sphinx builds the manual from these pages and the docstrings: ``./run docs``."""

import sage_hyperlat

project, release = "sage_hyperlat", sage_hyperlat.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
highlight_language = "none"
html_show_copyright = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"


def _skip_what_is_not_ours(app, what, name, member, skip, options):
    """Sage's methods have their own manual."""
    return skip or not (getattr(member, "__module__", None) or "").startswith("sage_hyperlat")


def setup(app):
    app.connect("autodoc-skip-member", _skip_what_is_not_ours)
