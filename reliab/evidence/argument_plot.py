"""The argument in Goal Structuring Notation, as the export ``gsn`` holds it."""

from collections.abc import Iterator

from reliab.evidence.claims import Claim, claims
from reliab.evidence.exports.gsn import top_claim
from reliab.report import INK
from reliab.report.drawing import Box, Drawing, Group, Label, Line, Polygon, Shape
from reliab.report.text_fitting import fitted, wrapped
from reliab.study import Plot, StudyResult

_MOST_CLAIMS = 5
# In pixels.
_WIDTH, _ROW, _GOAL_WIDTH, _GOAL_HEIGHT, _FONT = 672, 132, 330, 74, 10


def argument_plot(study: StudyResult) -> Plot:
    """The targets that are not met come first."""
    names = sorted(study.targets, key=lambda name: study.targets[name].verdict == "met")[:_MOST_CLAIMS]
    shapes = [_goal(2, 2 + _GOAL_HEIGHT / 2, "G_study", top_claim(study))]
    for row, claim in enumerate(claims(study, names)):
        shapes += _claim(claim, _GOAL_HEIGHT + 6 + _ROW * (row + 0.5))
    some = f" ({len(names)} of {len(study.targets)} targets)" if len(names) < len(study.targets) else ""
    title = f"Goals, their solutions (circles) and contexts (rounded); a diamond marks a goal without support{some}"
    return Drawing(_WIDTH, _GOAL_HEIGHT + 8 + _ROW * len(names), shapes).plot(title)


def _with_text(frame: Box, name: str, text: str, width: float, most_lines: int) -> Shape:
    x, lines = frame.x + frame.across / 2, wrapped(text, width, _FONT, most_lines)
    first = frame.y + (frame.down - 12 * len(lines)) / 2
    labels = [Label(x, first + 12 * row, line, _FONT) for row, line in enumerate(lines, 1)]
    return Group([frame, Label(x, first, fitted(name, width, _FONT, is_bold=True), _FONT, is_bold=True), *labels], text)


def _goal(x: float, y: float, name: str, text: str) -> Shape:
    return _with_text(Box(x, y - _GOAL_HEIGHT / 2, _GOAL_WIDTH, _GOAL_HEIGHT), name, text, _GOAL_WIDTH - 10, 4)


def _arrow(start: float, end: float, y: float, *, supports: bool) -> Iterator[Shape]:
    yield Line([(start, y), (end, y)])
    yield Polygon([(end, y), (end - 9, y - 4), (end - 9, y + 4)], INK if supports else "#fff")


def _claim(claim: Claim, y: float) -> Iterator[Shape]:
    left, right = 56, 56 + _GOAL_WIDTH
    yield Line([(24, _GOAL_HEIGHT + 2), (24, y)])
    yield from _arrow(24, left, y, supports=True)
    yield Group([_goal(left, y, f"G_target_{claim.key}", claim.goal)], link=claim.link.partition("#")[2])
    yield from _arrow(right, right + 44, y, supports=claim.is_met)
    if claim.is_met:
        yield _with_text(Box.circle(right + 106, y, 62), f"Sn_{claim.key}", claim.short_finding, 96, 5)
        return
    x, below = left + _GOAL_WIDTH / 2, y + _GOAL_HEIGHT / 2
    yield Polygon([(x, below), (x + 8, below + 8), (x, below + 16), (x - 8, below + 8)])
    text = f"{claim.short_finding} {claim.judgement.reason or ''}"
    yield _with_text(Box(right + 44, y - 52, 238, 104, radius=24), f"C_{claim.key}", text, 216, 6)
