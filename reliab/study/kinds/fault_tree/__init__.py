"""The kind ``fault_tree``."""

from reliab.study.kinds.fault_tree.keys import FaultTreeKind

__all__ = ["FaultTreeKind"]
