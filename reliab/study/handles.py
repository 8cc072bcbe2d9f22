"""What a script holds in the place of a name: an analysis, an event, a gate or a target of its study."""

from dataclasses import dataclass, field
from typing import Generic, NoReturn, TypeVar

from reliab.errors import InputError
from reliab.quantities import Result

R_co = TypeVar("R_co", bound=Result, covariant=True)


class Failure:
    """Something that fails or not. Combine failures by ``&``, ``|``, ``~`` and `reliab.at_least`."""

    def __and__(self, other: "Failure") -> "Combination":
        return Combination.of("and", (self, other))

    def __rand__(self, other: "Failure") -> "Combination":
        return Combination.of("and", (other, self))

    def __or__(self, other: "Failure") -> "Combination":
        return Combination.of("or", (self, other))

    def __ror__(self, other: "Failure") -> "Combination":
        return Combination.of("or", (other, self))

    def __invert__(self) -> "Combination":
        return Combination("not", (self,))

    def __bool__(self) -> NoReturn:
        message = 'an event is neither true nor false. Write & for "and", | for "or", and ~ for "not".'
        raise InputError(message, code="wrong_type")


@dataclass(frozen=True, eq=False)
class Combination(Failure):
    """A gate without a name. `minimum` is the number of its parts that must fail, if it is a vote."""

    connective: str
    parts: tuple[Failure, ...]
    minimum: int = 0

    @classmethod
    def of(cls, connective: str, parts: tuple[object, ...], minimum: int = 0) -> "Combination":
        flat: list[Failure] = []
        for part in parts:
            if not isinstance(part, Failure):
                message = (
                    f"cannot combine an event with an object of the type {type(part).__name__}. "
                    "Use what study.event, study.gate or an analysis such as study.limit_state returns."
                )
                raise InputError(message, code="wrong_type")
            # A long chain of one operator stays one gate.
            is_alike = isinstance(part, Combination) and part.connective == connective != "atleast"
            flat += part.parts if isinstance(part, Combination) and is_alike else [part]
        return cls(connective, tuple(flat), minimum)


def at_least(count: int, *failures: Failure) -> Combination:
    """Make a vote, which fails when at least `count` of its inputs fail.

    Parameters
    ----------
    count : int
    *failures
        The handles of events, gates or analyses, or combinations of those.

    Examples
    --------
    >>> import reliab
    >>> study = reliab.Study()
    >>> pumps = [study.event(name, probability=0.1) for name in ("a", "b", "c")]
    >>> tree = study.fault_tree("no_flow", at_least(2, *pumps))
    >>> round(study.run()[tree].probability.value, 12)
    0.028
    """
    parts = tuple(failures[0]) if len(failures) == 1 and isinstance(failures[0], list | tuple) else failures
    if type(count) is not int or not 1 <= count <= len(parts):
        message = f"write the count first, as a whole number from 1 to the number of events, which is {len(parts)}."
        raise InputError(message, "count", code="out_of_range")
    return Combination.of("atleast", parts, count)


@dataclass(frozen=True, eq=False)
class Named:
    """`study` tells the study that it belongs to. It stays the same in a pickle."""

    name: str
    study: str = field(repr=False)

    def require_study(self, study: str) -> None:
        if self.study != study:
            raise InputError(f'"{self.name}" belongs to another study. Add it to this one.', code="unknown_name")


@dataclass(frozen=True, eq=False)
class EventHandle(Named, Failure):
    """An event or a gate at the top of a study."""


@dataclass(frozen=True, eq=False)
class TargetHandle(Named):
    """A target of a study. ``result[handle]`` is its judgement."""


@dataclass(frozen=True)
class Linked:
    """A number from the result of an analysis, with the further keys of ``{from: ...}``."""

    analysis: Named
    keys: dict[str, object]


@dataclass(frozen=True, eq=False)
class Handle(Named, Failure, Generic[R_co]):
    """An analysis of a study. ``result[handle]`` is its result.

    It stands wherever a file names that analysis. In the place of a number it stands for ``{from: name}``.
    """

    def value(self, field: str | None = None, *, independent: bool = False, given: str | None = None) -> Linked:
        """One number of the result, for use in the place of a number.

        Parameters
        ----------
        field : str, optional
            Such as "mttf_h". By default it is the probability or the rate, whichever the place needs.
        independent : bool
            Says that the number describes a type of part. The parts that use it then fail independently.
        given : str, optional
            The condition of the result, if the study allows for it elsewhere.
        """
        keys = {"field": field, "independent": independent or None, "given": given}
        return Linked(self, {key: value for key, value in keys.items() if value is not None})
