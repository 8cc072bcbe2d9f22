import enum
import inspect
import re
import sys
from pathlib import Path

import reliab

sys.path.insert(0, str(Path(__file__).parent))
import public_api

project = "reliab"
release = reliab.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.bibtex"]
bibtex_bibfiles = ["references.bib"]
bibtex_default_style = "plain"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "inherited-members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # the docstrings give the types, with their units
napoleon_use_param = False  # its links would take a word such as "name" for some class's field
napoleon_use_ivar = True  # autodoc lists the fields too, and each may be described only once
default_role = "literal"
html_show_copyright = False
html_theme = "furo"
html_title = f"reliab {release}"


def hide_internal_members(app, what, name, member, skip, options):
    module, owner = (app.env.temp_data.get(f"autodoc:{key}") for key in ("module", "class"))
    cls = getattr(sys.modules.get(module), owner or "", None)
    if what != "module" and inspect.isclass(cls) and not issubclass(cls, enum.Enum):
        return name not in (*public_api.methods(cls), *public_api.fields(cls))
    return None


def hide_internal_arguments(app, what, name, thing, options, signature, returned):
    if what == "class" and (thing.__name__ in public_api.FIELDS or public_api.signature(thing) is None):
        return str(public_api.signature(thing) or ""), None
    return None


def keep_bars_as_text(app, what, name, thing, options, lines):
    """|x| is an absolute value, and no substitution."""
    lines[:] = [re.sub(r"`+[^`]*`+|(\|)", lambda found: r"\|" if found[1] else found[0], line) for line in lines]


def keep_citations_local(app, what, name, thing, options, lines):
    """Each docstring numbers its references from 1. As footnotes of one page, they would clash."""
    lines[:] = [re.sub(r"(\[\d+\])_", r"\1", re.sub(r"^\.\. (\[\d+\])", r"-  \1", line)) for line in lines]


def setup(app):
    app.connect("autodoc-process-docstring", keep_citations_local)
    app.connect("autodoc-process-docstring", keep_bars_as_text)
    app.connect("autodoc-skip-member", hide_internal_members)
    app.connect("autodoc-process-signature", hide_internal_arguments)
