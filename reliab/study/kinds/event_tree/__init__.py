"""The kind ``event_tree``."""

from reliab.study.kinds.event_tree.keys import EventTreeKind

__all__ = ["EventTreeKind"]
