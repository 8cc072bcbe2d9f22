"""The report section of a fault tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any

from reliab.curves.linked import LinkedCurve
from reliab.quantities.wording import number_text, printable
from reliab.report import BLUE, Block, Plot, Table, Text
from reliab.report.saw_tooth import saw_tooth
from reliab.risk.dependence.joint_tree import DependentTreeResult
from reliab.risk.logic.written import EventLink
from reliab.study.kinds.fault_tree.drawing import tree_plots
from reliab.trees import CutSet, Enabler, FaultTree, FaultTreeResult, House
from reliab.trees.events import Initiator, Unquantified
from reliab.trees.laws import Curve, Share
from reliab.trees.mission import Q_HIGH, W_HIGH

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_EVENTS, _MOST_BARS = 25, 250, 15
_MEASURES = {"birnbaum": "Birnbaum", "criticality": "Criticality", "fussell_vesely": "Fussell-Vesely"}
_MEASURES |= {"diagnostic": "Diagnostic", "raw": "RAW", "rrw": "RRW", "rate_share": "Share of the rate"}


def describe(result: FaultTreeResult, tree: FaultTree, links: Mapping[str, EventLink]) -> Iterator[Block]:
    yield from tree_plots(tree)
    if result.phases:
        values = {name: (own.probability, own.probability_mean, own.rate) for name, own in result.phases.items()}
        rows = [(name, *(estimate.value if estimate else None for estimate in own)) for name, own in values.items()]
        yield Table("Phases", ("Phase", "Probability", "Mean probability", "Rate (/h)"), rows)
    for phase, own in (result.phases or {"": result}).items():
        if phase:
            yield Text(f"Phase {phase}")
        yield from _findings(own)
    events = [name for name in tree.reached() if name in tree.events]
    listed = [(name, tree.labels.get(name, ""), _event_text(name, tree, links)) for name in events[:_MOST_EVENTS]]
    yield Table(f"Basic events ({len(listed):,} of {len(events):,})", ("Event", "Label", "Model"), listed)


def _findings(result: FaultTreeResult) -> Iterator[Block]:
    if isinstance(result, DependentTreeResult):
        pairs = {name: (getattr(result, name).value, value) for name, value in result.if_independent.items()}
        figures = [(name, true, naive, true / naive if naive else None) for name, (true, naive) in pairs.items()]
        title = f"Dependent events: {', '.join(result.dependent_events)}"
        yield Table(title, ("Measure", "Solved jointly", "If they were independent", "Ratio"), figures)
    if result.profile is not None:
        if result.probability is not None:
            yield from saw_tooth(result.profile, Q_HIGH, "probability_mean", result.sil_time_shares)
        yield from saw_tooth(result.profile, W_HIGH, "rate", None)
    yield from _sets("Minimal cut sets", result.cut_set_count, result.cut_sets)
    yield from _sets("Prime implicants", result.prime_implicant_count, result.prime_implicants)
    if result.importance:
        ranked = sorted(result.importance.items(), key=lambda item: -abs(item[1]["criticality"] or 0))
        if bars := [(name, own["criticality"] or 0.0) for name, own in ranked[:_MOST_BARS] if own["criticality"]]:
            title = "Criticality: the share of the risk that goes if the event cannot happen"
            yield Plot(title, partial(_draw_bars, bars=bars), (7.0, 0.7 + 0.24 * len(bars)))
        keys = [key for key in _MEASURES if key in ranked[0][1]]
        rows = [(name, *(own[key] for key in keys)) for name, own in ranked[:_MOST_ROWS]]
        yield Table(f"Importance ({len(rows)} of {len(ranked):,})", ("Event", *map(_MEASURES.__getitem__, keys)), rows)


def set_text(cut_set: CutSet) -> str:
    return ", ".join([*cut_set.events, *(f"not {name}" for name in cut_set.negated)]) or "(the empty set)"


def _sets(title: str, count: int | None, sets: Sequence[CutSet] | None) -> Iterator[Block]:
    if sets:
        rows = [(set_text(own), own.probability, own.rate) for own in sets[:_MOST_ROWS]]
        shown = [0, *(k for k in (1, 2) if any(row[k] is not None for row in rows))]
        columns = [("Events", "Probability at the end", "Rate at the end (/h)")[k] for k in shown]
        yield Table(f"{title} ({len(rows)} of {count:,})", columns, [[row[k] for k in shown] for row in rows])
    elif count is not None:
        yield Text(f"{title}: {count:,}.")


def _draw_bars(figure: Figure, *, bars: list[tuple[str, float]]) -> None:
    axes = figure.subplots()
    drawn = axes.barh(range(len(bars)), [value for _, value in bars], color=BLUE)
    axes.set_yticks(range(len(bars)), [printable(name if len(name) < 41 else f"{name[:39]}…") for name, _ in bars])
    axes.bar_label(drawn, [number_text(value, digits=2) for _, value in bars], padding=3)
    axes.margins(x=0.12)
    axes.invert_yaxis()


def _event_text(name: str, tree: FaultTree, links: Mapping[str, EventLink]) -> str:
    if name in links:
        return f"{links[name].offer.noun} from {links[name].analysis}"
    return _model_text(tree.events[name])


def _model_text(event: Any) -> str:
    if isinstance(event, House):
        return f"house event: {str(event.state).lower()}"
    if isinstance(event, Unquantified | Curve):
        return "no data" if isinstance(event, Unquantified) else "a formula of time"
    if isinstance(event, LinkedCurve):
        return "the course of another result"
    if isinstance(event, Share):
        return f"{number_text(event.factor)} of ({_model_text(event.whole)})"
    if isinstance(event, Enabler):
        return f"probability {number_text(event.value)}"
    if isinstance(event, Initiator):
        return f"frequency {number_text(event.value)} /h"
    texts = []
    for own in fields(event):
        if (value := getattr(event, own.name)) != own.default:
            unit = " /h" if own.name.endswith("_per_h") else " h" if own.name.endswith("_h") else ""
            words = own.name.removesuffix("_per_h").removesuffix("_h").replace("_", " ")
            texts.append(f"{words} {number_text(value)}{unit}")
    return ", ".join(texts)
