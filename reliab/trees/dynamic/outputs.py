"""Writes the outputs of a cluster as independent events and static gates, with the same probabilities and rates.

One output is one event. Several outputs have a joint state, which a chain of selectors draws. Each change of the joint
state is an event without duration, which switches the outputs. The rate of the top then follows as for any other event.
"""

from dataclasses import dataclass

import numpy as np

from reliab.curves.long_run import Periodic, Stationary
from reliab.quantities.arrays import Floats
from reliab.trees.dynamic.evolution import JointLaw
from reliab.trees.dynamic.network import Network
from reliab.trees.events import House, Selector, WithAvailability
from reliab.trees.logic import Gate


@dataclass(frozen=True, eq=False)
class _OfLaw(WithAvailability):
    law: JointLaw

    @property
    def fastest_per_h(self) -> float:
        return self.law.fastest_per_h

    def jumps(self, mission_time_h: float) -> Floats:
        return self.law.jumps(mission_time_h)

    def kinks(self, mission_time_h: float) -> Floats:
        return self.law.kinks(mission_time_h)

    def _share(self, time_h: Floats, state: int) -> Floats:
        return self.law.at(time_h)[state].reshape(np.shape(time_h))

    def _up_to(self, time_h: Floats, state: int) -> Floats:
        return self._share(time_h, state - len(self.law.states))

    def _flow(self, time_h: Floats, change: tuple[int, int]) -> Floats:
        if change not in self.law.changes:
            return np.zeros(np.shape(time_h))
        return self._share(time_h, len(self.law.states) + self.law.changes[change])


class SecondState(_OfLaw):
    """A cluster with two joint states is in the second one."""

    def unavailability(self, time_h: Floats) -> Floats:
        return self._share(time_h, 1)

    def availability(self, time_h: Floats) -> Floats:
        return self._share(time_h, 0)

    def frequency(self, time_h: Floats) -> Floats:
        return self._flow(time_h, (0, 1))

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self._flow(time_h, (1, 0))

    def long_run(self) -> Stationary | Periodic | None:
        if not isinstance(settling := self.law.settling(), float):
            return settling
        late = np.array([settling])
        return Stationary(float(self.unavailability(late)[0]), float(self.repair_frequency(late)[0]))


@dataclass(frozen=True, eq=False)
class ThisState(_OfLaw, Selector):
    """The cluster is in this joint state, given that it is in no later one."""

    state: int

    def unavailability(self, time_h: Floats) -> Floats:
        return _ratio(self._share(time_h, self.state), self._up_to(time_h, self.state), 0.0)

    def availability(self, time_h: Floats) -> Floats:
        return _ratio(self._up_to(time_h, self.state - 1), self._up_to(time_h, self.state), 1.0)

    def frequency(self, time_h: Floats) -> Floats:
        return np.zeros(np.shape(time_h))


@dataclass(frozen=True, eq=False)
class Change(_OfLaw):
    """It happens at the rate of one change, given the joint state that the change leaves."""

    change: tuple[int, int]

    def unavailability(self, time_h: Floats) -> Floats:
        return np.zeros(np.shape(time_h))

    def availability(self, time_h: Floats) -> Floats:
        return np.ones(np.shape(time_h))

    def frequency(self, time_h: Floats) -> Floats:
        return _ratio(self._flow(time_h, self.change), self._share(time_h, self.change[0]), 0.0)


def _ratio(part: Floats, whole: Floats, otherwise: float) -> Floats:
    return np.divide(part, whole, out=np.full_like(part, otherwise), where=whole > 1e-300)


def write_outputs(network: Network, outputs: list[str], law: JointLaw, *, needs_recoveries: bool) -> None:
    """Without `needs_recoveries`, the tree above has no negation, so an output that works again cannot fail it."""
    states, prefix = law.states, f"{outputs[0]}/"
    for name in outputs:
        network.gates.pop(name, None)
        network.events[name] = House(False)
    if len(states) <= 2:
        second = network.add_event(prefix + "chain", SecondState(law)) if len(states) == 2 else ""
        for name, first, last in zip(outputs, states[0], states[-1], strict=True):
            if first == last:
                network.events[name] = House(first)
            else:
                del network.events[name]
                network.gates[name] = Gate("or" if last else "not", (second,))
        return
    is_in: dict[int, str] = {}
    none_later: str | bool = True
    for state in reversed(range(1, len(states))):
        selector = network.add_event(f"{prefix}selector {state}", ThisState(law, state))
        is_in[state] = network.add_gate(f"{prefix}state {state}", Gate("and", (none_later, selector)))
        none_later = network.add_gate(f"{prefix}below {state}", Gate("and", (none_later, Gate("not", (selector,)))))
    is_in[0] = str(none_later)
    switches = {}
    for before, after in law.changes:
        if needs_recoveries or any(new > old for old, new in zip(states[before], states[after], strict=True)):
            change = network.add_event(f"{prefix}change {before} {after}", Change(law, (before, after)))
            switches[before, after] = Gate("and", (is_in[before], change))
    for k, name in enumerate(outputs):
        rises = [gate for (before, after), gate in switches.items() if states[after][k] > states[before][k]]
        falls = [gate for (before, after), gate in switches.items() if states[after][k] < states[before][k]]
        holds = Gate("or", (False, *(is_in[state] for state in is_in if states[state][k]), *rises))
        del network.events[name]
        network.gates[name] = Gate("and", (holds, Gate("nor", tuple(falls)))) if falls else holds
