"""The objects of a script that no study file can hold, and how a saved run records them."""

import hashlib
import inspect
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from reliab.errors import KeyPath
from reliab.margins.function import Function
from reliab.quantities.units import Quantity

RECORD_KEY = "python_object"


def _is_plain(value: object) -> bool:
    return value is None or isinstance(value, str | int | float)


def _places(value: Any) -> Iterator[tuple[str | int, Any]]:
    return iter(value.items() if isinstance(value, dict) else enumerate(value))


def python_objects(data: Any, place: KeyPath = ()) -> Iterator[KeyPath]:
    """The place of each such object, or of its record."""
    if isinstance(data, dict | list) and not (isinstance(data, dict) and RECORD_KEY in data and "sha256" in data):
        for key, value in _places(data):
            if not _is_plain(value):
                yield from python_objects(value, (*place, key))
    elif not _is_plain(data):
        yield place


def recorded(data: Any) -> Any:
    """The data with a record in the place of each object: its name, and the hash of its source code if it has any."""
    if isinstance(data, dict):
        return {key: recorded(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [recorded(value) for value in data]
    if _is_plain(data):
        return data
    if isinstance(data, Quantity | Fraction | Decimal):
        return str(data)
    code = data.function if isinstance(data, Function) else data
    code = code if inspect.isroutine(code) else type(code)
    try:
        digest = hashlib.sha256(inspect.getsource(code).encode()).hexdigest()
    except (OSError, TypeError):  # typed at a prompt, or compiled
        digest = None
    return {RECORD_KEY: f"{code.__module__}.{code.__qualname__}", "sha256": digest}
