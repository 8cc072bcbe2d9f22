"""Stands in for a real solver: the bending stress at the root of a cantilever with a load at its tip."""

import sys

with open(sys.argv[1]) as deck:
    beam = {name: float(value) for name, value in map(str.split, deck)}
print("stress =", 6 * beam["load"] * beam["length"] / (beam["width"] * beam["depth"] ** 2))
