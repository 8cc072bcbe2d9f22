"""The path that a vehicle is to follow: from straights and bends, from a table, or from an OpenDRIVE file."""

from limitstates.vehicle.paths.alignment import Alignment
from limitstates.vehicle.paths.keys import PathFile, PathKeys, alignment_of

__all__ = ["Alignment", "PathFile", "PathKeys", "alignment_of"]
