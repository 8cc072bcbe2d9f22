"""The report section of a chain or a statechart."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from reliab.errors import AnalysisError
from reliab.markov import AvailabilityResult, Chain, Statechart
from reliab.markov.chart_structure import Region, State
from reliab.markov.statechart import Transition
from reliab.quantities.arrays import Floats
from reliab.quantities.wording import interval_text, number_text
from reliab.report import GREY, Block, Plot, Table, Text
from reliab.report.axis import Axis
from reliab.report.charts import Bars, Chart, Curve, Level
from reliab.study.kinds.markov.drawing import MOST_STATES, Diagram, diagram_plots

_MOST_DIAGRAMS, _MOST_ROWS = 24, 200
# Jumps times transitions that a plot of a large chain may cost.
_PLOT_BUDGET = 2e9


def describe_chain(result: AvailabilityResult, *, chain: Chain) -> Iterator[Block]:
    yield from _measures(result, chain)
    if chain.names and len(chain.names) <= MOST_STATES:
        rates = chain.rates.tocoo()
        arrows = [(a, b, str(i)) for i, (a, b) in enumerate(zip(rates.row, rates.col, strict=True), 1)]
        diagram = Diagram("", list(chain.names), int(chain.initial.argmax()), arrows, set(np.flatnonzero(chain.down)))
        yield from diagram_plots("The chain; it starts in the bold state, and down states are shaded", [diagram])
        rows = [(n, chain.names[a], chain.names[b], float(x)) for (a, b, n), x in zip(arrows, rates.data, strict=True)]
        yield Table("Transitions", ("No.", "From", "To", "Rate (/h)"), rows)


def describe_chart(result: AvailabilityResult, *, chart: Statechart, chain: Chain | None) -> Iterator[Block]:
    yield from _measures(result, chain)
    numbered = list(enumerate(sorted(chart.transitions, key=lambda transition: transition.scope.number), 1))
    regions = [region for region in chart.structure.regions if len(region.states) <= MOST_STATES][:_MOST_DIAGRAMS]
    if regions:
        title = (
            f"The chart, region by region ({len(regions)} of {len(chart.structure.regions)}); initial states are bold"
        )
        yield from diagram_plots(title, [_diagram(region, numbered) for region in regions])
    rows = [
        (
            n,
            ".".join(t.scope.path),
            _inside(t.source, t.scope),
            _inside(t.target, t.scope),
            _trigger(chart, t),
            t.keys.when or "",
        )
        for n, t in numbered[:_MOST_ROWS]
    ]
    yield Table(
        f"Transitions ({len(rows)} of {len(numbered)})", ("No.", "Region", "From", "To", "Trigger", "Guard"), rows
    )


def _inside(state: State, region: Region) -> str:
    return ".".join(state.path[len(region.path) :])


def _diagram(region: Region, numbered: list[tuple[int, Transition]]) -> Diagram:
    def holder(state: State) -> int:
        return next(outer.number for outer in state.lineage() if outer.region is region)

    arrows = [(holder(t.source), holder(t.target), str(n)) for n, t in numbered if t.scope is region]
    return Diagram(".".join(region.path), [state.path[-1] for state in region.states], region.initial, arrows, set())


def _trigger(chart: Statechart, transition: Transition) -> str:
    parts = [transition.keys.on or ""]
    if transition.event is None:
        parts.append("at once")
    elif (timing := chart.events[transition.event].timing).weibull:
        parts.append(f"Weibull delay, shape {timing.weibull.shape:g}, scale {timing.weibull.scale:g} h")
    else:
        [key] = timing.timings()
        parts.append(
            number_text(getattr(timing, key)) + {"rate": " /h", "probability": " per step", "delay": " h"}[key]
        )
    parts.append(f"priority {transition.keys.priority}" if transition.keys.priority else "")
    return ", ".join(filter(None, parts))


def _measures(result: AvailabilityResult, chain: Chain | None) -> Iterator[Block]:
    if result.runs:
        yield Text(f"The chart was simulated {result.runs:,} times, with {result.failures:,} failures in all.")
    else:
        yield Text(f"The chain has {result.states:,} reachable states.")
    rows = []
    for name in ("mttf_h", "mut_h", "mdt_h", "mtbf_h"):
        found = (result.intervals or {}).get(name)
        rows.append((name[:-2].upper(), getattr(result, name), interval_text(found.low, found.high) if found else ""))
    yield Table("Mean times", ("Measure", "Hours", "95 % interval" if result.runs else ""), rows)
    if course := _course(result, chain):
        yield Plot("1 − availability in time", _course_chart(result, *course), (7.0, 2.6))
    yield Bars(result.time_share, "Share of the time", is_log=True).plot("Share of time in each mode")


def _course(result: AvailabilityResult, chain: Chain | None) -> tuple[Floats, Floats] | None:
    if chain is None or result.course is None:
        time_h, share = np.transpose(result.sampled_course)
        return time_h, share
    fastest = chain.leaving.max() or 1.0
    span = result.mission_time_h or (
        10 * result.mdt_h if result.mdt_h and result.mdt_h < np.inf else 3 * (result.mttf_h or 0)
    )
    span = span if 0 < span < np.inf else 10 / fastest
    if len(chain.down) > 1000 and not result.mission_time_h:
        span = min(span, _PLOT_BUDGET / (fastest * (chain.rates.nnz + 1e4)))
    time_h = np.linspace(0, span, 201)
    try:
        return time_h, result.course.unavailability(time_h)
    except AnalysisError:
        return None


def _course_chart(result: AvailabilityResult, time_h: Floats, share: Floats) -> Chart:
    mean = result.unavailability.value
    return Chart(
        Axis.around("Time (h)", time_h, room=0),
        Axis.around("Unavailability", [0, *share, 1.1 * mean]),
        [Curve(time_h, share, "Share of simulated runs that are down" if result.runs else "At that time")],
        [Level("y", mean, "Mean over the mission" if result.mission_time_h else "In the long run", GREY, "--")],
    )
