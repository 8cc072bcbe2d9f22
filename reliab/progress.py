"""How long work tells a listener where it stands, and learns that it should stop. Both belong to the calling thread."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Protocol

from reliab.errors import Cancelled, Halt


@dataclass(frozen=True)
class Progress:
    """`done` of about `total` units. `total` and `seconds_left` are None while they are unknown."""

    analysis: str
    done: int
    total: int | None
    unit: str
    seconds_left: float | None = None


Listener = Callable[[Progress], None]


class Signal(Protocol):
    """Such as `threading.Event`."""

    def is_set(self) -> bool: ...


@dataclass
class _Watch:
    listener: Listener | None
    analysis: str
    start: float = field(default_factory=time.monotonic)
    done: int = 0
    total: int | None = None

    def tell(self, done: int, total: int | None, unit: str) -> None:
        if self.listener is not None:
            left = (time.monotonic() - self.start) * (total - done) / done if done and total and total >= done else None
            self.listener(Progress(self.analysis, done, total, unit, left))


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)
_cancel: ContextVar[Signal | None] = ContextVar("cancel", default=None)


@contextmanager
def listening(listener: Listener | None, analysis: str) -> Iterator[None]:
    token = _watch.set(_Watch(listener, analysis))
    try:
        yield
    finally:
        _watch.reset(token)


@contextmanager
def cancellable(signal: Signal | None) -> Iterator[None]:
    token = _cancel.set(signal)
    try:
        yield
    finally:
        _cancel.reset(token)


def is_cancelled() -> bool:
    return (signal := _cancel.get()) is not None and signal.is_set()


def stop_if_cancelled() -> None:
    if is_cancelled():
        raise Halt(Cancelled("The run was cancelled."))


def advance(done: int, total: int | None = None, unit: str = "calls") -> None:
    """Tell the user how far the work has come. If the run was cancelled, it stops here.

    Parameters
    ----------
    done : int
    total : int, optional
        A guess is good enough.
    unit : str, optional
        What is counted.
    """
    stop_if_cancelled()
    if watch := _watch.get():
        watch.done, watch.total = done, total
        watch.tell(done, total, unit)


def advance_in_batch(done: int, size: int) -> None:
    """Calls finished since the last `advance`, of a batch of slow ones."""
    stop_if_cancelled()
    if watch := _watch.get():
        watch.tell(watch.done + done, max(watch.total or 0, watch.done + size), "calls")
