"""The setting `cost`: whether calls of g, or computing time, are what a solution should save."""

from typing import Literal, get_args

from reliab.errors import InputError, quoted, suggest
from reliab.margins import Margin

Cost = Literal["low", "high"]


def check_cost(cost: str | None, method: str) -> None:
    if cost is not None and cost not in get_args(Cost):
        raise InputError(f"got {quoted(cost)}. {suggest(cost, get_args(Cost))}")
    if cost is not None and method != "auto":
        raise InputError(f'only the method "auto" chooses its way by the cost. Remove it, or the method "{method}".')


def default_cost(margin: Margin, method: str) -> Cost:
    return "high" if method == "auto" and margin.is_slow() else "low"
