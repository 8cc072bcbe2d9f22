"""The kind ``limit_state``."""

from reliab.study.kinds.limit_state.keys import LimitStateKind

__all__ = ["LimitStateKind"]
