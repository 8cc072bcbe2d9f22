"""Probability and failure frequency of the top event over a mission."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from reliab.errors import AnalysisError, InputError, Problems
from reliab.quantities import Notice, Probability, Rate, Result, Trust
from reliab.quantities.arrays import Floats
from reliab.trees.diagram import FALSE, Diagram
from reliab.trees.events import Enabler, Initiator, Tested, Unrepaired
from reliab.trees.logic import FaultTree

_DEFAULT_MISSION_H = 8760.0
_MOST_UNCERTAIN_LINKS = 12
_MOST_TESTS = 100_000
_USE_DEMANDS = "If the events belong to one demand, give their probabilities and put demands on the tree."


@dataclass(frozen=True, kw_only=True)
class FaultTreeResult(Result):
    """`probability` holds at the mission's end; `probability_mean` and `rate` are means over the mission."""

    probability: Probability | None
    probability_mean: Probability | None
    rate: Rate | None
    rate_max: float | None
    mission_time_h: float


class Mission:
    """A tree, checked and ready to be evaluated in time."""

    def __init__(self, tree: FaultTree, mission_time_h: float | None, demands_per_h: float | None) -> None:
        self.diagram = diagram = Diagram(tree)
        self.events = [tree.events[name] for name in diagram.events]
        self.time_h = _DEFAULT_MISSION_H if mission_time_h is None else mission_time_h
        self.demands_per_h = demands_per_h
        # For each event with a rate: the states in which its failure, and its repair, brings the top event about.
        self.critical = {}
        for i, event in enumerate(self.events):
            if not isinstance(event, Enabler):
                working, failed = (diagram.fixed(diagram.top, {i: state}) for state in (False, True))
                self.critical[i] = (diagram.ite(working, FALSE, failed), diagram.ite(failed, FALSE, working))
        self.initiators = [i for i, event in enumerate(self.events) if isinstance(event, Initiator)]
        self.has_probability = not self.initiators
        self.has_rate = demands_per_h is not None or (
            bool(self.critical) and diagram.for_all(diagram.top, self.critical) == FALSE
        )
        self._check(mission_time_h)

    def _check(self, stated_time_h: float | None) -> None:
        problems = Problems()
        diagram = self.diagram
        if not 0 < self.time_h < math.inf:
            raise InputError(f"got {self.time_h:g} h. Write a time above 0.", "mission_time")
        for i, (name, event) in enumerate(zip(diagram.events, self.events, strict=True)):
            if type(event) is Unrepaired and stated_time_h is None:
                problems.add("this event stays failed, so the tree needs a mission_time. Add one.", "events", name)
            if isinstance(event, Tested) and not self.time_h / _MOST_TESTS <= event.test_interval_h <= self.time_h:
                problems.add(
                    f"the test interval of {event.test_interval_h:g} h does not fit the mission of {self.time_h:g} h. "
                    f"Give a mission_time of 1 to {_MOST_TESTS} test intervals.",
                    *("events", name, "test_interval"),
                )
            if isinstance(event, Initiator) and self.demands_per_h is not None:
                problems.add("an initiator cannot stand in a tree with demands. Give its probability.", "events", name)
            elif isinstance(event, Initiator) and self.critical[i][1] != FALSE:
                problems.add(f"an initiator has no duration, so it cannot be negated. {_USE_DEMANDS}", "events", name)
        problems.raise_any()
        none = dict.fromkeys(self.initiators, False)
        one_at_a_time = diagram.fixed(diagram.top, none)
        for i in self.initiators:
            alone = diagram.fixed(diagram.top, none | {i: True})
            one_at_a_time = diagram.ite(diagram.ite(diagram.node(i, FALSE, 1), alone, FALSE), 1, one_at_a_time)
        if one_at_a_time != diagram.top:
            names = ", ".join(diagram.events[i] for i in self.initiators)
            raise InputError(f"a cut set holds two initiators (among {names}), which never coincide. {_USE_DEMANDS}")

    def course(self, time_h: Floats, values: dict[int, float]) -> tuple[Floats, Floats]:
        """Q(t) and w(t) of the top, with `values` for the enablers and initiators."""
        q = [
            0.0
            if isinstance(event, Initiator)
            else values[i]
            if isinstance(event, Enabler)
            else event.unavailability(time_h)
            for i, event in enumerate(self.events)
        ]
        w = np.zeros_like(time_h)
        for i, (on_failure, on_repair) in self.critical.items():
            event = self.events[i]
            if isinstance(event, Initiator | Enabler):
                w += values[i] * self.diagram.probability(on_failure, q)
            else:
                w += event.frequency(time_h) * self.diagram.probability(on_failure, q)
                w += event.repair_frequency(time_h) * self.diagram.probability(on_repair, q)
        return self.diagram.probability(self.diagram.top, q) + np.zeros_like(time_h), w

    def measures(self, values: dict[int, float]) -> Floats:
        """Q at the end, mean Q, mean w and largest w."""
        courses = {i: e for i, e in enumerate(self.events) if not isinstance(e, Enabler | Initiator)}
        final_q, final_w = self.course(np.array([self.time_h]), values)
        if not courses:
            mean_q, mean_w, largest_w = final_q[0], final_w[0], final_w[0]
            largest_q = mean_q
        else:
            edges = np.unique(np.concatenate([[0.0, self.time_h], *(e.jumps(self.time_h) for e in courses.values())]))
            time_h, weights = _quadrature(edges)
            q, w = self.course(time_h, values)
            mean_q, mean_w = weights @ q / self.time_h, weights @ w / self.time_h
            q_at_edges, w_at_edges = self.course(edges, values)
            largest_q, largest_w = max(q.max(), q_at_edges.max()), max(w.max(), w_at_edges.max())
            for i, event in courses.items():
                if self.critical[i][1] != FALSE and len(event.jumps(self.time_h)) and self.demands_per_h is None:
                    raise InputError("a tested event under NOT is not supported.", "events", self.diagram.events[i])
        if self.demands_per_h is not None:
            mean_w, largest_w = self.demands_per_h * mean_q, self.demands_per_h * largest_q
        return np.array([final_q[0], mean_q, mean_w, largest_w])


def _quadrature(edges: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre on pieces that halve towards the start of each span, where repairs have their transients."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    cuts = np.concatenate([[0.0], 0.5 ** np.arange(30, -1, -1)])
    shares = (cuts[:-1, None] + np.diff(cuts)[:, None] * (nodes + 1) / 2).ravel()
    share_weights = (np.diff(cuts)[:, None] * weights / 2).ravel()
    spans = np.diff(edges)[:, None]
    return (edges[:-1, None] + spans * shares).ravel(), (spans * share_weights).ravel()


def _joint_bounds(event: Enabler | Initiator, sampled_links: int) -> tuple[float, float]:
    """The event's interval, widened so that all sampled links lie in theirs at once (Bonferroni)."""
    value, low, high = event.estimate.value, event.estimate.low, event.estimate.high
    assert low is not None
    assert high is not None
    if event.trust == Trust.ESTIMATED and sampled_links > 1:
        if value == 0:
            high *= math.log(0.05 / sampled_links) / math.log(0.05)
        else:
            stretch = ndtri(0.025 / sampled_links) / ndtri(0.025)
            low, high = value * (low / value) ** stretch, value * (high / value) ** stretch
    return low, min(high, 1.0) if isinstance(event, Enabler) else high


def quantify(
    tree: FaultTree, *, mission_time_h: float | None = None, demands_per_h: float | None = None
) -> FaultTreeResult:
    """The exact probability and failure frequency of the top event, for independent basic events.

    The frequency is w(t) = Σ P(event i is critical) w_i(t), repairs under NOT included. With `demands_per_h` the top
    is judged once per demand, and the rate is that times the mean probability.
    """
    mission = Mission(tree, mission_time_h, demands_per_h)
    stated = {i: e for i, e in enumerate(mission.events) if isinstance(e, Enabler | Initiator)}
    values = {i: event.estimate.value for i, event in stated.items()}
    central = mission.measures(values)
    uncertain = {i: e for i, e in stated.items() if e.estimate != replace(e.estimate, low=values[i], high=values[i])}
    bounds: list[tuple[float | None, float | None]] = [(None, None)] * len(central)
    if all(e.estimate.low is not None and e.estimate.high is not None for e in uncertain.values()):
        if len(uncertain) > _MOST_UNCERTAIN_LINKS:
            raise AnalysisError(f"A tree takes at most {_MOST_UNCERTAIN_LINKS} links with an interval.")
        sampled = sum(event.trust == Trust.ESTIMATED for event in uncertain.values())
        # Each measure is linear in each link, so its extremes lie at corners of the box, also under NOT.
        corners = itertools.product(*(_joint_bounds(event, sampled) for event in uncertain.values()))
        reach = np.array([mission.measures(values | dict(zip(uncertain, corner, strict=True))) for corner in corners])
        bounds = list(zip(reach.min(axis=0), reach.max(axis=0), strict=True))
    warnings: tuple[Notice, ...] = ()
    if mission.critical and not mission.has_rate:
        message = "A cut set holds only probabilities, so the top has no rate. Give rates, or demands on the tree."
        warnings = (Notice("enablers_only", message),)
    final, mean = (
        Probability(central[k], *bounds[k], basis="instant" if demands_per_h is None else "demand") for k in (0, 1)
    )
    return FaultTreeResult(
        trust=Trust.worst(*(event.trust for event in stated.values())),
        warnings=warnings,
        assumptions=("Basic events are independent.", f"The mission lasts {mission.time_h:g} h."),
        probability=final if mission.has_probability else None,
        probability_mean=mean if mission.has_probability else None,
        rate=Rate(central[2], *bounds[2]) if mission.has_rate else None,
        rate_max=float(central[3]) if mission.has_rate else None,
        mission_time_h=mission.time_h,
    )
