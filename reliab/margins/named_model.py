"""A margin given as a named model, which a package announces by entry point."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from reliab import plugins
from reliab.keys import Keys, Measure
from reliab.keys.names import Names
from reliab.keys.schema import read_keys
from reliab.margins.margin import Margin, Values, require_inputs
from reliab.quantities.arrays import Floats
from reliab.quantities.wording import number_text


class Model(Keys, Margin):
    """Base of named models. The fields are the keys under ``with``.

    A field marked ``Measure(unit, random=True)``, with an SI unit, holds a number or the name of a random input.
    """

    def variables(self) -> Iterator[Any]:
        """Every value that may name an input. A model with such values in nested keys adds them."""
        for name in type(self).model_fields:
            if (measure := self._measure(name)) and measure.random:
                yield getattr(self, name)

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        named = dict.fromkeys(variable for variable in self.variables() if isinstance(variable, str))
        return require_inputs(named, available, "the model")

    @staticmethod
    def column(variable: float | str, values: Values, count: int) -> Floats:
        """The values of one field at all points."""
        return values[variable] if isinstance(variable, str) else np.full(count, variable)

    def assumptions(self) -> tuple[str, ...]:
        defaults = []
        for name in type(self).model_fields:
            value, measure = getattr(self, name), self._measure(name)
            if name not in self.model_fields_set and isinstance(value, str | int | float):
                text = f"{number_text(float(value), digits=6)} {measure.unit}".strip() if measure else value
                defaults.append(f"{name} = {text}")
        return (f"Model defaults: {', '.join(defaults)}.",) if defaults else ()

    def is_cheap(self) -> bool:
        return True

    @classmethod
    def _measure(cls, name: str) -> Measure | None:
        field = cls.model_fields[name]
        optional = [mark for branch in getattr(field.annotation, "__args__", ()) for mark in _marks(branch)]
        return next((mark for mark in (*field.metadata, *optional) if isinstance(mark, Measure)), None)


def _marks(annotation: Any) -> tuple[Any, ...]:
    return getattr(annotation, "__metadata__", ())


def model(name: str, /, **keys: Any) -> Model:
    """Make a named model into a margin for `solve`.

    Parameters
    ----------
    name : str
        Such as "vehicle.rollover".
    **keys
        The keys under ``with`` in a study: quantities such as ``"3 deg"``, choices, or names of inputs. The values of
        the inputs are taken to be in SI units.

    Returns
    -------
    Model

    Examples
    --------
    >>> import reliab
    >>> truck = reliab.model("vehicle.rollover", speed="speed", dynamics="reduced")
    >>> reliab.solve(truck, {"speed": reliab.Normal(mean=11, std=1)}, method="form").beta > 4
    True
    """
    return read_keys(plugins.load("model", name), keys, Names())
