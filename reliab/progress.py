"""How long work tells a listener where it stands. The listener belongs to the calling thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """`done` of about `total` units; `total` is None while it is unknown."""

    analysis: str
    done: int
    total: int | None
    unit: str


Listener = Callable[[Progress], None]

_listening: ContextVar[tuple[Listener | None, str]] = ContextVar("listening", default=(None, ""))


@contextmanager
def listening(listener: Listener | None, analysis: str) -> Iterator[None]:
    token = _listening.set((listener, analysis))
    try:
        yield
    finally:
        _listening.reset(token)


def advance(done: int, total: int | None = None, unit: str = "calls") -> None:
    listener, analysis = _listening.get()
    if listener is not None:
        listener(Progress(analysis, done, total, unit))
