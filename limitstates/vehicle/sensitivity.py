"""What the peak load transfer ratio is sensitive to, in three ways (Sellami 2008, section IV.6)."""

from dataclasses import dataclass

import numpy as np

from limitstates.vehicle.assembly import batch_of
from limitstates.vehicle.draws import at_means, constant_columns, inside_domain, used_inputs
from limitstates.vehicle.hazards import Rollover
from limitstates.vehicle.key_values import Columns
from limitstates.vehicle.ltr_statistics import peaks
from reliab import InputError, Inputs
from reliab.extend import Floats, advance
from reliab.quantities import Result, Trust

SHIFTS = {"minus_10_percent": 0.9, "minus_5_percent": 0.95, "plus_5_percent": 1.05, "plus_10_percent": 1.1}
_ELASTICITY_STEP = 0.01
_WIDENING = 1.5


@dataclass(frozen=True, kw_only=True)
class LtrSensitivity(Result):
    """`importance` gives, for each input and constant key, relative changes of the peak; the most elastic first.

    A change is None where it takes the truck outside the model. `variation` is the peak's coefficient of variation.
    """

    peak_ltr: float
    variation: float | None
    importance: dict[str, dict[str, float | None]]


def ltr_sensitivity(
    model: Rollover, inputs: Inputs | None = None, *, runs: int = 2000, rng: int | np.random.Generator = 0
) -> LtrSensitivity:
    """Find which parameters drive the peak of the load transfer ratio, as in [1]_.

    Each parameter is moved by 5 % and by 10 %, and each random input by one standard deviation. Then the law of each
    random input is widened by half. The widened laws use the same draws, so that their differences are no sampling
    noise.

    Parameters
    ----------
    model : Model
        From ``reliab.model("vehicle.rollover", ...)``.
    inputs : Inputs, optional
    runs : int, optional
        The number of draws.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    LtrSensitivity

    References
    ----------
    .. [1] Sellami (2008), doctoral thesis, Université de Nantes.
    """
    inputs = used_inputs(model, inputs)
    means = at_means(model, inputs)
    nominal = float(_peaks(model, means, 1)[0])
    if not nominal or runs < 2:
        raise InputError("sensitivity needs a manoeuvre that transfers load, and at least 2 runs.")

    def change(name: str, value: float) -> float | None:
        # A key becomes an input, so that the keys which follow from it move too.
        varied = model.model_copy(update={name: name}) if name in dict(model) and name not in means else model
        peak = _peaks(varied, means | {name: np.array([value])}, 1)
        return float(peak[0] / nominal - 1) if len(peak) else None

    importance: dict[str, dict[str, float | None]] = {}
    for name, value in (_constant_keys(model, means) | {name: x[0] for name, x in means.items()}).items():
        below, above = (change(name, value * (1 + sign * _ELASTICITY_STEP)) for sign in (-1, 1))
        importance[name] = {
            "elasticity": None if below is None or above is None else (above - below) / 2 / _ELASTICITY_STEP
        }
        importance[name] |= {label: change(name, value * factor) for label, factor in SHIFTS.items()}
    variation = None
    if inputs.laws:
        draws = inputs.from_standard(np.random.default_rng(rng).standard_normal((runs, len(inputs.laws))))
        draws |= constant_columns(inputs, runs)
        variation = _variation(_peaks(model, draws, runs))
        for done, (name, law) in enumerate(inputs.laws.items()):
            advance(done, len(inputs.laws), "inputs")
            widened = _variation(_peaks(model, draws | {name: law.mean + _WIDENING * (draws[name] - law.mean)}, runs))
            importance[name] |= {
                "minus_one_std": change(name, law.mean - law.std),
                "plus_one_std": change(name, law.mean + law.std),
                "variation_if_widened": widened / variation - 1 if variation else None,
            }
    return LtrSensitivity(
        trust=Trust.APPROXIMATE,
        warnings=model.caveats(),
        assumptions=model.assumptions(),
        peak_ltr=nominal,
        variation=variation,
        importance=dict(sorted(importance.items(), key=lambda item: -abs(item[1]["elasticity"] or 0))),
    )


def _constant_keys(model: Rollover, means: Columns) -> dict[str, float]:
    """The keys that hold a number other than 0, and that no other key stands in for."""
    passed_over = {"threshold", "horizon", *model.idle_keys(), *means}
    passed_over |= {first for first, second in model.alternatives if getattr(model, second) is not None}
    for pair in (("cg_to_front_axle", "cg_to_rear_axle"), ("sprung_mass", "mass")):
        if any(getattr(model, key) is not None for key in pair):  # then the other follows from it
            passed_over |= {key for key in pair if getattr(model, key) is None}
    written = dict(model) | {name: value for name, value, _ in model.nested()}
    return {
        name: float(column[0])
        for name, column in model.columns(means, 1).items()
        if column[0] and name in written and name not in passed_over and not isinstance(written[name], str)
    }


def _peaks(model: Rollover, values: Columns, count: int) -> Floats:
    values, count = inside_domain(model, values, count)
    return peaks(model, batch_of(model, values, count).run(count, [model.signal])) if count else np.empty(0)


def _variation(sample: Floats) -> float:
    return float(sample.std() / sample.mean())
