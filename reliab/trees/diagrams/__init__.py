"""Decision diagrams. They know numbered variables, and nothing of gates, names or time.

Everywhere an edge is ``2 * node + negated``; node 0 is the constant, so edge 0 is false and edge 1 true.
"""
