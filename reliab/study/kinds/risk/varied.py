"""Keys that name another analysis, its measure, and the constants to vary."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from reliab.errors import InputError, Problem, Problems, quoted, suggest
from reliab.keys import Measure
from reliab.keys.fields import VALUE_SCHEMA
from reliab.keys.names import FOLLOW_ON, Names, Usage
from reliab.quantities.result import MEASURES
from reliab.risk.model.analysis import Analysis
from reliab.risk.model.values import Constant
from reliab.study.kind import EngineKind, Link, Scope

# A quantity whose dimension is known only once the constant is.
Written = Annotated[Any, WithJsonSchema(VALUE_SCHEMA)]
Range = Annotated[list[Written], Field(min_length=2, max_length=2)]


class OfAnalysis(EngineKind):
    of: str
    """The name of the analysis that this one is about."""

    def links(self) -> Iterator[Link]:
        yield Link(self.of, ("of",))

    def analysis(self, scope: Scope) -> Analysis:
        return scope.needs([self.of])[self.of]

    def chosen_measure(self, scope: Scope, written: str | None) -> str:
        """By default its rate, or else its probability."""
        gives = [name for name in MEASURES if name in self.analysis(scope).gives and name != "availability"]
        if not gives:
            raise InputError(f"{quoted(self.of)} gives no probability or rate. Name an analysis that does.", "of")
        if written is not None and written not in gives:
            raise InputError(f"{quoted(self.of)} gives no {written}. {suggest('', gives)}", "measure")
        return written or gives[0]


def constant(name: str, names: Names) -> Constant:
    inputs = names.inputs or {}
    known = [own for own, declared in inputs.items() if declared and declared.constant and own not in names.uncertain]
    if name in inputs and inputs[name] is None:
        names.used.inputs.add(name)
        raise InputError(Problem(FOLLOW_ON))
    if name in known:
        return Constant(name, replace(names, used=Usage()).look_up(name).unit)
    if name not in inputs:
        raise InputError(f"no constant is called {quoted(name)}. {suggest(name, known)}", code="unknown_name")
    what = "an uncertain parameter" if name in names.uncertain else "a random input"
    raise InputError(f"{quoted(name)} is {what}, not a constant. Give its mean a constant's name, and vary that.")


def values_of(own: Constant, written: Sequence[Any], names: Names) -> list[float]:
    """In SI units, each above the one before."""
    problems, values = Problems(), []
    for index, value in enumerate(written):
        try:
            values.append(Measure(own.si_unit).read(value, names))
        except InputError as error:
            for problem in error.problems:
                is_own = problem.message != FOLLOW_ON
                problems.add(f"for {quoted(own.name)}, {problem.message}" if is_own else FOLLOW_ON, index)
    problems.raise_any()
    if sorted(set(values)) != values:
        raise InputError(f"the values of {quoted(own.name)} must rise. Write the lowest first, and each once.")
    return values
