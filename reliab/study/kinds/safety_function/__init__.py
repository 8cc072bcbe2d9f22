"""The kind ``safety_function``."""

from reliab.study.kinds.safety_function.keys import SafetyFunctionKind

__all__ = ["SafetyFunctionKind"]
