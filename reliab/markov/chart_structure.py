"""The tree of a statechart's regions and states.

A configuration has one entry per region: the number of its active state, or INACTIVE.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reliab.errors import InputError, KeyPath, Problems, quoted, suggest
from reliab.markov.chart_keys import RegionKeys

INACTIVE = -1


@dataclass(eq=False)
class State:
    path: tuple[str, ...]
    region: "Region"
    number: int
    regions: list["Region"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return ".".join(self.path)

    def lineage(self) -> list["State"]:
        """This state, then each one that holds it."""
        return [self, *(self.region.parent.lineage() if self.region.parent else ())]


@dataclass(eq=False)
class Region:
    path: tuple[str, ...]
    number: int
    parent: State | None
    keys: RegionKeys
    place: KeyPath
    states: list[State] = field(default_factory=list)
    initial: int = 0

    def entering(self, target: State | None) -> dict[int, int]:
        """The entries of this region and all below it, after entering `target` or else the initial states."""
        chosen = {state.region: state.number for state in target.lineage()} if target else {}
        entries, pending = {}, [(self, True)]
        for region, is_active in pending:
            entries[region.number] = active = chosen.get(region, region.initial) if is_active else INACTIVE
            pending.extend((inner, state.number == active) for state in region.states for inner in state.regions)
        return entries


class Structure:
    """All regions, outer ones first, and the look-up of states by name."""

    def __init__(self, written: Mapping[str, RegionKeys], problems: Problems) -> None:
        self.regions: list[Region] = []
        self._by_last_name: dict[str, list[State]] = {}
        self.top = self._add_regions(written, (), None, (), problems)

    def find(self, name: str, near: Region | None = None) -> State:
        """The state whose dotted path ends so. Of several, the one that shares the longest path with `near`."""
        parts = tuple(name.split("."))
        found = [state for state in self._by_last_name.get(parts[-1], ()) if state.path[-len(parts) :] == parts]
        for depth in range(len(near.path) if near else 0, -1, -1):
            nearby = [state for state in found if near is None or state.path[:depth] == near.path[:depth]]
            if own := [state for state in nearby if state.path[depth:] == parts] or nearby:
                if len(own) == 1:
                    return own[0]
                raise InputError(f"{quoted(name)} may be {own[0].name} or {own[1].name}. Write more of its path.")
        known = {".".join(state.path[-len(parts) :]) for region in self.regions for state in region.states}
        raise InputError(f"no state is called {quoted(name)}. {suggest(name, known)}")

    def _add_regions(
        self,
        written: Mapping[str, RegionKeys],
        path: tuple[str, ...],
        parent: State | None,
        place: KeyPath,
        problems: Problems,
    ) -> list[Region]:
        added = []
        for name, keys in written.items():
            if keys.regions:
                added += self._add_regions(keys.regions, (*path, name), parent, (*place, "regions", name), problems)
            elif keys.states:
                added.append(self._add_region(keys, (*path, name), parent, (*place, "regions", name), problems))
            else:
                problems.add("this region has no states. List them.", *place, "regions", name)
        return added

    def _add_region(
        self, keys: RegionKeys, path: tuple[str, ...], parent: State | None, place: KeyPath, problems: Problems
    ) -> Region:
        self.regions.append(region := Region(path, len(self.regions), parent, keys, place))
        names = list(keys.states or ())
        if len(set(names)) < len(names) or any("." in name for name in names):
            problems.add("each state needs a name of its own, without a dot.", *place, "states")
        if keys.initial in names:
            region.initial = names.index(keys.initial)
        elif keys.initial is not None:
            problems.add(
                f"no state here is called {quoted(keys.initial)}. {suggest(keys.initial, names)}", *place, "initial"
            )
        for name in dict.fromkeys(names):
            region.states.append(state := State((*path, name), region, len(region.states)))
            self._by_last_name.setdefault(name, []).append(state)
            inner = keys.states[name] if isinstance(keys.states, dict) else None
            if inner and inner.regions:
                state.regions = self._add_regions(inner.regions, state.path, state, (*place, "states", name), problems)
            elif inner and inner.states:
                state.regions = [self._add_region(inner, state.path, state, (*place, "states", name), problems)]
        return region
