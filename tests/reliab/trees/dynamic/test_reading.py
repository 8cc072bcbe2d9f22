"""Galileo files and Storm's JSON: what is read, and what is refused by name."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reliab
from reliab import trees
from reliab.trees.dynamic import galileo


def test_the_layout_of_a_file_does_not_matter(solve):
    text = """/* a ; "comment" */ B-1' lambda = "2" ; // "another";
        "a b" lambda=1;"T"
        pand<= "a b" B-1';; toplevel T;"""
    assert_allclose(solve(text).probability.value, 1 - math.exp(-2) - 2 / 3 * (1 - math.exp(-3)), rtol=1e-12)


def test_the_unit_of_time_and_restoration(read):
    tree = read("toplevel A; A lambda=1 res=0.9;", time_unit_h=8760).fault_tree()
    result = trees.quantify(tree, mission_time_h=8760)
    assert_allclose([result.probability.value, result.mttf_h], [-math.expm1(-0.1), 87600], rtol=1e-9)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("A lambda=1 cov=0.9;", 2, '"cov"'),
        ("A lambda=1 repl=2;", 2, '"repl"'),
        ("A lambda=1 colour=2;", 2, '"colour"'),
        ("A lambda=1 prob=0.5;", 2, "lambda with prob"),
        ("param x; A lambda=x;", 2, "parameter"),
        ("A lambda=1 lambda=2;", 2, "twice"),
        ("A lambda=1;\nA lambda=2;", 3, "defined twice"),
        ("A lambda=-1;", 2, "-1"),
        ("A lambda=1 phases=1.5;", 2, "whole number"),
        ("A shape=2;", 2, "without rate"),
        ("A lambda=1", 2, 'Add ";"'),
        ("A and B\nB lambda=1;", 2, '";" is missing'),
        ("A and Bb; B lambda=1;", 2, '"Bb"'),
        ("A 2of3 B C; B lambda=1; C lambda=1;", 2, "3 children"),
        ("A xor B C; B lambda=1; C lambda=1;", 2, '"xor"'),
        ('A and "B;', 2, "not closed"),
        ("A csp B C; B lambda=1;\nC lambda=1;", 3, "dormancy"),
        ("A wsp B C; B lambda=1;\nC lambda=1 dorm=3;", 3, "above 1"),
        ("A lambda=1; I insp3 A;", 2, "interval"),
        ("A lambda=1;\ntoplevel A;", 3, "2 statements"),
        ("A and B; B or A;", 2, "cycle"),
    ],
)
def test_a_bad_file(read, text, line, words):
    with pytest.raises(reliab.InputError, match=words) as caught:
        read(f"toplevel A;\n{text}")
    assert (caught.value.problems[0].line, caught.value.problems[0].file[-8:]) == (line, "tree.dft")


def storm(*nodes, **further):
    return json.dumps(
        {"toplevel": "0", "nodes": [{"data": {"id": str(i), **n}} for i, n in enumerate(nodes)], **further}
    )


def test_storms_json(solve):
    gate = {"name": "T", "type": "por", "children": ["1", "2"], "inclusive": False}
    events = [{"name": "A", "type": "be", "rate": "1", "dorm": "1"}, {"name": "B", "type": "be", "rate": 2}]
    result = solve(storm(gate, *events, {"type": "compound"}))
    assert_allclose(result.probability.value, -math.expm1(-3) / 3, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (storm({"type": "be", "rate": 1, "transient": True}), "transient"),
        (storm({"type": "be", "rate": 1, "coverage": 0.5}), '"coverage"'),
        (storm({"type": "be", "distribution": "gamma"}), '"gamma"'),
        (storm({"type": "be", "rate": "2 * x"}), "Write a number"),
        (storm({"type": "and", "children": ["7"]}), "children"),
        (storm({"type": "be", "rate": 1}, parameters=["x"]), "parameters"),
        ('{"nodes": 3}', "nodes"),
        ("{", "JSON"),
        ('{"a":' * 100_000, "JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_json(read, text, words):
    with pytest.raises(reliab.InputError, match=words):
        read(text)


def test_the_size_is_limited(read, monkeypatch):
    monkeypatch.setenv("RELIAB_MAX_DYNAMIC_TREE_BYTES", "10")
    with pytest.raises(reliab.InputError, match="RELIAB_MAX_DYNAMIC_TREE_BYTES"):
        read("toplevel A; A lambda=1;")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.text(st.characters(exclude_characters='"\n'), min_size=1), min_size=2, max_size=5, unique=True))
def test_any_quoted_name_stays_as_it_is(names):
    gate, *children = (f'"{name}"' for name in names)
    top, [statement] = galileo.parse(f"toplevel {gate}; {gate} and {' '.join(children)};", "tree.dft")
    assert [*top.children, *statement.children] == [statement.name, *statement.children] == names
