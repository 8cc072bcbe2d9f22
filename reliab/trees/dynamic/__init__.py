"""Dynamic fault trees, in which the order of failures matters.

Each group of elements whose order matters, a *cluster*, becomes one small Markov chain. The outputs of the chains then
are events of a static tree, which the decision diagrams solve. docs/theory/dynamic-trees.md gives the rules.
"""

DYNAMIC_TREE_SUFFIXES = (".dft", ".galileo", ".json")
