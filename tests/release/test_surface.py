"""A program written against a release keeps working, so the public surface changes only on purpose, and only grows."""

import importlib
import inspect
import re

import pytest

from docs import public_api
from tests.release import growth, surface


def test_the_surface_is_as_pinned():
    """After an addition, run ``python -m tests.release.surface``."""
    assert surface.pinned_text().splitlines() == surface.PINNED.read_text(encoding="utf-8").splitlines()


def test_all_that_was_released_is_still_offered():
    assert growth.withdrawn(surface.released(), surface.surface()) == []


@pytest.mark.parametrize(
    ("old", "new", "is_kept"),
    [
        ("f(a, *, b=1) -> x", "f(a, c=0, *, d=2, b=1) -> x y", True),
        ("f(a, *, b=1)", "f(a, *, b=2)", False),
        ("f(a, b=1)", "f(a, c=0, b=1)", False),
        ("f(a)", "f(a, *, b)", False),
        ("f(a) -> x y", "f(a) -> x", False),
        ("study: a! b=x|y", "study: a b=x|y|z c", True),
        ("study: a b=x|y", "study: a b=x", False),
        ("study: a b", "study: a b=x", False),
        ("study: a", "study: a b!", False),
        ("study: a", "study: a!", False),
    ],
)
def test_only_growth_counts_as_keeping(old, new, is_kept):
    assert growth.withdrawn([old], [new]) == ([] if is_kept else [old])


def test_the_reference_shows_every_public_module():
    page = (surface.PINNED.parents[2] / "docs/reference/api.md").read_text(encoding="utf-8")
    assert tuple(re.findall(r"<python/(\S+)>", page)) == public_api.MODULES


@pytest.mark.parametrize("name", public_api.MODULES)
def test_every_public_function_and_class_is_explained(name):
    module = importlib.import_module(name)
    things = [getattr(module, own) for own in module.__all__]
    explained = {t.__name__: t.__doc__ for t in things if inspect.isfunction(t) or inspect.isclass(t)}
    assert not [own for own, text in explained.items() if not text or text.startswith(f"{own}(")]
