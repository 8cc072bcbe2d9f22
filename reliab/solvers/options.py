"""A method's options are its keyword-only parameters; their annotations say what each may be.

A method whose options limit each other has the attribute `check_options`, a function of those that were given.
"""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from reliab import plugins
from reliab.errors import Problems, quoted, suggest


@dataclass(frozen=True)
class Within:
    """The closed range of a numeric option. A plain `int` is at least 1."""

    least: float = -math.inf
    most: float = math.inf


Positive = Annotated[float, Within(1e-12)]
Count = Annotated[int, Within(0)]
Starts = Annotated[int, Within(1, 1000)]


def find_method(name: object, options: Mapping[str, Any]) -> Callable[..., Any]:
    """The announced method with these options set, if it has them all and they lie in range."""
    method, known = _load(name) if isinstance(name, str) else plugins.load("method", name)
    problems, options = Problems(), {key: _as_whole(value, known.get(key)) for key, value in options.items()}
    for key, value in options.items():
        if key not in known:
            advice = suggest(key, known) if known else "It takes none."
            problems.add(f'the method "{name}" has no option {quoted(key)}. {advice}', key, on_key=True)
        elif expected := _unmet_expectation(value, known[key]):
            problems.add(f"expected {expected}, got {quoted(value)}.", key)
    problems.raise_any()
    if check_together := getattr(method, "check_options", None):
        check_together(**options)
    return partial(method, **options)


def _as_whole(value: Any, annotation: Any) -> Any:
    """A count may be written as 1e4."""
    is_count = isinstance(value, float) and value.is_integer() and _unmet_expectation(value, annotation)
    return int(value) if is_count and not _unmet_expectation(int(value), annotation) else value


def _load(name: str) -> tuple[Callable[..., Any], dict[str, Any]]:
    method = plugins.load("method", name)
    return method, _annotations(method)


@cache
def _annotations(method: Callable[..., Any]) -> dict[str, Any]:
    parameters = inspect.signature(method).parameters
    return {
        key: p.annotation for key, p in parameters.items() if p.kind is p.KEYWORD_ONLY and key not in ("cov", "rng")
    }


def _unmet_expectation(value: Any, annotation: Any) -> str | None:
    """What was expected, if the value is not that. Annotations of other kinds are the method's own to check."""
    if get_origin(annotation) in (Union, UnionType):
        unmet = [_unmet_expectation(value, part) for part in get_args(annotation) if part is not NoneType]
        allowed = None in unmet or (value is None and NoneType in get_args(annotation))
        return None if allowed else " or ".join(map(str, unmet))
    within = Within(1) if annotation is int else Within()
    if get_origin(annotation) is Annotated:
        annotation, *marks = get_args(annotation)
        within = next((mark for mark in marks if isinstance(mark, Within)), within)
    if get_origin(annotation) is Literal:
        return None if value in get_args(annotation) else " or ".join(map(quoted, get_args(annotation)))
    if annotation is bool:
        return None if isinstance(value, bool) else "true or false"
    if annotation not in (int, float):
        return None
    kind: Any = numbers.Integral if annotation is int else numbers.Real
    if (
        isinstance(value, kind)
        and not isinstance(value, bool)
        and math.isfinite(value)
        and within.least <= value <= within.most
    ):
        return None
    ends = [
        f"{words} {end:g}"
        for words, end in (("at least", within.least), ("at most", within.most))
        if math.isfinite(end)
    ]
    return f"a {'whole ' * (annotation is int)}number{' of ' * bool(ends)}{' and '.join(ends)}"
