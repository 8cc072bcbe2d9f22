import reliab

project = "reliab"
release = reliab.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
# Pydantic's and dataclasses' own members would drown ours.
autodoc_default_options = {"members": True, "exclude-members": "model_config, model_post_init"}
autodoc_typehints = "signature"
default_role = "literal"
html_show_copyright = False
html_theme_options = {"page_width": "1100px"}
