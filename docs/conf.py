"""Sphinx settings. The source folder is the repository, so that links work as plain Markdown."""

import re
import shutil
from pathlib import Path

from pygments.lexers.special import TextLexer

import refimpl

project = html_title = "refimpl"
release = refimpl.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*/*.md", "docs/*/*.rst", "notebooks/*.ipynb"]
default_role = "code"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # The tests run the notebooks, and check their stored outputs.
autodoc_member_order = "bysource"
autodoc_typehints = "none"

html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = html_show_sourcelink = False

SECTIONS = {
    "Start": ["docs/tutorial"],
    "Guides": ["docs/guides/*"],
    "Notebooks": ["notebooks/*"],
    "Reference": ["docs/reference/*"],
    "Background": ["docs/background/*"],
}


def add_contents(app, name, source):
    """The sidebar is added here, so that the README holds no Sphinx directive."""
    if name == root_doc:
        for caption, pages in SECTIONS.items():
            lines = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def keep_bars(app, what, name, item, options, lines):
    """In a docstring |x| is an absolute value, where Sphinx would see a substitution."""
    in_example = False
    for index, line in enumerate(lines):
        in_example = bool(line.strip()) and (in_example or line.lstrip().startswith(">>>"))
        if not in_example:
            lines[index] = re.sub(r"(`+[^`]*`+)|\|", lambda found: found[1] or r"\|", line)


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
