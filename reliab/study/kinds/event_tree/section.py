"""The report section of an event tree."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from reliab.quantities.wording import number_text
from reliab.report import GREY, INK, RED, Block, Table, Text
from reliab.report.drawing import Drawing, Group, Label, Line, Shape
from reliab.report.text_fitting import fitted, wrapped
from reliab.risk.analyses.trees import EventTreeAnalysis
from reliab.study.kind import Scope
from reliab.study.kinds.fault_tree.facts import TreeFacts
from reliab.study.kinds.fault_tree.section import LogicSection
from reliab.trees import EventTreeResult
from reliab.trees.event_trees import Path
from reliab.trees.logic import walk

_PATHS_PER_PAGE, _MOST_PAGES = 32, 8
# In pixels: the stem before the first fork, the pitch of forks and of paths, and the room for headings and sequences.
_STEM, _FORK, _ROW, _HEAD, _NAMES, _VALUES = 20, 96, 24, 46, 150, 170


def describe(result: EventTreeResult, analysis: EventTreeAnalysis, scope: Scope) -> Iterator[Block]:
    paths, forks = analysis.event_tree.paths, _forks(analysis.event_tree.paths)
    facts = TreeFacts(analysis.first.with_results(scope.results), analysis.first.logic, scope)
    used = [result.initiating_event, *forks, *walk(facts.tree.gates, [facts.tree.top])[0][::-1][1:]]
    below = {name for gate in facts.tree.gates if gate != facts.tree.top for name in facts.tree.gates[gate].names()}
    tops = [name for name in used if name in facts.tree.gates and (name in forks or name not in below)]
    dependent = [event for event, link in facts.logic.links.items() if link.analysis in analysis.joint_hazards]
    question = replace(analysis.question, mission_time_h=result.mission_time_h)
    logic = LogicSection(
        facts, question, [top for top in tops if top not in (*facts.group_of, *facts.logic.sources)], {}, dependent
    )
    chances = {fork: logic.values[fork].probability_mean for fork in forks if fork in logic.values}
    headings = {fork: "" if (q := chances.get(fork)) is None else f"Q = {number_text(q, digits=3)}" for fork in forks}
    counts, ends = Counter(path.sequence for path in paths), {}
    for name, own in result.sequences.items():
        value = (
            scope.terms.rate_text(own.rate.value, 3) if own.rate else number_text(own.probability_mean.value, digits=3)
        )
        ends[name] = value + f" in {counts[name]} paths" * (counts[name] > 1)
    pages = [paths[start : start + _PATHS_PER_PAGE] for start in range(0, len(paths), _PATHS_PER_PAGE)]
    for number, page in enumerate(pages[:_MOST_PAGES], 1):
        title = f"What follows {result.initiating_event}" + (f", page {number}" if len(pages) > 1 else "")
        yield _drawing(page, headings, ends, result.consequence).plot(title)
    if len(pages) > _MOST_PAGES:
        yield Text(f"The first {_MOST_PAGES * _PATHS_PER_PAGE} of {len(paths):,} paths are drawn.")
    if any(headings.values()):
        yield Text("Q is the mean probability that a function fails, taken alone. The sequences count what they share.")
    rows = [
        (name, own.probability.value, own.probability_mean.value, own.rate.value if own.rate else None)
        for name, own in result.sequences.items()
    ]
    columns = ("Sequence", "Probability at the end", "Mean probability", "Rate (/h)")
    yield Table(f"Sequences; the probabilities are given {result.initiating_event}", columns, rows)
    if result.consequence:
        yield Text(f"These sequences count as the consequence, and are red: {', '.join(result.consequence)}.")
    if logic.pages:
        yield from logic.drawings()
    if logic.events:
        yield from logic.tables()


def _forks(paths: Sequence[Path]) -> list[str]:
    forks: list[str] = []
    for path in paths:
        place = 0
        for fork in path.states:
            if fork not in forks:
                forks.insert(place, fork)
            place = forks.index(fork) + 1
    return forks


def _drawing(
    paths: Sequence[Path], headings: Mapping[str, str], ends: Mapping[str, str], consequence: Sequence[str]
) -> Drawing:
    forks, bottom = list(headings), _HEAD + _ROW * len(paths)
    shapes: list[Shape] = []

    def across(column: float) -> float:
        return _STEM + _FORK * column

    for column, (fork, value) in enumerate(headings.items()):
        lines = [Label(across(column + 0.5), 8 + 12 * k, x, 10) for k, x in enumerate(wrapped(fork, _FORK - 6, 10, 2))]
        lines.append(Label(across(column + 0.5), 33, value, 10, colour=GREY))
        shapes += [Group(lines, fork), Line([(across(column), 0), (across(column), bottom)], "#e3e6ea")]

    def branch(rows: list[int], depth: int, start: float) -> float:
        """Draws the paths that agree on their first `depth` forks. Returns the height at which they enter."""
        steps = [list(paths[row].states.items())[depth : depth + 1] for row in rows]
        if len(rows) == 1 and not steps[0]:
            height, end, name = _HEAD + _ROW * (rows[0] + 0.6), across(len(forks)), paths[rows[0]].sequence
            colour, value = RED if name in consequence else INK, ends.get(name, "")
            texts = {end + 6: fitted(name, _NAMES - 12, 11), end + _NAMES: fitted(value, _VALUES, 11)}
            shapes.append(
                Group([Label(x, height, text, 11, "start", colour) for x, text in texts.items()], f"{name}: {value}")
            )
        else:
            end, heights = across(min((forks.index(step[0][0]) for step in steps if step), default=len(forks))), []
            for step, group in groupby(zip(rows, steps, strict=True), key=lambda pair: pair[1]):
                own = [row for row, _ in group]
                for part in [own] if step else [[row] for row in own]:
                    heights.append(branch(part, depth + 1, end))
                    for fork, state in step:
                        text = fitted(state, _FORK - 8, 9.5)
                        shapes.append(Label(across(forks.index(fork)) + 5, heights[-1] - 7, text, 9.5, "start", GREY))
            height = (heights[0] + heights[-1]) / 2
            shapes.append(Line([(end, heights[0]), (end, heights[-1])]))
        shapes.append(Line([(start, height), (end, height)]))
        return height

    branch(list(range(len(paths))), 0, 0)
    return Drawing(across(len(forks)) + _NAMES + _VALUES, bottom + 4, shapes, "tree")
