"""A program written against a release keeps working, so the public surface changes only on purpose, and only grows."""

import importlib
import inspect
import re

import pytest

from docs import public_api
from tests.release import surface


def test_the_surface_is_as_pinned():
    """After an addition, run ``python -m tests.release.surface``. Nothing may vanish from the file, or change in it."""
    assert surface.surface() == surface.PINNED.read_text(encoding="utf-8").splitlines()


def test_the_reference_shows_every_public_module():
    page = (surface.PINNED.parents[2] / "docs/api.md").read_text(encoding="utf-8")
    assert tuple(re.findall(r"automodule:: (\S+)", page)) == public_api.MODULES


@pytest.mark.parametrize("name", public_api.MODULES)
def test_every_public_function_and_class_is_explained(name):
    module = importlib.import_module(name)
    things = [getattr(module, own) for own in module.__all__]
    explained = {t.__name__: t.__doc__ for t in things if inspect.isfunction(t) or inspect.isclass(t)}
    assert not [own for own, text in explained.items() if not text or text.startswith(f"{own}(")]
