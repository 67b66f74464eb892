"""The manual. Build it with ``sphinx-build -W docs build/manual``."""

import sys
from pathlib import Path

from pygments.lexers import TextLexer
from sphinx.highlighting import lexers

import burdenratio

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "burdenratio"
release = burdenratio.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "commands",
    "mathml",
    "subscripts",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3  # so that links to sections are written, and checked, as on GitHub
lexers["csv"] = TextLexer()

default_role = "literal"
autodoc_typehints = "none"  # each keyword's entry says in words what it takes
autodoc_member_order = "bysource"
napoleon_google_docstring = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"

# Copy a console example's commands without their prompts and their output.
copybutton_prompt_text = r"\$ |>>> |\.\.\. "
copybutton_prompt_is_regexp = True
copybutton_line_continuation_character = "\\"
