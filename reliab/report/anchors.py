"""The places in a report that a link can lead to."""

from urllib.parse import quote


def anchor(name: str) -> str:
    """The name itself where that is safe in an address; no two names share one."""
    return quote(name, safe="", errors="replace").replace("~", "%7E").replace("%", "~")


def analysis_anchor(name: str) -> str:
    return f"analysis-{anchor(name)}"


class Linked(str):
    """The text of a table's cell that leads to the section of an analysis. To a program it is plain text."""

    analysis: str

    @classmethod
    def to(cls, analysis: str, text: str) -> "Linked":
        linked = cls(text)
        linked.analysis = analysis
        return linked
