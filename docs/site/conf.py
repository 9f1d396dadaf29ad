"""Sphinx's settings. The source folder is the whole repository, so a link that works there works here."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

import jaxwolf

project = html_title = "jaxwolf"
release = jaxwolf.__version__
copyright = "2026 The jaxwolf authors"

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "docs.site.hooks",
]
root_doc = "README"
source_suffix = {".md": "markdown", ".py": "markdown"}
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md", "examples/*.py", "jaxwolf/**.md"]
exclude_patterns = [".*", "build", "results*"]
myst_heading_anchors = 4

default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_custom_sections = ["Reference"]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
copybutton_exclude = ".gp, .go"
