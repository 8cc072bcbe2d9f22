"""What each study key means: the text that stands under its field, as a docstring does.

Pydantic can collect these texts itself, but it then reads the source of every class at each start.
"""

import ast
import inspect
import itertools
import textwrap
from functools import cache

from pydantic import BaseModel


def descriptions(keys: type[BaseModel]) -> dict[str, str]:
    """By the name of the key in a study. A key without a text is left out."""
    texts = {name: text for base in reversed(keys.__mro__) for name, text in _texts_in(base).items()}
    return {
        field.alias or name: text
        for name, field in keys.model_fields.items()
        if (text := texts.get(name) or field.description)
    }


@cache
def _texts_in(owner: type) -> dict[str, str]:
    if owner is BaseModel or not issubclass(owner, BaseModel):
        return {}
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(owner))).body[0]
    except (OSError, TypeError, SyntaxError):  # a class from a notebook has no source
        return {}
    texts = {}
    for pair in itertools.pairwise(definition.body if isinstance(definition, ast.ClassDef) else ()):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                texts[name] = " ".join(text.split())
    return texts
