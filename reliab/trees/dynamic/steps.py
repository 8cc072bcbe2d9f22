"""How the state of a cluster changes when one of its events fails or is renewed.

A state has three entries for each of its n elements. Entry i is the status of element i. A status from 0 up means that
it works: the phase of an event, the child that a spare gate uses, or the number of failed children of a pand gate.
Entry n + i holds the order of failures under a repairable priority gate, or says that an event is in repair.
Entry 2 n + i says whether an element has left its standby. Until a spare gate has, the entry holds its claims.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from reliab.trees.dynamic.clusters import Element, Layout

# An element that is safe can never fail. One that is forgotten can no longer change an output.
FAILED, SAFE, FORGOTTEN = -1, -2, -3
_AWAKE = -1
# A rate is picked by three times the index of its event, plus one of these.
IN_USE, IN_STANDBY, REPAIR = 0, 1, 2
# Up to this many dependents that fail at once are tried in every order.
_MOST_PENDING = 10

State = tuple[Any, ...]


class Steps:
    """`order` says which of several dependents or spare gates acts first.

    With `looks_for_races`, `racers` gathers the elements whose order changes the state.
    """

    def __init__(self, layout: Layout, order: Sequence[int], *, looks_for_races: bool, forgets: bool = True) -> None:
        self.layout, self.elements, self.size = layout, layout.elements, len(layout.elements)
        self.looks_for_races, self.racers = looks_for_races, set[int]()
        self.events = [(i, element.form) for i, element in enumerate(self.elements) if element.form]
        place = {index: rank for rank, index in enumerate(order)}
        self._dependencies = sorted(layout.dependencies, key=lambda pair: place[pair[1]])
        self._restrictions = [group for group in layout.groups if group[0] != "inspection"]
        self._inspected = {
            members[0]: members[1:] for connective, members in layout.groups if connective == "inspection"
        }
        self._parents: list[list[int]] = [[] for _ in self.elements]
        # For each child of a spare gate, the gates that may use it, each with the child's place.
        self._users: dict[int, list[tuple[int, int]]] = {}
        for index, element in enumerate(self.elements):
            for position, child in enumerate(element.children):
                self._parents[child].append(index)
                if element.connective == "spare":
                    self._users.setdefault(child, []).append((index, position))
        self._by_turn = self._children_first(i for i in order if self.elements[i].connective == "spare")
        turn = {index: rank for rank, index in enumerate(self._by_turn)}
        self._parent_bits = [sum({1 << turn[parent] for parent in parents}) for parents in self._parents]
        self._returns_to_standby = any(e.connective == "spare" and e.is_reversible for e in self.elements)
        self._forgets = forgets and not self._returns_to_standby
        self._blank = [FORGOTTEN] * self.size + [0] * (2 * self.size)
        self._find_needs()
        self._claimed_now: dict[int, int] = {}

    def _children_first(self, first: Iterable[int]) -> list[int]:
        order: dict[int, None] = {}
        for root in (*first, *range(self.size)):
            stack = [root]
            while stack:
                if waiting := [child for child in self.elements[stack[-1]].children if child not in order]:
                    stack += reversed(waiting)
                else:
                    order[stack.pop()] = None
        return list(order)

    def _find_needs(self) -> None:
        """What each element depends on, what wakes it, and whether the order of its failure can matter."""
        elements = self.elements
        self._needs = [list(element.children) for element in elements]
        for trigger, dependent in self._dependencies:
            self._needs[dependent].append(trigger)
        for clock, members in self._inspected.items():
            for member in members:
                self._needs[member].append(clock)
        watchers, self._wakers = [set[int]() for _ in elements], [set[int]() for _ in elements]
        for _, members in self._restrictions:
            for member in members:
                watchers[member].update(members)
        for index in reversed(range(self.size)):
            for child in elements[index].children:
                watchers[child] |= watchers[index]
                self._wakers[child] |= self._wakers[index] | (
                    {index} if elements[index].connective == "spare" else set()
                )
        self._sleeps = [bool(element.form and element.form.sleeps) for element in elements]
        self._woken: list[set[int]] = []
        for index, element in enumerate(elements):
            is_end = element.form is not None or element.connective == "spare"
            self._woken.append({index} if is_end else set().union(*(self._woken[c] for c in element.children)))
            self._needs[index] += watchers[index] if element.form else ()
        seeing = [i for i, e in enumerate(elements) if e.connective in ("pand", "por") or watchers[i]]
        seeing += [gate for users in self._users.values() if len(users) > 1 for gate, _ in users]
        self._seen_in_order: set[int] = set()
        while seeing:
            if (index := seeing.pop()) not in self._seen_in_order:
                self._seen_in_order.add(index)
                seeing += self._needs[index]

    def start(self, failed: Iterable[int]) -> State | None:
        """The state in which these events have failed together at time 0. None if a restriction forbids that."""
        state: list[Any] = [0] * (3 * self.size)
        dependents = {dependent for _, dependent in self._dependencies}
        for index, element in enumerate(self.elements):
            if element.connective == "spare" and not element.is_awake:
                state[2 * self.size + index] = 1
            elif element.form and not element.form.fails and index not in dependents:
                state[index] = SAFE
        for index in failed:
            state[index] = FAILED
        return self._after(state, [index for index, _ in self.events if state[index] < 0])

    def moves(self, state: State) -> Iterator[tuple[int, State]]:
        """What can happen next: the pick of its rate, and the state that follows."""
        size = self.size
        if self.layout.absorbs and state[self.layout.outputs[0]] == FAILED:
            return
        for index, form in self.events:
            status, after, pick = state[index], None, REPAIR
            if status >= 0:
                in_use = not form.sleeps or state[2 * size + index]
                if form.fails and (in_use or form.fails_in_standby):
                    after = self._worn(list(state), index, status + 1 == form.phases)
                    pick = IN_USE if in_use else IN_STANDBY
            elif status == FAILED and form.is_repaired and (form.schedule is None or state[size + index]):
                after = self._renewed(list(state), [index])
            if after is not None:
                yield 3 * index + pick, after

    def _worn(self, state: list[Any], index: int, is_last_phase: bool) -> State | None:
        if not is_last_phase:
            state[index] += 1
            return self._canonical(state) if self.layout.twins else tuple(state)
        if index in self._inspected:
            state[index] = 0
            return self._renewed(state, self._due(state, self._inspected[index]))
        state[index] = FAILED
        return self._after(state, [index])

    def tested(self, before: State, schedule: int) -> State:
        if self.layout.absorbs and before[self.layout.outputs[0]] == FAILED:
            return before
        state, renewed = list(before), []
        for index in self._due(state, [index for index, form in self.events if form.schedule == schedule]):
            form = self.elements[index].form
            if form and form.is_repaired and state[index] == FAILED:
                state[self.size + index] = 1
            else:
                renewed.append(index)
        return self._renewed(state, renewed) or before

    def _due(self, state: list[Any], events: Iterable[int]) -> list[int]:
        forms = ((index, self.elements[index].form) for index in events)
        return [i for i, form in forms if form and (state[i] == FAILED or state[i] >= form.renewed_from)]

    def _renewed(self, state: list[Any], events: list[int]) -> State | None:
        held = {dependent for trigger, dependent in self._dependencies if state[trigger] == FAILED}
        for index in (events := [index for index in events if index not in held]):
            state[index] = state[self.size + index] = 0
        return self._after(state, events)

    def _after(self, state: list[Any], changed: Iterable[int]) -> State | None:
        if not self._step(state, changed):
            return None
        looks = self.looks_for_races
        while self._dependencies and (pending := self._pending(state)):
            if looks and len(pending) > 1 and pending[0] in self._seen_in_order:
                looks, racers = False, set(pending)
                if len(pending) > _MOST_PENDING or len(self._ends(state, racers, {})) > 1:
                    self.racers |= racers
            if (following := next(self._with_one_failed(state, pending), None)) is None:
                break
            state = following
        return self._canonical(state)

    def _pending(self, state: list[Any]) -> list[int]:
        """The dependents that must fail. Those whose order nothing sees come first."""
        pending = [d for trigger, d in self._dependencies if state[trigger] == FAILED and state[d] >= 0]
        return sorted(dict.fromkeys(pending), key=self._seen_in_order.__contains__) if len(pending) > 1 else pending

    def _with_one_failed(self, state: list[Any], pending: Iterable[int]) -> Iterator[list[Any]]:
        for dependent in pending:
            following = state.copy()
            following[dependent] = FAILED
            if self._step(following, [dependent]):
                yield following

    def _ends(self, state: list[Any], racers: set[int], known: dict[State, set[State]]) -> set[State]:
        """The states in which the dependents can leave the cluster, in any order."""
        if (key := tuple(state)) not in known:
            pending = self._pending(state)
            pending = pending if not pending or pending[0] in self._seen_in_order else pending[:1]
            racers.update(pending if len(pending) > 1 else ())
            ends = [self._ends(following, racers, known) for following in self._with_one_failed(state, pending)]
            known[key] = set().union(*ends) if ends else {self._canonical(state.copy())}
        return known[key]

    def _step(self, state: list[Any], changed: Iterable[int]) -> bool:
        """Update the gates above the changed events, children first. False if that breaks a restriction."""
        waiting, bits, elements = 0, self._parent_bits, self.elements
        self._claimed_now.clear()
        for index in changed:
            waiting |= bits[index]
        while waiting:
            lowest = waiting & -waiting
            waiting ^= lowest
            index = self._by_turn[lowest.bit_length() - 1]
            before, gate = state[index], elements[index]
            if before >= 0 or (before == FAILED and gate.is_reversible):
                state[index] = status = self._status(state, index, gate)
                if status != before and (status < 0 or before < 0):
                    waiting |= bits[index]
        for connective, members in self._restrictions:
            statuses = [state[member] for member in members]
            if connective == "exclusive":
                if statuses.count(FAILED) > 1:
                    return False
            elif any(s == FAILED and statuses[i] not in (FAILED, FORGOTTEN) for i, s in enumerate(statuses[1:])):
                return False
        return True

    def _status(self, state: list[Any], index: int, gate: Element) -> int:
        statuses = [state[child] for child in gate.children]
        count = statuses.count(FAILED)
        if gate.connective == "atleast":
            if count >= gate.minimum:
                return FAILED
            return SAFE if statuses.count(SAFE) > len(statuses) - gate.minimum else 0
        if gate.connective == "spare":
            if gate.is_reversible:
                return next((place for place, status in enumerate(statuses) if status != FAILED), FAILED)
            return self._claim(state, index, gate) if statuses[state[index]] == FAILED else state[index]
        if gate.is_reversible:
            return self._by_present_order(state, index, gate, statuses)
        if gate.connective == "por":
            if statuses[0] == FAILED:
                return SAFE if gate.is_strict and count > 1 else FAILED
            return SAFE if count or statuses[0] == SAFE else 0
        is_tie = gate.is_strict and count > state[index] + 1
        if is_tie or SAFE in statuses or statuses[:count].count(FAILED) < count:
            return SAFE
        return FAILED if count == len(statuses) else count

    def _by_present_order(self, state: list[Any], index: int, gate: Element, statuses: list[int]) -> int:
        """Each failed child has the rank of its failure, from 1 up. A working child has 0."""
        old, newest = state[self.size + index] or [0] * len(statuses), len(statuses) + 1
        ranks = [(rank or newest) if status == FAILED else 0 for rank, status in zip(old, statuses, strict=True)]
        used = sorted({0, *ranks})
        ranks = [used.index(rank) for rank in ranks]
        state[self.size + index], gap = tuple(ranks) if any(ranks) else 0, int(gate.is_strict)
        if gate.connective == "pand":
            has_failed = all(ranks) and all(a + gap <= b for a, b in itertools.pairwise(ranks))
        else:
            has_failed = ranks[0] > 0 and all(not rank or ranks[0] + gap <= rank for rank in ranks[1:])
        return FAILED if has_failed else 0

    def _claim(self, state: list[Any], index: int, gate: Element) -> int:
        for place in range(state[index] + 1, len(gate.children)):
            if state[child := gate.children[place]] == FAILED:
                continue
            if any(state[user] == position for user, position in self._users[child]):
                if self.looks_for_races and child in self._claimed_now:
                    self.racers |= {index, self._claimed_now[child]}
                continue
            self._claimed_now[child] = index
            if gate.is_awake or state[2 * self.size + index] == _AWAKE:
                self._wake(state, child)
            else:
                state[2 * self.size + index] |= 1 << place
            return place
        return FAILED

    def _wake(self, state: list[Any], root: int) -> None:
        for index in self._woken[root]:
            element, claimed = self.elements[index], state[2 * self.size + index]
            if self._sleeps[index]:
                state[2 * self.size + index] = 1
            elif element.connective == "spare" and not element.is_awake and claimed != _AWAKE:
                state[2 * self.size + index] = _AWAKE
                for place, child in enumerate(element.children):
                    if claimed >> place & 1:
                        self._wake(state, child)

    def _wake_anew(self, state: list[Any]) -> None:
        """After a repair, only the units that are in use now are awake."""
        spares = [i for i, element in enumerate(self.elements) if element.connective == "spare"]
        state[2 * self.size :] = [0] * self.size
        for index in (index for index in spares if state[index] >= 0 and not self.elements[index].is_awake):
            state[2 * self.size + index] = 1 << state[index]
        for index in (index for index in spares if state[index] >= 0 and self.elements[index].is_awake):
            self._wake(state, self.elements[index].children[state[index]])

    def _canonical(self, state: list[Any]) -> State:
        """One form for all states that have the same future."""
        size, outputs = self.size, self.layout.outputs
        if self.layout.absorbs and state[outputs[0]] == FAILED:
            return tuple(FAILED if index == outputs[0] else blank for index, blank in enumerate(self._blank))
        if self._returns_to_standby:
            self._wake_anew(state)
        for twins in self.layout.twins:
            for index, own in zip(twins, sorted(state[twin::size] for twin in twins), strict=True):
                state[index::size] = own
        return self._without_the_forgotten(state) if self._forgets else tuple(state)

    def _without_the_forgotten(self, state: list[Any]) -> State:
        size, elements, kept, stack = self.size, self.elements, self._blank.copy(), list(self.layout.outputs)
        while stack:
            if kept[index := stack.pop()] != FORGOTTEN:
                continue
            kept[index] = status = state[index]
            element = elements[index]
            if status < 0 and not (status == FAILED and element.is_reversible):
                continue
            kept[size + index] = state[size + index]
            if element.connective == "spare":
                stack += element.children[status:]
                for child in element.children[status + 1 :]:
                    stack += [user for user, _ in self._users[child]] if state[child] != FAILED else ()
                continue
            stack += self._needs[index]
            if self._sleeps[index]:
                kept[2 * size + index] = state[2 * size + index]
                for gate in () if state[2 * size + index] else self._wakers[index]:
                    kept[2 * size + gate] = state[2 * size + gate]
                    stack.append(gate)
        return tuple(kept)
