"""Study file -> checked plan -> results."""

from reliab.report import Block, Plot, Table, Text
from reliab.study.kind import Kind, Link, Run, Scope, Task
from reliab.study.results import StudyResult
from reliab.study.running import run

__all__ = ["Block", "Kind", "Link", "Plot", "Run", "Scope", "StudyResult", "Table", "Task", "Text", "run"]
