"""Walks through nested tuples, such as the named tuples that describe a vehicle."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

Tree = TypeVar("Tree")


def leaves(tree: object) -> Iterator[Any]:
    """Everything in the tree that is not a tuple, in order."""
    if isinstance(tree, tuple):
        for branch in tree:
            yield from leaves(branch)
    else:
        yield tree


def map_leaves(change: Callable[[Any], Any], tree: Tree) -> Tree:
    """A tree of the same shape and types, with `change` applied to each leaf in order."""
    if not isinstance(tree, tuple):
        return change(tree)
    branches = [map_leaves(change, branch) if isinstance(branch, tuple) else change(branch) for branch in tree]
    return tuple.__new__(type(tree), branches)
