"""Joins a tree to the analyses that its events come from. In the joined tree each shared event stands once."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from reliab.errors import InputError, quoted
from reliab.keys.fields import Number
from reliab.quantities.result import OpenQuestion
from reliab.risk.logic.offers import AsCurve, AsInitiator, AsLogic, EventOffer, Offer
from reliab.risk.logic.written import EventLink, LinkedMission, Logic, Origin, WrittenEvent, WrittenGroup
from reliab.trees import Event, FaultTree, Gate, House
from reliab.trees.dynamic.events import Standby, in_use
from reliab.trees.events import TIMELESS
from reliab.trees.logic import free_name, walk

# Names in an origin that no study can write for an event of its own.
_RESULT, _DEMAND, _ON_DEMAND = "\0result", "\0demand", "\0on demand"


def joined(logic: Logic, offers: Mapping[str, Offer]) -> Logic:
    """`offers` holds the offer of each analysis that an event under the top comes from."""
    reached = set(logic.tree.reached())
    if not (sources := {name: analysis for name, analysis in logic.sources.items() if name in reached}):
        return _in_listed_order(logic)
    joining = _Joining(logic)
    lenders: list[LinkedMission] = []
    for name, analysis in sources.items():
        offer = offers[analysis]
        if isinstance(offer, AsLogic):
            joining.stand_for(name, joining.inline_tree(analysis, offer))
            lenders += filter(None, [_mission_of(analysis, offer.logic)])
        else:
            joining.link(name, analysis, offer)
            if isinstance(offer, AsCurve) and offer.mission_time_h is not None:
                mission = LinkedMission(analysis, Number.fixed(offer.mission_time_h, "h"), analysis)
                joining.missions.append(mission)
                lenders += [mission] * offer.lends_mission
    # Another analysis' mission says nothing of how long this tree's own events age.
    is_timeless = all(isinstance(event, TIMELESS) for event in logic.tree.leaves().values())
    whole = _in_listed_order(joining.logic())
    _check_restrictions(logic, whole)
    return replace(whole, lent_mission=_one_mission(lenders) if is_timeless and not logic.mission else None)


def _in_listed_order(logic: Logic) -> Logic:
    """The order of the gates settles races. Those of the whole study come first, however a tree has reached them."""
    gates = logic.tree.gates
    names = {origin.name: name for name in gates for origin in logic.origins.get(name, ()) if origin.owner is None}
    if not (first := {names[name]: gates[names[name]] for name in logic.listed if name in names}):
        return logic
    return replace(logic, tree=replace(logic.tree, gates=first | dict(gates)))


def _check_restrictions(own: Logic, whole: Logic) -> None:
    """A restriction on a link acts on all events behind it. Other trees would not see that on a shared event."""
    for name, gate in own.tree.gates.items():
        if gate.connective in ("in_order", "exclusive") and own.origins_of(name)[0].owner is not None:
            for origin in (whole.origins_of(below)[0] for below in walk(whole.tree.gates, gate.names())[0]):
                if origin.owner is None:
                    raise InputError(
                        f"{quoted(name)} acts through a link on {quoted(origin.name)}, which stands at the top of the "
                        "study. Write the rule with names that all stand there, so that every tree sees it."
                    )


def started_by(logic: Logic, start: str) -> Logic:
    """The logic of an event tree. A result that can start it does so by its rate."""
    starters = {
        name: link._replace(offer=AsInitiator())
        for name in walk(logic.tree.gates, [start])[0]
        if (link := logic.links.get(name)) and isinstance(link.offer, AsCurve) and link.offer.can_start
    }
    tree = logic.tree.with_events(dict.fromkeys(starters, AsInitiator.stand_in))
    return replace(logic, tree=tree, links={**logic.links, **starters})


def _mission_of(analysis: str, logic: Logic) -> LinkedMission | None:
    if logic.mission is not None:
        return LinkedMission(analysis, logic.mission)
    return logic.lent_mission and logic.lent_mission._replace(analysis=analysis)


def _one_mission(stated: list[LinkedMission]) -> LinkedMission | None:
    if len({mission.time.value for mission in stated}) > 1:
        times = ", ".join(dict.fromkeys(f"{mission.analysis} {mission.time.value:g} h" for mission in stated))
        raise InputError(f"the linked analyses have different missions ({times}). Give this one a mission_time.")
    return next(iter(stated), None)


def namesakes(logic: Logic) -> dict[str, str]:
    """Separate events with one name and the same data may have been meant as one. This maps each to the one to keep.

    A dormancy does not tell parts apart, since only a tree with a spare gate needs one. The highest dormancy is kept.
    """
    alike: dict[tuple[str, Event], list[str]] = {}
    dormancies: dict[str, float] = {}
    for name in logic.used() if logic.inlined else ():
        event, written_name = logic.tree.events.get(name, House()), logic.origins_of(name)[0].name
        if name not in logic.links and not isinstance(event, House) and written_name != _DEMAND:
            alike.setdefault((written_name, in_use(event)), []).append(name)
            dormancies[name] = event.dormancy if isinstance(event, Standby) else -1
    same: dict[str, str] = {}
    for names in alike.values():
        kept = max(names, key=dormancies.__getitem__)
        same |= {name: kept for name in names if name != kept}
    return same


def with_one_event_for(logic: Logic, same: Mapping[str, str]) -> Logic:
    joining = _Joining(replace(logic, groups=()))
    for name, other in same.items():
        joining.stand_for(name, other)
    joining.add_groups(logic.groups, same)
    return joining.logic()


class _Joining:
    def __init__(self, own: Logic) -> None:
        self.own, tree = own, own.tree
        self.gates, self.events = dict(tree.gates), dict(tree.events)
        self.labels, self.imported = dict(tree.labels), dict(tree.imported)
        self.written, self.groups = dict(own.written), list(own.groups)
        self.origins, self.sources, self.links = dict(own.origins), dict(own.sources), dict(own.links)
        self.inlined, self.missions = dict.fromkeys(own.inlined), list(own.linked_missions)
        self.tops_without_mission, self.questions = list(own.tops_without_mission), list(own.questions)
        self.local = {origin: name for name, origins in own.origins.items() for origin in origins}

    def logic(self) -> Logic:
        written_names = {name: _written_name(origins[0]) for name, origins in self.origins.items()}
        return replace(
            self.own,
            tree=FaultTree(self.gates, self.events, self.own.tree.top, self.labels, self.imported, written_names),
            written=self.written,
            groups=tuple(self.groups),
            origins=self.origins,
            sources=self.sources,
            links=self.links,
            inlined=tuple(self.inlined),
            linked_missions=tuple({mission.analysis: mission for mission in self.missions}.values()),
            tops_without_mission=tuple(dict.fromkeys(self.tops_without_mission)),
            questions=tuple(dict.fromkeys(self.questions)),
        )

    def stand_for(self, name: str, same: str) -> None:
        if same != name:
            del self.events[name]
            self.written.pop(name, None)
            self.gates[name] = Gate("or", (same,))

    def link(self, name: str, analysis: str, offer: EventOffer) -> None:
        """One event stands for each result."""
        if (event := self.local.setdefault(Origin(analysis, _RESULT), name)) == name:
            self.events[name], self.links[name] = offer.stand_in, EventLink(analysis, offer)
        self.stand_for(name, event)

    def inline_tree(self, analysis: str, offer: AsLogic) -> str:
        """Returns the name of its top here."""
        inner, renamed = offer.logic, dict[str, str]()
        used = dict.fromkeys(inner.used())
        # A group holds for its members in every tree that sees them.
        groups = [
            group
            for group in inner.groups
            if any(m in used or inner.origins_of(m)[0].is_shared for m in group.members.values())
        ]
        known = set(self.gates)
        for old in dict.fromkeys((*used, *(member for group in groups for member in group.members.values()))):
            renamed[old] = self._inline(analysis, inner, old, renamed)
        # The order of the dynamic gates settles races, so it stays as that tree lists it.
        for old, gate in inner.tree.gates.items():
            if gate.is_dynamic and old in renamed and renamed[old] not in known:
                self.gates[renamed[old]] = self.gates.pop(renamed[old])
        self.add_groups((_prefixed(group, analysis) for group in groups), renamed)
        top = renamed[inner.tree.top]
        self.inlined |= dict.fromkeys((*inner.inlined, analysis))
        self.questions += inner.questions
        self.missions += [*inner.linked_missions, *filter(None, [_mission_of(analysis, inner)])]
        if inner.mission is None:
            tops = inner.tops_without_mission if inner.lent_mission else [inner.tree.top]
            self.tops_without_mission += [renamed[name] for name in tops if name in renamed]
        return top if offer.demands is None else self._on_demand(analysis, top, offer.demands)

    def _inline(self, analysis: str, inner: Logic, old: str, renamed: Mapping[str, str]) -> str:
        tree, origins = inner.tree, inner.origins_of(old)
        if (name := next((self.local[origin] for origin in origins if origin in self.local), None)) is not None:
            if isinstance(origins[0].owner, str | None):
                return name
            self._check_same_data(name, analysis, inner, old)
        else:
            name = free_name(old if origins[0].owner is None else f"{analysis}/{old}", self.gates, self.events)
            if old in tree.gates:
                self.gates[name] = tree.gates[old].renamed(renamed)
            else:
                self.events[name] = tree.events[old]
            for mine, theirs in (
                (self.labels, tree.labels),
                (self.imported, tree.imported),
                (self.written, inner.written),
                (self.sources, inner.sources),
            ):
                if old in theirs:
                    mine[name] = theirs[old]  # type: ignore[assignment]
            if old in inner.links:
                self.link(name, *inner.links[old])
        self.origins[name] = tuple(dict.fromkeys((*self.origins.get(name, ()), *origins)))
        self.local |= dict.fromkeys(origins, name)
        return name

    def _check_same_data(self, name: str, analysis: str, inner: Logic, old: str) -> None:
        if name in self.sources or old in inner.sources:
            is_same = self.sources.get(name) == inner.sources.get(old)
        else:
            are_as_in_the_file = name in self.imported and old in inner.tree.imported
            is_same = are_as_in_the_file or self.events.get(name) == inner.tree.events.get(old)
        if not is_same:
            raise InputError(
                f"{quoted(inner.origins_of(old)[0].name)} is one event, since it comes from one file, but "
                f"{quoted(analysis)} gives it other data than another tree does. Override it alike in each, or make "
                "it two events."
            )
        mine, theirs = self.written.get(name), inner.written.get(old)
        if old in inner.tree.imported:
            self.imported.setdefault(name, inner.tree.imported[old])
        if theirs and theirs.usage and not (mine and mine.usage):
            self.written[name] = theirs
        elif theirs and theirs.usage and mine and mine.usage != theirs.usage:
            self.questions.append(_written_twice(f"The event {quoted(old)}"))

    def add_groups(self, groups: Iterable[WrittenGroup], renamed: Mapping[str, str]) -> None:
        """A group that two trees declare alike is one group. The order of its members means nothing."""
        holders = {member: group for group in self.groups for member in group.members.values()}
        for group in groups:
            group = replace(group, members={key: renamed.get(name, name) for key, name in group.members.items()})
            if (other := next((holders[m] for m in group.members.values() if m in holders), None)) is None:
                self.groups.append(group)
                holders |= dict.fromkeys(group.members.values(), group)
            elif _data_of(group) != _data_of(other):
                raise InputError(
                    f"the common-cause groups {quoted(other.name)} and {quoted(group.name)} of the linked trees share "
                    "a member, but differ. Write the group once, at the top of the study."
                )
            elif [factor.usage for factor in group.factors] != [factor.usage for factor in other.factors]:
                self.questions.append(_written_twice(f"The common-cause group {quoted(group.name)}"))

    def _on_demand(self, analysis: str, top: str, demands: Number) -> str:
        if Origin(analysis, _ON_DEMAND) not in self.local:
            demand = self._new_name(f"{analysis}/demand", Origin(analysis, _DEMAND))
            self.written[demand] = WrittenEvent({"frequency": demands})
            self.events[demand] = self.written[demand].event()
            self.gates[self._new_name(f"{analysis} on demand", Origin(analysis, _ON_DEMAND))] = Gate(
                "and", (demand, top)
            )
        return self.local[Origin(analysis, _ON_DEMAND)]

    def _new_name(self, wanted: str, origin: Origin) -> str:
        name = self.local[origin] = free_name(wanted, self.gates, self.events)
        self.origins[name] = (origin,)
        return name


def _written_name(origin: Origin) -> str:
    return f"demands of {origin.owner}" if origin.name == _DEMAND else origin.name


def _prefixed(group: WrittenGroup, analysis: str) -> WrittenGroup:
    """A group of the whole study keeps its names."""
    return group if group.path[0] != "analyses" else replace(group, prefix=f"{analysis}/{group.prefix}")


def _data_of(group: WrittenGroup) -> tuple[object, ...]:
    return frozenset(group.members.values()), group.model, [factor.value for factor in group.factors]


def _written_twice(subject: str) -> OpenQuestion:
    return OpenQuestion(
        "written_twice",
        f"{subject} is shared by linked trees, which write its numbers with different constants. Only one of these is "
        "used. Define it once, at the top of the study.",
    )
