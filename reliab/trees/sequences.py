"""Quantifies the sequences of an event tree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from reliab.errors import require_type
from reliab.quantities import HardwareLimits, Notice, Probability, Rate, Result, Trust
from reliab.quantities.reservations import ALL_TOGETHER, combined
from reliab.trees.diagrams.running import DEFAULT_MAX_NODES
from reliab.trees.event_trees import EventTree, check_consequence
from reliab.trees.events import Enabler, Event, House
from reliab.trees.links import dependent_pairs, links_of, source_of, with_answer
from reliab.trees.logic import FaultTree, walk
from reliab.trees.quantification import Quantifier
from reliab.trees.question import Question
from reliab.trees.result import FaultTreeResult, weighted_sum


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The probabilities are conditional on the initiating event; the rate includes it."""

    probability: Probability
    probability_mean: Probability
    rate: Rate | None


@dataclass(frozen=True, kw_only=True)
class EventTreeResult(Result):
    """The result of `quantify_sequences`.

    Attributes
    ----------
    sequences : mapping of str to result
        For each sequence, its probability given the initiating event, and its rate.
    consequence : tuple of str
        The sequences that count as failure.
    probability, probability_mean, rate
        Those of the sequences in `consequence` together. The rate is per hour.
    """

    initiating_event: str
    consequence: tuple[str, ...]
    probability: Probability | None = None
    probability_mean: Probability | None = None
    rate: Rate | None = None
    mission_time_h: float
    sequences: dict[str, Outcome]

    def condition_of_rate(self) -> None:
        """The rate includes the initiating event."""


def quantify_sequences(
    tree: EventTree,
    *,
    consequence: Sequence[str] = (),
    mission_time_h: float | None = None,
    max_nodes: int = DEFAULT_MAX_NODES,
) -> EventTreeResult:
    """Compute the exact probability and rate of each sequence. Events that functions share count once.

    Parameters
    ----------
    tree : EventTree
    consequence : sequence of str, optional
        The sequences whose sum is the result's own probability and rate. That sum inherits from the links of the
        tree, as the top of `quantify` does.
    mission_time_h, max_nodes
        As for `quantify`.

    Returns
    -------
    EventTreeResult
    """
    require_type(tree, EventTree, "tree", "Build one with EventTree(gates, events, paths), or with model.event_tree().")
    check_consequence(tree, consequence)
    return answer_sequences(
        tree, consequence, Question(mission_time_h=mission_time_h, max_nodes=max_nodes), Quantifier()
    )


class _Term(NamedTuple):
    """A part of an outcome: the result of its whole logic, and of that logic once the initiating event has happened."""

    factor: float
    whole: FaultTreeResult
    given: FaultTreeResult


def _as_a_switch(event: Event) -> Event:
    """Plant models switch branches by probabilities of 0 and 1. As constants, these keep the diagrams small."""
    if isinstance(event, Enabler) and event.estimate is None and event.trust == Trust.EXACT and event.value in (0, 1):
        return House(bool(event.value))
    return event


def answer_sequences(
    tree: EventTree, consequence: Sequence[str], question: Question, quantifier: Quantifier
) -> EventTreeResult:
    """With `question.measures_only`, the single sequences are left out."""
    tree = replace(tree, events={name: _as_a_switch(event) for name, event in tree.events.items()})
    name_of_start, has_frequency = tree.initiating_event, tree.has_frequency
    used = walk(tree.gates, (name for path in tree.paths for name in path.names()))[0]
    start = None
    if has_frequency:
        # A sequence has no reservations of its own, so its start assumes the worse answers.
        start = with_answer(FaultTree(tree.gates, tree.events, name_of_start, {}, tree.imported), ALL_TOGETHER)
        tree = replace(tree, events=start.events)
    is_brief = question.measures_only and bool(consequence)
    question = question.within_horizons({name: tree.events[name] for name in used if name in tree.events}).brief()
    per_demand = replace(question, demands_per_h=1)
    outcomes = [tuple(consequence)] * bool(consequence) + [(name,) for name in tree.sequences if not is_brief]
    logic = {sequences: tree.terms(sequences) for sequences in outcomes}
    asked = [(term, question if has_frequency else per_demand) for terms in logic.values() for _, term in terms]
    quantifier.expect([*asked, *([(start, question)] if start else [])])
    starting = quantifier.quantify(start, question, reserves=False) if start and _is_tied(start, used, tree) else None

    def quantified(factor: float, term: FaultTree, *, is_judged: bool) -> _Term:
        whole = quantifier.quantify(term, question if has_frequency else per_demand, reserves=is_judged)
        if not has_frequency:
            return _Term(factor, whole, whole)
        given = quantifier.quantify(_given_start(term, name_of_start), per_demand, reserves=False)
        return _Term(factor, whole, given if starting is None else _among_the_starts(given, whole, starting))

    terms = {
        sequences: [quantified(*term, is_judged=sequences == tuple(consequence)) for term in logic[sequences]]
        for sequences in logic
    }

    def outcome(sequences: tuple[str, ...], read: Callable[[FaultTreeResult], FaultTreeResult]) -> Outcome:
        given = [(term.factor, term.given if has_frequency else read(term.whole)) for term in terms[sequences]]
        # A sequence that cannot happen keeps no initiator, and so has no rate of its own.
        rates = [(term.factor, read(term.whole).rate or Rate.exact(0)) for term in terms[sequences]]
        return Outcome(
            probability=replace(weighted_sum([(f, part.probability) for f, part in given]), given=name_of_start),
            probability_mean=replace(weighted_sum([(f, p.probability_mean) for f, p in given]), given=name_of_start),
            rate=weighted_sum(rates) if has_frequency else None,
        )

    single = {name: outcome((name,), lambda part: part) for name in tree.sequences if not is_brief}
    in_order = [*((name,) for name in single), *outcomes[:1]]
    parts = [part for sequences in in_order for term in terms[sequences] for part in (term.given, term.whole)]
    judged = terms.get(tuple(consequence), [])
    warnings = (*dict.fromkeys(warning for part in parts for warning in part.warnings), *_total_warnings(tree, single))

    def result(read: Callable[[FaultTreeResult], FaultTreeResult]) -> EventTreeResult:
        return EventTreeResult(
            trust=Trust.worst(*(read(term.whole).trust for term in judged)),
            warnings=warnings,
            assumptions=tuple(dict.fromkeys(note for part in parts for note in part.assumptions)),
            hardware_limits=HardwareLimits.lowest(read(t.whole).hardware_limits for t in judged if t.factor >= 1),
            initiating_event=name_of_start,
            consequence=tuple(consequence),
            mission_time_h=parts[0].mission_time_h,
            sequences=single,
            **(vars(outcome(tuple(consequence), read)) if consequence else {}),
        )

    return combined((term.whole for term in judged), result).resting_on(*parts)


def _given_start(tree: FaultTree, initiating_event: str) -> FaultTree:
    """A term of an event tree once its initiating event has happened."""
    gates = {name: gate for name, gate in tree.gates.items() if name != initiating_event}
    return replace(tree, gates=gates, events={**tree.events, initiating_event: House(True)})


def _is_tied(start: FaultTree, used: Sequence[str], tree: EventTree) -> bool:
    """Whether the initiating event tells something about the functions, which use the events `used`."""
    leaves = {name for name, event in start.leaves().items() if not isinstance(event, House)}
    if leaves.intersection(used):
        return True
    lineages = {name: link.lineage for name, link in links_of(start).items()}
    lineages |= {name: link.lineage for name in used if name in tree.events and (link := source_of(tree.events[name]))}
    return any((a in leaves) != (b in leaves) for a, b, _ in dependent_pairs(lineages))


def _among_the_starts(given: FaultTreeResult, whole: FaultTreeResult, start: FaultTreeResult) -> FaultTreeResult:
    """The probability of a sequence as its share of the initiating events."""
    rate, starts = whole.rate or Rate.exact(0), start.rate
    if starts is None or not starts.value or given.probability is None:
        return given

    def share(part: float | None, total: float | None) -> float | None:
        return None if part is None or total is None else min(part / total, 1.0) if total else 1.0

    value = min(rate.value / starts.value, 1.0)
    mean = replace(given.probability, value=value, low=share(rate.low, starts.high), high=share(rate.high, starts.low))
    final = share(whole.final_rate_per_h or 0.0, start.final_rate_per_h) or 0.0
    low, high = (bound and value and min(bound * final / value, 1.0) for bound in (mean.low, mean.high))
    at_the_end = replace(mean, value=final, low=low, high=high) if value else mean
    trust = Trust.worst(whole.trust, start.trust)
    return replace(given, probability=at_the_end, probability_mean=mean, trust=trust, warnings=start.warnings)


def _total_warnings(tree: EventTree, outcomes: dict[str, Outcome]) -> list[Notice]:
    if not outcomes or not all(path.factor is not None and not path.formulas for path in tree.paths):
        return []
    total = sum(outcome.probability.value for outcome in outcomes.values())
    message = f"The sequences add up to {total:.6g}, not 1. Check the branches."
    return [Notice("sequence_total", message)] if abs(total - 1) > 1e-6 else []
