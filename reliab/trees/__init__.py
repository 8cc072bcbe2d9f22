"""Fault trees: their logic, their events, and exact probability and frequency."""

from reliab.trees.events import Enabler, Event, Initiator, Repairable, Tested, Unrepaired
from reliab.trees.logic import FaultTree, Gate
from reliab.trees.open_psa import read_open_psa
from reliab.trees.quantification import FaultTreeResult, quantify

__all__ = [
    "Enabler",
    "Event",
    "FaultTree",
    "FaultTreeResult",
    "Gate",
    "Initiator",
    "Repairable",
    "Tested",
    "Unrepaired",
    "quantify",
    "read_open_psa",
]
