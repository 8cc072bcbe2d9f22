"""Laws with a parameter that names another random input, such as a wave period that depends on the wave height."""

import copy
import math
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.inputs.law import Law, named_inputs
from reliab.inputs.varying import has_array_form, varying_values
from reliab.quantities.arrays import Floats


class ConditionalLaw(Law):
    """The law `family` with these `keys`, some of which name other inputs, its `parents`.

    The constructor of any law returns this if it is given a name. `Inputs` then fills in `mean` and `std`.
    """

    mean = std = math.nan

    def __init__(self, family: type[Law], keys: Mapping[str, Any]) -> None:
        self.family, self.keys = family, dict(keys)
        self.parents = named_inputs(keys)
        self.is_discrete = family.is_discrete
        self.is_fast = has_array_form(family)

    def keys_at(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The keys, with these values in place of the names."""

        def filled(written: Any) -> Any:
            return values.get(written, written) if isinstance(written, str) else written

        keys = {key: written if key in ("file", "column") else filled(written) for key, written in self.keys.items()}
        if isinstance(bounds := keys.get("truncate"), list | tuple):
            keys["truncate"] = [filled(bound) for bound in bounds]
        return keys

    def at(self, values: Mapping[str, float]) -> Law:
        """The law at these values of its parents. It stays conditional on those that are left out."""
        law = self.family(**self.keys_at(values))
        law.fit = self.fit
        return law

    def given(self, u: Floats, values: Mapping[str, Floats]) -> Floats:
        """The input at each point. It is NaN where the parents' values make no law."""
        if self.is_fast:
            return varying_values(self.family, self.keys_at(values), u)
        x = np.full(len(u), np.nan)
        rows, places = np.unique(np.column_stack([values[name] for name in self.parents]), axis=0, return_inverse=True)
        groups = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))[:-1])
        for row, group in zip(rows, groups, strict=False):
            try:
                x[group] = self.at(dict(zip(self.parents, row.tolist(), strict=True))).from_standard(u[group])
            except InputError:
                continue
        return x

    def with_moments_of(self, draws: Floats) -> "ConditionalLaw":
        law, defined = copy.copy(self), draws[np.isfinite(draws)]
        law.mean, law.std = float(defined.mean()), float(defined.std())
        return law

    def _from_standard(self, u: Floats) -> Floats:
        raise self._needs_parents()

    def _to_standard(self, x: Floats) -> Floats:
        raise self._needs_parents()

    def _needs_parents(self) -> InputError:
        return InputError(
            f"this law depends on {', '.join(self.parents)}, so it has no values by itself. "
            "Put it in Inputs with them, and use Inputs.sample."
        )

    def __repr__(self) -> str:
        return f"{self.family.__name__}({', '.join(f'{key}={value!r}' for key, value in self.keys.items())})"


def parents_first(laws: Mapping[str, Law], constants: Mapping[str, float]) -> list[str]:
    """The conditional inputs, each after those that it names. Unknown names and cycles are refused."""
    parents = {name: law.parents for name, law in laws.items() if isinstance(law, ConditionalLaw)}
    problems, known = Problems(), [*laws, *constants]
    for name, names in parents.items():
        for parent in (parent for parent in names if parent not in known):
            problems.add(f"its law names {quoted(parent)}, but no input has that name. {suggest(parent, known)}", name)
    problems.raise_any()
    try:
        return [name for name in TopologicalSorter(parents).static_order() if name in parents]
    except CycleError as error:
        cycle = error.args[1][::-1]
        message = f"the inputs form a cycle: {' -> '.join(cycle)}. Remove one of these links."
        raise InputError(message, cycle[0]) from None
