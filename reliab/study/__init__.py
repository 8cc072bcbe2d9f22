"""Studies: from a file or a script, through one model, to results and verdicts."""

from reliab.report import Block, Plot, Table, Text
from reliab.study.handles import EventHandle, Handle, TargetHandle, at_least
from reliab.study.kind import Kind, Link, Run, Scope, Task
from reliab.study.results import StudyResult
from reliab.study.running import run
from reliab.study.script.study import Study

__all__ = [
    "Block",
    "EventHandle",
    "Handle",
    "Kind",
    "Link",
    "Plot",
    "Run",
    "Scope",
    "Study",
    "StudyResult",
    "Table",
    "TargetHandle",
    "Task",
    "Text",
    "at_least",
    "run",
]
