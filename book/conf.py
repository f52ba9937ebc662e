"""Sphinx's settings for the book. build.py gathers the pages."""

from icc_design import __version__

project = "icc_design"
release = __version__
language = "en"  # The script that Sphinx has for en_GB lacks a plural, and fails on each search.
extensions = ["extension", "myst_nb", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.githubpages"]

nb_execution_mode = "off"  # The stored outputs are those that the tests check.
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
smartquotes = False  # They would turn a flag's two hyphens into a dash.
mathjax_path = "mathjax.js"  # One file with its fonts, so the site needs no network.

default_role = "py:obj"
autodoc_default_options = {"members": True, "inherited-members": "float,tuple,ValueError"}
autodoc_typehints = "none"  # The docstrings give the types in words.
add_module_names = False
toc_object_entries_show_parents = "hide"
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"icc_design {release}"
html_static_path = ["static"]
html_css_files = ["book.css", "frames.css"]
html_js_files = ["frames.js"]
html_show_search_summary = False  # search.js writes them. Sphinx's own need a server.
html_domain_indices = False
html_copy_source = False
html_show_copyright = False
