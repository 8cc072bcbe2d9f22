"""The errors that reliab raises, and the problems that an input error lists."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

__all__ = ["AnalysisError", "Cancelled", "InputError", "ReliabError"]

KeyPath = tuple[str | int, ...]
ProblemCode = Literal[
    "invalid",
    "unknown_key",
    "missing_key",
    "wrong_type",
    "wrong_dimension",
    "unknown_unit",
    "out_of_range",
    "unknown_name",
    "duplicate_name",
    "cycle",
    "missing_file",
    "code_not_allowed",
]


@dataclass(frozen=True)
class Problem:
    """One fault in the input: what was found and what to write, and where.

    `path` leads to the value through the keys of a study or the arguments of a call. With `on_key` the key itself is
    at fault. A problem without `file` gets its place from the study that holds it. `code` names the kind of fault,
    and stays the same when the message is reworded.
    """

    message: str
    path: KeyPath = ()
    file: str | None = None
    line: int | None = None
    column: int | None = None
    on_key: bool = False
    code: ProblemCode = "invalid"

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)
        return ": ".join(part for part in (place, ".".join(map(str, self.path)), self.message) if part)


class ReliabError(Exception):
    """Base of every error that reliab raises on purpose."""


class InputError(ReliabError):
    """The input is wrong. `problems` lists every fault that was found."""

    def __init__(
        self, problems: str | Problem | Iterable[Problem], *path: str | int, code: ProblemCode = "invalid"
    ) -> None:
        if isinstance(problems, str):
            problems = Problem(problems, path, code=code)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class AnalysisError(ReliabError):
    """An analysis could not finish."""


class Cancelled(AnalysisError):
    """The caller stopped the run."""


class Halt(Exception):
    """Carries an error past the searches that catch `AnalysisError` to try another way. Users see only `error`."""

    def __init__(self, error: ReliabError) -> None:
        super().__init__(error)
        self.error = error


class Problems(list[Problem]):
    """Gathers problems, so that the user sees them all at once."""

    def add(self, message: str, *path: str | int, on_key: bool = False, code: ProblemCode = "invalid") -> None:
        """Keep one problem. `path` leads to the value at fault, or with `on_key` to its key."""
        self.append(Problem(message, path, on_key=on_key, code=code))

    @contextmanager
    def under(self, *path: str | int) -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, with `path` put before theirs."""
        try:
            yield
        except InputError as error:
            self.extend(p if p.file else replace(p, path=(*path, *p.path)) for p in error.problems)

    def raise_any(self) -> None:
        """Raise one `InputError` with all the problems, if there are any."""
        if self:
            raise InputError(self)


@contextmanager
def under(*path: str | int) -> Iterator[None]:
    """Say where an `InputError` lies that is raised in a ``with`` block.

    Parameters
    ----------
    *path : str or int
        The keys that lead to the place. They are put before the error's own path.

    Examples
    --------
    >>> import reliab
    >>> try:
    ...     with under("pumps", 0):
    ...         raise reliab.InputError("write a rate.", "rate")
    ... except reliab.InputError as error:
    ...     print(error.problems[0].path)
    ('pumps', 0, 'rate')
    """
    problems = Problems()
    with problems.under(*path):
        yield
    problems.raise_any()


def suggest(found: object, known: Iterable[str]) -> str:
    """Write a sentence that offers the nearest known name, or else lists the known names.

    Parameters
    ----------
    found : object
        What the user wrote.
    known : iterable of str

    Examples
    --------
    >>> print(suggest("pmup", ["pump", "valve"]))
    Did you mean "pump"?
    """
    names = sorted(known)
    by_lower_case = {name.lower(): name for name in names}
    if nearest := difflib.get_close_matches(str(found).lower(), by_lower_case, n=1):
        return f'Did you mean "{by_lower_case[nearest[0]]}"?'
    if not names:
        return "None is defined."
    return f"Write one of: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"


def require_type(value: object, expected: type, name: str, advice: str) -> None:
    """Refuse an argument of another type, before it can fail deep inside."""
    if not isinstance(value, expected):
        message = f"expected a {expected.__name__}, got an object of the type {type(value).__name__}. {advice}"
        raise InputError(message, name, code="wrong_type")


def quoted(value: object) -> str:
    """Write a user's value for a message. A long value is cut short.

    Parameters
    ----------
    value : object

    Examples
    --------
    >>> print(quoted("pump"))
    "pump"
    """
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return "nothing" if value is None else str(value).lower()
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text
