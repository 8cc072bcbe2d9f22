"""The points at which the analyses of a vehicle evaluate its model."""

import numpy as np

from limitstates.vehicle.hazards import Rollover
from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.layout import LOWEST_SPEED_M_S
from reliab import InputError, Inputs
from reliab.extend import quoted


def used_inputs(model: Rollover, inputs: Inputs | None) -> Inputs:
    if not isinstance(model, Rollover):
        raise InputError(f'got {quoted(model)}. Pass what reliab.model("vehicle.rollover", ...) returns.', "model")
    inputs = Inputs({}) if inputs is None else inputs
    return inputs.only(model.input_names(inputs.names))


def at_means(model: Rollover, inputs: Inputs) -> Columns:
    """One point with every input at its mean, which must lie in the model's domain."""
    values = {name: np.array([law.mean]) for name, law in inputs.laws.items()} | constant_columns(inputs, 1)
    for name, fault, wrong in model.faults(values, 1):
        if wrong[0]:
            raise InputError(f"at the inputs' means, {name} {fault}.")
    for speed in (model.speed, *(knot.speed for knot in model.speed_profile or ())):
        if isinstance(speed, str) and values[speed][0] < LOWEST_SPEED_M_S:
            raise InputError(f"the mean of {quoted(speed)} is under 1 m/s, where the model does not hold. Raise it.")
    return values


def constant_columns(inputs: Inputs, count: int) -> Columns:
    return {name: np.full(count, value) for name, value in inputs.constants.items()}


def inside_domain(model: Rollover, values: Columns, count: int) -> tuple[Columns, int]:
    inside = ~model.outside_domain(values, count)
    return {name: column[inside] for name, column in values.items()}, int(inside.sum())
