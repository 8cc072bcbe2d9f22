"""The keys of analyses that pass one result on unchanged, in each way that its kind allows."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from reliab.quantities import Result
from reliab.quantities.result import estimates_of
from reliab.risk.logic.offers import AsCurve, AsInitiator, AsLogic
from reliab.risk.model.analysis import Analysis
from reliab.safety import Target

_FACTORS = (0.5, 0.98, 1.02, 2, 1e3)
_SAME_MEASURES = {name: name for name in ("rate", "probability", "probability_mean")}
_AS_PROBABILITY = {"probability": "probability", "probability_mean": "probability_mean"}


class Consumer(NamedTuple):
    """`measures` maps each measure of the source to the measure that stands for it in the consumer's result."""

    keys: dict[str, Any]
    measures: Mapping[str, str]


def _starts(analysis: Analysis) -> bool:
    """Whether it enters a tree as something that happens, and not as a state."""
    offer = analysis.offer
    return isinstance(offer, AsInitiator) or (
        isinstance(offer, AsLogic) and (offer.demands is not None or "probability" not in analysis.gives)
    )


def _mission(analysis: Analysis) -> dict[str, str]:
    """A state that stays failed needs a mission. Only one that has none lacks a mission to lend."""
    offer = analysis.offer
    lacks_one = isinstance(offer, AsCurve) and offer.lends_mission and offer.mission_time_h is None
    return {"mission_time": "1000 h"} if lacks_one else {}


def consumers_of(name: str, analysis: Analysis) -> dict[str, Consumer]:
    consumers, link, offer = {}, {"part": {"from": name}}, analysis.offer
    if offer is not None and not _mission(analysis):
        measures = _SAME_MEASURES | {"unavailability": "probability_mean"}
        consumers["a fault tree"] = Consumer({"kind": "fault_tree", "top": "part", "events": link}, measures)
        sequences: dict[str, Any] = {"kind": "event_tree", "consequence": ["S2"]}
        if _starts(analysis) or (isinstance(offer, AsCurve) and offer.can_start):
            sequences |= {
                "initiating_event": "part",
                "functions": ["end"],
                "events": link | {"end": {"probability": 1}},
            }
            consumers["an event tree"] = Consumer(sequences, {"rate": "rate"})
        else:
            measures = _AS_PROBABILITY | {"unavailability": "probability_mean"}
            consumers["an event tree"] = Consumer({**sequences, "functions": ["part"], "events": link}, measures)
    for measure in sorted(analysis.gives & {*_SAME_MEASURES, "unavailability"}):
        event = {"frequency" if measure == "rate" else "probability": {"from": name, "field": measure}}
        keys = {"kind": "fault_tree", "top": "part", "events": {"part": event}}
        stands_for = measure if measure in _SAME_MEASURES else "probability"
        consumers[f"a link to its {measure}"] = Consumer(keys, {measure: stands_for})
    return consumers


def with_a_further_part(name: str, analysis: Analysis) -> dict[str, dict[str, Any]]:
    """Trees in which it fails together with another part: in one tree, in two, and with that part made worse."""
    if analysis.offer is None:
        return {}

    def tree(source: str, probability: float) -> dict[str, Any]:
        events = {"part": {"from": source}, "other": {"probability": probability}}
        return {"kind": "fault_tree", "gates": {"both": {"and": list(events)}}, "events": events} | _mission(analysis)

    inner = {"kind": "fault_tree", "top": "part", "events": {"part": {"from": name}}} | _mission(analysis)
    return {
        "with a part": tree(name, 0.1),
        "with a worse part": tree(name, 0.101),
        "the inner tree": inner,
        "with a part, split": tree("the inner tree", 0.1),
    }


def targets_around(result: Result, measure: str) -> Iterator[Target]:
    """Limits near the value and far from it, and those of each SIL and ASIL."""
    if measure == "availability":
        return
    value = estimates_of(result)[measure].value
    for limit in (factor * value for factor in _FACTORS):
        yield Target(measure=measure, limit=limit)
        yield Target(measure=measure, limit=limit, accept_approximate=True)
    if measure in ("rate", "probability_mean"):
        for sil in (1, 2, 3, 4):
            band = Target.for_sil(sil, "high_demand" if measure == "rate" else "low_demand")
            yield from (band, replace(band, limit=_FACTORS[-1] * value))
    if measure == "rate":
        yield from (replace(Target.for_asil(asil), limit=_FACTORS[-1] * value) for asil in ("B", "C", "D"))
