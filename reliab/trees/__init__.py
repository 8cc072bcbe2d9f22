"""Fault and event trees: exact probability and frequency, cut sets, importance, and Open-PSA files."""

from reliab.trees.common_cause import CommonCause, with_common_causes
from reliab.trees.compiled_tree import CompiledTree
from reliab.trees.cut_sets import CutSet
from reliab.trees.dot import to_dot
from reliab.trees.dynamic.events import Erlang, Standby
from reliab.trees.dynamic.reading import read_dynamic_tree
from reliab.trees.event_trees import EventTree, paths_through
from reliab.trees.events import Enabler, Event, House, Initiator, Repairable, Tested, Unrepaired
from reliab.trees.logic import FaultTree, Gate
from reliab.trees.open_psa import OpenPsaModel, read_open_psa, to_open_psa
from reliab.trees.quantification import quantify
from reliab.trees.result import FaultTreeResult
from reliab.trees.sequences import EventTreeResult, quantify_sequences

__all__ = [
    "CommonCause",
    "CompiledTree",
    "CutSet",
    "Enabler",
    "Erlang",
    "Event",
    "EventTree",
    "EventTreeResult",
    "FaultTree",
    "FaultTreeResult",
    "Gate",
    "House",
    "Initiator",
    "OpenPsaModel",
    "Repairable",
    "Standby",
    "Tested",
    "Unrepaired",
    "paths_through",
    "quantify",
    "quantify_sequences",
    "read_dynamic_tree",
    "read_open_psa",
    "to_dot",
    "to_open_psa",
    "with_common_causes",
]
