"""Sphinx settings for the manual, which ``make docs`` builds."""

from rsfinv import __version__

project = "rsfinv"
release = __version__
copyright = "The rsfinv project"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.mathjax", "numpydoc"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the shapes and units
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"rsfinv {release}"
