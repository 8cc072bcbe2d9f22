"""Draws the logic of linked trees into one tree, in which each shared event stands once."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from reliab.errors import InputError, quoted
from reliab.quantities import Notice
from reliab.trees import Event, FaultTree, Gate, House, Initiator
from reliab.trees.logic import free_name

if TYPE_CHECKING:
    from reliab.study.kinds.fault_tree.links import LinkedTree

# A name in the whole study: the analysis or the file that defines something, and what it is called there.
Origin = tuple[str | Path, str]
_DEMAND = " demand"


class Joining:
    def __init__(self, own: FaultTree, file_of: Callable[[str], Path | None]) -> None:
        self.gates, self.events = dict(own.gates), dict(own.events)
        self.labels, self.imported = dict(own.labels), dict(own.imported)
        self.links: dict[str, str] = {}
        self.local: dict[Origin, str] = {
            (file, name): name
            for name, event in own.events.items()
            if not isinstance(event, House) and (file := file_of(name))
        }

    def stand_for(self, name: str, same: str) -> None:
        if same != name:
            del self.events[name]
            self.gates[name] = Gate("or", (same,))

    def _check_same_data(self, name: str, analysis: str, inner: FaultTree, inner_name: str) -> None:
        are_as_in_the_file = name in self.imported and inner_name in inner.imported
        if not are_as_in_the_file and self.events.get(name) != inner.events.get(inner_name):
            raise InputError(
                f"{quoted(inner_name)} is one event, since it comes from one file, but {quoted(analysis)} gives it "
                "other data than another tree does. Override it alike in each, or make it two events."
            )

    def namesakes(self, tree: FaultTree) -> tuple[Notice, ...]:
        """Separate events with one name and the same data may have been meant as one."""
        written = {name: origin[1] for origin, name in self.local.items()}
        groups: dict[str, list[Event]] = {}
        for name in tree.reached():
            if name not in tree.gates and name not in self.links and not isinstance(tree.events[name], House):
                groups.setdefault(written.get(name, name), []).append(tree.events[name])
        alike = [name for name, own in groups.items() if any(a == b for a, b in itertools.combinations(own, 2))]
        if not (alike := [name for name in alike if name != _DEMAND]):
            return ()
        message = (
            f"Several trees each define {', '.join(map(quoted, alike[:10]))} alike, and these count as independent "
            "events. If one part is meant, the result may be far too low: define it once, and link to it. Else rename."
        )
        return (Notice("same_name", message),)

    def draw_in(self, analysis: str, inner: "LinkedTree") -> str:
        """Returns the local name of its top. A tree with demands is its logic under an AND with those demands."""
        tree = inner.tree
        renamed: dict[str, str] = {}
        for old in tree.reached():
            if (origin := inner.origin(analysis, old)) not in self.local:
                new = self.local[origin] = free_name(f"{analysis}/{old}", self.gates, self.events)
                if old in tree.gates:
                    self.gates[new] = tree.gates[old].renamed(renamed)
                else:
                    self.events[new] = tree.events[old]
                for mine, theirs in (
                    (self.labels, tree.labels),
                    (self.imported, tree.imported),
                    (self.links, inner.links),
                ):
                    if old in theirs:
                        mine[new] = theirs[old]  # type: ignore[assignment]
            elif isinstance(origin[0], Path):
                self._check_same_data(self.local[origin], analysis, tree, old)
            renamed[old] = self.local[origin]
        if inner.demands_per_h is None:
            return renamed[tree.top]
        if (analysis, " on demand") not in self.local:
            demand = self.local[analysis, _DEMAND] = free_name(f"{analysis}/demand", self.gates, self.events)
            self.events[demand] = Initiator(inner.demands_per_h)
            both = self.local[analysis, " on demand"] = free_name(f"{analysis} on demand", self.gates, self.events)
            self.gates[both] = Gate("and", (demand, renamed[tree.top]))
        return self.local[analysis, " on demand"]
