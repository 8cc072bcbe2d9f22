"""A tree as text for Graphviz."""

from reliab.quantities.wording import printable
from reliab.trees.events import House, Unquantified
from reliab.trees.logic import FaultTree, Gate

_GATE_SHAPES = {"and": "invhouse", "or": "invtriangle", "not": "diamond"}


def connective_text(gate: Gate) -> str:
    count = len(gate.arguments)
    votes = {"atleast": f"{gate.minimum}/{count}", "cardinality": f"{gate.minimum}-{gate.maximum}/{count}"}
    return votes.get(gate.connective, gate.connective.upper().replace("_", " ") + " <" * gate.strict)


def _quoted(*lines: str) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": " ", "&": "&amp;"})
    return '"' + "\\n".join(printable(line[:500]).translate(escapes) for line in lines if line) + '"'


def to_dot(tree: FaultTree) -> str:
    """Describe a fault tree in the language of Graphviz. A gate or event that is used several times is drawn once.

    Parameters
    ----------
    tree : FaultTree

    Returns
    -------
    str

    Examples
    --------
    >>> from reliab.trees import Enabler, FaultTree, Gate
    >>> tree = FaultTree({"top": Gate("and", ("a", "b"))}, {"a": Enabler(0.1), "b": Enabler(0.2)})
    >>> to_dot(tree).startswith("digraph")
    True
    """
    ids = {name: f"n{index}" for index, name in enumerate(reversed(tree.reached()))}
    lines = ["digraph tree {", "  edge [arrowhead=none];"]

    def draw(gate: Gate, own: str, *title: str) -> None:
        shape = "box" if title else _GATE_SHAPES.get(gate.connective, "hexagon")
        lines.append(f"  {own} [shape={shape}, label={_quoted(*title, connective_text(gate))}];")
        for index, argument in enumerate(gate.arguments):
            below = ids[argument] if isinstance(argument, str) else f"{own}_{index}"
            if isinstance(argument, Gate):
                draw(argument, below)
            elif not isinstance(argument, str):
                lines.append(f"  {below} [shape=house, label={_quoted(str(argument).lower())}];")
            lines.append(f"  {own} -> {below};")

    for name, own in ids.items():
        title = (name, tree.labels.get(name, ""))
        if name in tree.gates:
            draw(tree.gates[name], own, *title)
        else:
            shapes: dict[type, str] = {House: "house", Unquantified: "diamond"}
            lines.append(f"  {own} [shape={shapes.get(type(tree.events[name]), 'ellipse')}, label={_quoted(*title)}];")
    return "\n".join([*lines, "}", ""])
