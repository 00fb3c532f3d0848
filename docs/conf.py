"""The manual as a site: `sphinx-build -W docs build/manual`."""

from pygments.lexers import TextLexer

import radiosim

project = html_title = "radiosim"
release = radiosim.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
napoleon_google_docstring = False
# As a plain list, since "protocol, channel" would otherwise be read as a type and a name.
napoleon_custom_sections = [("Attributes", "params_style")]

# The sidebar is added here, so that index.md stays plain Markdown.
SIDEBAR = {
    "Start": "paper plan-a-mesh own-protocol protocols glossary",
    "Guides": "model topologies changing channels traffic robust any-source check-protocol scripting replay "
    "viewer sweeps",
    "Reference": "reference api meshtastic practice log-format",
    "Proofs and figures": "algorithms relay express-constructive measured performance",
    "Contributing": "development",
}


def add_sidebar(app, page, source):
    if page == "index":
        for caption, pages in SIDEBAR.items():
            entries = "\n".join(pages.split())
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def keep_colon(app, what, name, member, options, lines):
    """Napoleon takes the words before an attribute's first colon for its type, so give it an empty one."""
    if what in ("attribute", "property") and lines and ":" in lines[0]:
        lines[0] = f": {lines[0]}"


def setup(app):
    app.connect("autodoc-process-docstring", keep_colon, priority=400)
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_sidebar)
