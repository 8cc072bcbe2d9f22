"""The parts that matter most to a target, ranked across all the analyses that it rests on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from reliab.risk.analyses.parts import HardwareMetricsAnalysis
from reliab.risk.analyses.trees import EventTreeAnalysis, FaultTreeAnalysis, TreeAnalysis
from reliab.risk.analyses.uncertainty import UncertaintyAnalysis
from reliab.risk.logic.offers import AsLogic
from reliab.safety import SafetyFunctionResult
from reliab.study import StudyResult
from reliab.study.kinds.fault_tree.facts import TreeFacts
from reliab.trees import FaultTreeResult
from reliab.trees.breakdown import EventShares, event_shares
from reliab.trees.quantification import Quantifier

_MOST_LISTED, _LEAST_SHARE, _MOST_LINKS = 8, 1e-3, 8


class Contributor(NamedTuple):
    """`share` is the part of the result that goes without it. `analysis` is the one that models it."""

    name: str
    description: str
    analysis: str
    share: float


class Contributors:
    """Several targets often rest on one analysis, so each is broken down once."""

    def __init__(self, study: StudyResult) -> None:
        self.study = study
        self._known: dict[tuple[str, str], list[Contributor]] = {}

    def of(self, analysis: str, measure: str, depth: int = 0) -> list[Contributor]:
        """The largest first. The list is empty if the analysis has no parts."""
        if (analysis, measure) not in self._known and depth < _MOST_LINKS:
            parts = (part for part in self._parts(analysis, measure, depth) if part.share >= _LEAST_SHARE)
            self._known[analysis, measure] = sorted(parts, key=lambda part: -round(part.share, 9))[:_MOST_LISTED]
        return self._known.get((analysis, measure), [])

    def _parts(self, name: str, measure: str, depth: int) -> Iterator[Contributor]:
        analysis, result = self.study._analyses.get(name), self.study.analyses[name]
        if isinstance(analysis, UncertaintyAnalysis):
            yield from self.of(analysis.of, measure, depth + 1)
        elif isinstance(analysis, TreeAnalysis):
            yield from self._events(name, analysis, measure, depth)
        elif isinstance(analysis, HardwareMetricsAnalysis):
            residual = {mode: data.residual_per_h for mode, data in analysis.modes.items()}
            yield from _shares(residual, result.number("rate").value, "Failure mode, as a single fault", name)
        elif isinstance(result, SafetyFunctionResult):
            parts = {n: s.rate_per_h if measure == "rate" else s.probability_mean for n, s in result.subsystems.items()}
            yield from _shares(parts, sum(parts.values()), "Subsystem", name)

    def _events(self, name: str, analysis: TreeAnalysis, measure: str, depth: int) -> Iterator[Contributor]:
        study, result = self.study, self.study.analyses[name]
        if isinstance(analysis, EventTreeAnalysis) and isinstance(analysis.offer, AsLogic):
            linked = analysis.consequence_tree()
        elif isinstance(analysis, FaultTreeAnalysis) and len(analysis.phases) == 1:
            linked = analysis.first
        else:
            return
        assert study._plan is not None
        tree = linked.with_results(study.analyses)
        facts = TreeFacts(tree, linked.logic, study._plan.report_scope(name, study.analyses))
        question = replace(analysis.question, mission_time_h=result.number("mission_time_h").value)
        if analysis.joint_hazards:  # only the joint solution knows the shares of events that fail together
            importance = (result.importance if isinstance(result, FaultTreeResult) else None) or {}
            breakdown = EventShares({event: own["criticality"] or 0.0 for event, own in importance.items()}, {})
        else:
            breakdown = event_shares(Quantifier(analysis.structures), tree, question, measure)
        for event, share in breakdown.whole.items():
            link, inner = linked.logic.links.get(event), list[Contributor]()
            if link is not None:
                # An event adds to a rate when it begins, and while it lasts. Its parts have other shares in each.
                begins = min(breakdown.begins.get(event, 0.0), share)
                for basis, weight in (("rate", begins), ("probability_mean", share - begins)):
                    inner += [p._replace(share=weight * p.share) for p in self.of(link.analysis, basis, depth + 1)]
            for part in {part[:3]: part for part in inner}.values():
                yield part._replace(share=sum(other.share for other in inner if other[:3] == part[:3]))
            if not inner:
                owner = linked.logic.origins_of(event)[0].owner
                home = facts.analysis_behind(event) or (owner if isinstance(owner, str) else name)
                yield Contributor(facts.title(event), facts.description(event), home, share)


def _shares(parts: Mapping[str, float], whole: float, description: str, analysis: str) -> Iterator[Contributor]:
    return (Contributor(name, description, analysis, part / whole) for name, part in parts.items() if whole > 0)
