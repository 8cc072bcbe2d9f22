"""Finds the numbers in nested keys, and the draws in which they leave their range."""

from collections.abc import Iterator
from functools import cache
from typing import get_args

from reliab.extend import Flags, Floats
from reliab.keys import Keys, Measure, Variable

Columns = dict[str, Floats]
# The key at fault, what is wrong with it, and the draws in which it is.
Fault = tuple[str, str, Flags]
# A dotted name, the number or input that stands there, and its range.
NestedNumber = tuple[str, Variable, Measure]


@cache
def random_measures(keys: type[Keys]) -> dict[str, Measure]:
    """The keys that may name an input."""
    marks = {
        name: [*field.metadata, *(mark for branch in get_args(field.annotation) for mark in get_args(branch))]
        for name, field in keys.model_fields.items()
    }
    return {name: mark for name in marks for mark in marks[name] if isinstance(mark, Measure) and mark.random}


def nested_numbers(name: str, keys: object) -> Iterator[NestedNumber]:
    """Each value below this key that may name an input, with a name such as ``units.1.axles.0.track``."""
    if isinstance(keys, list | tuple):
        for index, item in enumerate(keys):
            yield from nested_numbers(f"{name}.{index}", item)
    elif isinstance(keys, Keys):
        measures = random_measures(type(keys))
        for key, value in keys:
            if key in measures and value is not None:
                yield f"{name}.{key}", value, measures[key]
            else:
                yield from nested_numbers(f"{name}.{key}", value)


def out_of_range(column: Floats, measure: Measure) -> Flags:
    """A NaN is in every range."""
    too_low = column < measure.least if measure.least > measure.above else column <= measure.above
    return too_low | (column > measure.most if measure.most < measure.below else column >= measure.below)
