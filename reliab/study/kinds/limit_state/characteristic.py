"""The key ``characteristic`` of a limit state."""

from collections.abc import Collection, Mapping
from typing import Any

from reliab.errors import Problems
from reliab.inputs import Inputs
from reliab.keys import Measure
from reliab.keys.names import Names
from reliab.solvers.partial_factors import Characteristic, characteristic_values


def read_characteristic(
    written: Mapping[str, Any], names: Names, inputs: Inputs, used: Collection[str]
) -> Characteristic:
    """With each value in the SI unit of its input. A fractile stays one, so that it follows a law that is varied."""
    problems, given = Problems(), dict(written)
    for name, value in written.items():
        if name in inputs.laws and not isinstance(value, Mapping):
            with problems.under(name):
                given[name] = Measure(names.look_up(name).dimension.si_unit).read(value, names)
    problems.raise_any()
    characteristic_values(given, inputs, used)
    return given
