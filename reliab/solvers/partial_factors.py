"""Partial safety factors: the ratios between the design point and the characteristic values of a design code."""

import math
import numbers
from collections.abc import Collection, Mapping
from dataclasses import replace

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.inputs import Inputs
from reliab.quantities import Notice
from reliab.solvers.solution import LimitStateResult, PartialFactor

# By input: its characteristic value in SI units, or ``{"fractile": p}`` of its law.
Characteristic = Mapping[str, float | Mapping[str, float]]
# A further design point matters if its β is less than this much above the least: it then holds some 10 % or more.
_NEAR = 0.5


def characteristic_values(given: Characteristic, inputs: Inputs, used: Collection[str]) -> dict[str, float]:
    """The values in SI units. `used` names the inputs that g reads."""
    if not isinstance(given, Mapping):
        raise InputError(f"got {quoted(given)}. Give a value, or a fractile, by the name of each input.")
    problems, values, names = Problems(), {}, [name for name in inputs.laws if name in used]
    for name, value in given.items():
        if name not in names:
            problems.add(f"g reads no random input {quoted(name)}. {suggest(name, names)}", name, on_key=True)
            continue
        with problems.under(name):
            values[name] = _value(value, name, inputs)
    problems.raise_any()
    return values


def _value(given: object, name: str, inputs: Inputs) -> float:
    if not isinstance(given, Mapping):
        if isinstance(given, numbers.Real) and not isinstance(given, bool) and math.isfinite(given):
            return float(given)
    elif set(given) == {"fractile"}:
        if not (isinstance(fractile := given["fractile"], numbers.Real) and 0 < float(fractile) < 1):
            raise InputError(f"got {quoted(fractile)}. Write a number between 0 and 1.", "fractile")
        if name in inputs.conditional:
            raise InputError("its law depends on other inputs, so it has no fractile of its own. Give the value.")
        return float(inputs.laws[name].ppf(float(fractile)))
    raise InputError(f"got {quoted(given)}. Write a value, or a fractile as in {{fractile: 0.05}}.")


def with_partial_factors(result: LimitStateResult, values: Mapping[str, float]) -> LimitStateResult:
    """γ = x_d / x_k for a load, and x_k / x_d for a resistance, where x_d is the nearest design point."""
    if not values:
        return result
    if not result.design_points or result.design_points[0].beta <= 0:
        message = 'Partial factors need a design point and a safe median. Use the method "form", or check g.'
        return replace(result, warnings=(*result.warnings, Notice("no_partial_factors", message)))
    point, *others = result.design_points
    factors, warnings = {}, list(result.warnings)
    for name, value in values.items():
        design = point.x[name]
        # With correlation an input may rise towards failure although g rises with it; its slope tells its role.
        rise_harms = result.importance[name].get("beta_slope", point.u[name]) > 0
        is_load = rise_harms == (value > 0)
        factor = None if design * value <= 0 else design / value if is_load else value / design
        if factor is None:
            message = f"{name} has no partial factor: its design and characteristic values are 0, or differ in sign."
            warnings.append(Notice("no_partial_factors", message))
        role = "load" if is_load else "resistance"
        factors[name] = PartialFactor(role=role, characteristic=value, design=design, factor=factor)
    if others and others[0].beta < point.beta + _NEAR:
        message = "The partial factors hold for the nearest design point. Another way to fail is almost as likely."
        warnings.append(Notice("partial_factors_of_one_mode", message))
    return replace(result, partial_factors=factors, warnings=tuple(warnings))
