"""The examples in the docstrings of the public API run as they stand."""

import doctest
import importlib
import inspect

import pytest

from docs import public_api


def public_things():
    modules = map(importlib.import_module, public_api.MODULES)
    things = (getattr(module, name) for module in modules for name in module.__all__)
    return list({id(t): t for t in things if inspect.isfunction(t) or inspect.isclass(t)}.values())


def examples():
    for thing in public_things():
        names = dict(vars(inspect.getmodule(thing)))
        yield from (found for found in doctest.DocTestFinder().find(thing, globs=names) if found.examples)


@pytest.mark.parametrize("example", list(examples()), ids=lambda example: example.name)
def test_an_example(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    assert not doctest.DocTestRunner().run(example, out=report.append).failed, "".join(report)


def test_the_public_functions_are_documented():
    functions = [thing for thing in public_things() if inspect.isfunction(thing)]

    def share_with(section, among=functions):
        return sum(f"{section}\n---" in inspect.getdoc(function) for function in among) / len(among)

    assert share_with("Parameters", [f for f in functions if inspect.signature(f).parameters]) >= 0.95
    assert share_with("Examples") >= 0.5
    assert share_with("References") >= 0.25
