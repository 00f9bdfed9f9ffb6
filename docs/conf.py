"""The configuration of the site. `make docs` builds it into docs/_build/html.

The pages are plain Markdown, so that they also read well in the repository. The few things that
Sphinx needs in another form are converted here, as each page is read.
"""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer
from sphinx.application import Sphinx
from sphinx.ext import autosummary
from sphinx.writers.html5 import HTML5Translator

import mesa_mg

ROOT = Path(__file__).resolve().parents[1]

project = "mesa-mg"
author = copyright = "The mesa-mg developers"
release = mesa_mg.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_click",
    "sphinx_copybutton",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False  # which would turn the -- of a flag into a dash

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
autosummary.WELL_KNOWN_ABBREVIATIONS += ("Eq.", "Eqs.")  # or a summary would end there

html_theme = "furo"
html_title = f"mesa-mg {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_show_copyright = False
html_show_sourcelink = html_copy_source = False
html_show_search_summary = False  # a browser may not fetch those from local files
copybutton_prompt_text = r"\$ |>>> |\.\.\. "
copybutton_prompt_is_regexp = True

# The site's pages that begin with a file from the top of the repository.
TOP_FILES = {"index": "README.md", "contributing": "CONTRIBUTING.md"}


def convert_page(app: Sphinx, name: str, source: list[str]) -> None:
    """Put in a page's file from the top, and show a code block's title as its caption."""
    text = source[0]
    if name in TOP_FILES:
        app.env.note_dependency(ROOT / TOP_FILES[name])
        top = (ROOT / TOP_FILES[name]).read_text(encoding="utf-8")
        text = re.sub(r"\]\((?!http|#)", "](../", top).replace("](../docs/", "](") + "\n" + text
    for page, file in TOP_FILES.items():
        text = text.replace(f"](../{file}", f"]({page}.md")
    titled = re.compile(r'^```(\w+) title="([^"]+)"$', re.MULTILINE)
    source[0] = titled.sub(r"```{code-block} \1\n:caption: \2\n", text)


def hide_constructor(
    app: Sphinx, kind: str, name: str, value: object, *others: object
) -> tuple[str, None] | None:
    """Show no arguments for a class that users get as a result, and never call."""
    if kind == "class" and "Parameters" not in (value.__doc__ or ""):
        return "", None
    return None


def write_equation(writer: HTML5Translator, node: nodes.Element) -> None:
    """Write an equation as MathML, which browsers draw with no script or font from elsewhere."""
    if isinstance(node, nodes.math_block):
        writer.body.append(f'<div class="equation">{convert(node.astext(), display="block")}</div>')
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("source-read", convert_page)
    app.connect("autodoc-process-signature", hide_constructor)
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (write_equation, None), (write_equation, None))
