"""Inputs that note which of them a plug-in reads."""

from collections.abc import Collection, Iterator
from typing import Any

from reliab.inputs import Inputs


class _NotingDict(dict[str, Any]):
    """To list the names reads no value."""

    def __init__(self, values: dict[str, Any], noted: set[str]) -> None:
        super().__init__(values)
        self._noted = noted

    def __getitem__(self, name: str) -> Any:
        value = super().__getitem__(name)
        self._noted.add(name)
        return value

    def __iter__(self) -> Iterator[str]:
        # With this, a copy such as dict(laws) goes through __getitem__.
        return super().__iter__()

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def items(self) -> Any:
        self._noted.update(self)
        return super().items()

    def values(self) -> Any:
        self._noted.update(self)
        return super().values()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)


class RecordedInputs(Inputs):
    """The same inputs as `plain`. `noted` names those whose law or value was read.

    `was_copied` tells that more may have been read from a copy, as in another process.
    """

    was_copied = False

    def __init__(self, plain: Inputs) -> None:
        vars(self).update(vars(plain))
        self.plain, self.noted = plain, set[str]()
        self.laws, self.constants = _NotingDict(plain.laws, self.noted), _NotingDict(plain.constants, self.noted)

    def only(self, names: Collection[str]) -> Inputs:
        self.noted.update(name for name in names if name in self.laws or name in self.constants)
        return self.plain.only(names)

    def with_parents(self, names: Collection[str]) -> set[str]:
        return self.plain.with_parents(names)

    def __reduce__(self) -> tuple[Any, ...]:
        # What another process reads cannot be seen here.
        self.was_copied = True
        if self.noted.isdisjoint(self.laws):
            self.noted.update(self.laws)
        return _itself, (self.plain,)


def _itself(inputs: Inputs) -> Inputs:
    return inputs
