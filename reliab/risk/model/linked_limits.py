"""Judges a target whose limit is the result of another analysis."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from reliab.errors import InputError, quoted
from reliab.keys.names import Usage
from reliab.quantities import Result, Trust
from reliab.quantities.reservations import answered, computed_questions, uncomputed_questions
from reliab.quantities.result import OpenQuestion
from reliab.risk.model.analysis import Solved
from reliab.risk.model.value_links import ends_of, values_of
from reliab.risk.model.values import Values
from reliab.safety import Judgement, Target, Verdict, judge


def judge_at_linked_limit(
    judgement: Judgement, usage: Usage, solved: Mapping[str, Solved], target_at: Callable[[Values], Target]
) -> Judgement:
    """`judgement` holds at the value of the limit. It stands only if it holds wherever the limit may lie."""
    links = sorted(usage.values)
    sources = {link.analysis: solved[link.analysis].result for link in links}
    result, names = solved[judgement.of].result, " and ".join(map(quoted, sources))
    target = target_at(values_of(links, sources.__getitem__))
    sampled = sum(one.trust == Trust.ESTIMATED for one in (result, *sources.values()))
    doubts = [question.advice for question in (*sorted(usage.questions), *uncomputed_questions(sources.values()))]

    def limits(question: OpenQuestion | None) -> Iterator[Target]:
        def read(name: str) -> Result:
            return answered(sources[name], question)

        values = values_of(links, read)
        for corner in itertools.product(*(ends_of(link, read, sampled) or [{}] for link in links)):
            yield target_at({path: value for part in (values, *corner) for path, value in part.items()})

    trust = Trust.worst(*(source.trust for source in sources.values()))
    has_bounds = trust.has_interval and all(ends_of(link, sources.__getitem__, 1) is not None for link in links)
    if trust == Trust.UNRELIABLE or not (has_bounds or target.accept_approximate):
        doubts.append(f"The limit comes from {names}, and has no error bound that can be trusted.")
    try:
        questions = (None, *computed_questions(sources.values()))
        is_firm = all(judge(result, one).verdict == judgement.verdict for asked in questions for one in limits(asked))
    except InputError:
        is_firm = False
    if not is_firm:
        doubts.append(f"The limit comes from {names}, and the verdict changes within the range that it may have.")
    if not doubts:
        return judgement
    return replace(judgement, verdict=Verdict.UNDECIDED, reason=" ".join(filter(None, (judgement.reason, *doubts))))
