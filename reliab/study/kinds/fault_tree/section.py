"""The report section of a fault tree."""

from collections.abc import Iterator, Mapping, Sequence

from reliab.quantities.wording import number_text
from reliab.report import Block, Table, Text
from reliab.report.anchors import Linked
from reliab.report.blocks import Ratio
from reliab.report.charts import Bars
from reliab.report.saw_tooth import band_shares, saw_tooth
from reliab.risk.dependence.joint_tree import DependentTreeResult
from reliab.study.kinds.fault_tree.drawing import TreeDrawing
from reliab.study.kinds.fault_tree.facts import TreeFacts
from reliab.study.kinds.fault_tree.layout import MOST_PAGES, pages_of
from reliab.study.kinds.fault_tree.rules import rule_table, rules_of
from reliab.trees import CutSet, FaultTreeResult
from reliab.trees.breakdown import Item, NodeValue, node_values
from reliab.trees.logic import walk
from reliab.trees.mission import Q_HIGH, W_HIGH
from reliab.trees.question import Question

_MOST_ROWS, _MOST_EVENTS, _MOST_BARS = 25, 1000, 15
_MEASURES = {"birnbaum": "Birnbaum", "criticality": "Criticality", "fussell_vesely": "Fussell-Vesely"}
_MEASURES |= {"diagnostic": "Diagnostic", "raw": "RAW", "rrw": "RRW", "rate_share": "Share of the rate"}
# A smaller criticality is the rounding error of a difference.
_NOISE = 1e-12


def describe(result: FaultTreeResult, facts: TreeFacts, question: Question) -> Iterator[Block]:
    phase, first = next(iter((result.phases or {"": result}).items()))
    if phase:
        yield Text(f"The numbers in the tree are those of the phase {phase}.")
    estimates = [first.probability, first.probability_mean, first.rate]
    is_bound = first.trust == "bounded" and not facts.logic.links
    final, mean, rate = (None if one is None else one.high if is_bound else one.value for one in estimates)
    top = NodeValue(final, mean, rate, is_bound)
    known: dict[Item, NodeValue] = {facts.tree.top: top} if any(estimates) else {}
    dependent = first.dependent_events if isinstance(first, DependentTreeResult) else ()
    logic = LogicSection(facts, question, [facts.tree.top], known, dependent)
    yield from logic.drawings()
    if result.phases:
        values = {name: (own.probability, own.probability_mean, own.rate) for name, own in result.phases.items()}
        rows = [(name, *(estimate.value if estimate else None for estimate in own)) for name, own in values.items()]
        yield Table("Phases", ("Phase", "Probability", "Mean probability", "Rate (/h)"), rows)
    yield from logic.tables()
    for phase, own in (result.phases or {"": result}).items():
        if phase:
            yield Text(f"These findings are those of the phase {phase}.")
        yield from _findings(own, facts)


class LogicSection:
    """The gates and events under some tops, with their numbers. `known` holds those that a result has already."""

    def __init__(
        self,
        facts: TreeFacts,
        question: Question,
        tops: Sequence[str],
        known: Mapping[Item, NodeValue],
        dependent: Sequence[str],
    ) -> None:
        self.facts, self.question, self.dependent = facts, question, dependent
        closed = {*facts.group_of, *facts.logic.sources}
        self.gates = {name: gate for name, gate in facts.tree.gates.items() if name not in closed}
        ruled = (name for rule in rules_of(facts.tree).values() for name in rule.names() if name in self.gates)
        beside = [name for name in ruled if name not in walk(self.gates, tops)[0]]
        self.pages, self.events = pages_of(self.gates, [*tops, *beside]), facts.basic_events()
        self.drawn = dict.fromkeys(n.item for page in self.pages for n in page.nodes if not isinstance(n.item, bool))
        items = (item for item in (*self.drawn, *self.events[:_MOST_EVENTS], *facts.logic.sources) if item not in known)
        in_tree = (
            item for item in items if not isinstance(item, str) or item in facts.tree.gates or item in facts.tree.events
        )
        self.values = node_values(facts.tree, question, in_tree, dependent) | dict(known)
        self.is_timed = any(value.probability != value.probability_mean for value in self.values.values())

    def drawings(self) -> Iterator[Block]:
        judged = self.facts.scope.terms.judged
        shows_end = "probability" in judged and "probability_mean" not in judged
        yield from TreeDrawing(self.facts, self.values, shows_end).plots(self.pages)
        mission = f"the mission of {number_text(self.question.time_h, digits=6)} h"
        when = f" at the end of {mission}" if shows_end else f", as a mean over {mission}"
        sentences = [f"Q is the probability that the event holds{when if self.is_timed else ''}."]
        if any(value.rate is not None for value in self.values.values()):
            sentences.append("w is how often it begins, on average.")
        if any(node.place for page in self.pages for node in page.nodes):
            sentences.append(
                "The inputs of a dynamic gate are numbered. Under PAND they must fail in that order. Under POR the "
                "first must fail before the others. Under SPARE the first is in use, and the others stand by."
            )
        if self.dependent:
            sentences.append(
                "A gate above several dependent limit states has no number. Only the top is solved jointly."
            )
        elif not self.drawn.keys() <= self.values.keys():
            sentences.append("A box has no number if an event lacks data, or if the gate is too large to solve alone.")
        if any((node.page or 0) > MOST_PAGES for page in self.pages for node in page.nodes):
            sentences.append(f"Only {MOST_PAGES} pages are drawn. The Open-PSA export holds the whole tree.")
        yield Text(" ".join(sentences))

    def tables(self) -> Iterator[Table]:
        facts = self.facts
        gates = [name for name in self.drawn if isinstance(name, str) and name in self.gates]
        if len(gates) > 1 or any(map(facts.source, gates)):
            rows = [(name, facts.description(name), *self._numbers(name), facts.source(name)) for name in gates]
            yield _without_empty_columns("Gates", ("Gate", "Description", *self._headings(), "Source"), rows, 1)
        listed = [
            (name, facts.description(name), self._data(name), *self._numbers(name), facts.source(name))
            for name in self.events[:_MOST_EVENTS]
        ]
        title = f"Basic events ({len(listed):,} of {len(self.events):,})"
        yield _without_empty_columns(title, ("Event", "Label", "Model", *self._headings(), "Source"), listed, 3)
        yield from rule_table(facts.tree)
        if facts.groups:
            groups = [
                (g.name, ", ".join(g.members), g.model, g.factors, g.note.description, g.note.source)
                for g in facts.groups
            ]
            columns = ("Group", "Members", "Model", "Factors", "Description", "Source")
            yield _without_empty_columns("Common-cause groups", columns, groups, 4)

    def _data(self, name: str) -> str:
        text = self.facts.data(name)
        if (group := self.facts.group_of.get(name)) is not None:
            text += f"; in the common-cause group {group.name}"
        return text if (behind := self.facts.analysis_behind(name)) is None else Linked.to(behind, text)

    def _headings(self) -> tuple[str, ...]:
        return *(("Q at the end", "Mean Q") if self.is_timed else ("Q",)), f"w ({self.facts.scope.terms.rate_unit})"

    def _numbers(self, name: str) -> list[str | float | None]:
        value = self.values.get(name, NodeValue(None, None, None))
        rate = None if value.rate is None else value.rate * self.facts.scope.terms.scale("rate")
        numbers = [value.probability, *[value.probability_mean] * self.is_timed, rate]
        return [f"≤ {number_text(x)}" if value.is_upper_bound and x is not None else x for x in numbers]


def _without_empty_columns(
    title: str, columns: Sequence[str], rows: Sequence[Sequence[str | float | None]], always: int
) -> Table:
    """The first `always` columns stay."""
    kept = [k for k in range(len(columns)) if k < always or any(row[k] not in (None, "") for row in rows)]
    return Table(title, [columns[k] for k in kept], [[row[k] for k in kept] for row in rows])


def _findings(result: FaultTreeResult, facts: TreeFacts) -> Iterator[Block]:
    terms = facts.scope.terms
    if isinstance(result, DependentTreeResult):
        pairs = {name: (result.number(name).value, value) for name, value in result.if_independent.items()}
        figures = [
            (terms.heading(name), true * terms.scale(name), naive * terms.scale(name), true / naive if naive else None)
            for name, (true, naive) in pairs.items()
        ]
        title = f"Dependent events: {', '.join(result.dependent_events)}"
        yield Table(title, ("Measure", "Solved jointly", "If they were independent", "Ratio"), figures)
    if result.profile is not None:
        if result.probability is not None:
            yield from saw_tooth(result.profile, Q_HIGH, "probability_mean", terms, width=3.45)
        yield from saw_tooth(result.profile, W_HIGH, "rate", terms, width=3.45)
        yield from band_shares(result.sil_time_shares, terms)
    yield from _sets("Minimal cut sets", result.cut_set_count, result.cut_sets, facts)
    yield from _sets("Prime implicants", result.prime_implicant_count, result.prime_implicants, facts)
    if result.importance and facts.tree.is_dynamic:
        elasticities = {facts.title(name): own["elasticity"] or 0.0 for name, own in result.importance.items()}
        largest = dict(sorted(elasticities.items(), key=lambda item: -abs(item[1]))[:_MOST_BARS])
        judged = "the rate" if result.probability is None else "Q at the end of the mission"
        yield Bars(largest, f"Per cent more of {judged}").plot(
            "Elasticity: the effect of one per cent more of each rate"
        )
    elif result.importance:
        cleaned = {
            facts.title(name): own | {"criticality": 0.0} if abs(own["criticality"] or 1) < _NOISE else own
            for name, own in result.importance.items()
        }
        ranked = sorted(cleaned.items(), key=lambda item: -abs(item[1]["criticality"] or 0))
        if bars := {name: float(f"{share:.6g}") for name, own in ranked[:_MOST_BARS] if (share := own["criticality"])}:
            title = "Criticality: the share of the risk that goes if the event cannot happen"
            label = "Share of the rate" if result.probability is None else "Share of Q at the end of the mission"
            yield Bars(bars, label).plot(title)
        keys = [key for key in _MEASURES if key in ranked[0][1]]
        rows = [
            (name, *(None if (x := own[key]) is None else Ratio(x) for key in keys))
            for name, own in ranked[:_MOST_ROWS]
        ]
        yield Table(f"Importance ({len(rows)} of {len(ranked):,})", ("Event", *map(_MEASURES.__getitem__, keys)), rows)


def _sets(title: str, count: int | None, sets: Sequence[CutSet] | None, facts: TreeFacts) -> Iterator[Block]:
    def text(cut_set: CutSet) -> str:
        names = [*map(facts.title, cut_set.events), *(f"not {facts.title(name)}" for name in cut_set.negated)]
        return ("; " if facts.groups else ", ").join(names) or "(the empty set)"

    if sets:
        rows = [(text(own), own.probability, own.rate) for own in sets[:_MOST_ROWS]]
        columns = ("Events", "Probability at the end", "Rate at the end (/h)")
        yield _without_empty_columns(f"{title} ({len(rows)} of {count:,})", columns, rows, 1)
    elif count is not None:
        yield Text(f"The number of {title.lower()} is {count:,}.")
