"""Prediction along a whole drive, measured or simulated."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from limitstates.vehicle.capped_search import ReliabilityIndex
from limitstates.vehicle.forecast import autoregressive_forecast
from limitstates.vehicle.hazards import Rollover
from limitstates.vehicle.prediction import PERIOD_S, MeasurementStd, NoiseForm, Predictor, StateEstimate
from limitstates.vehicle.simulation import simulate
from reliab import InputError, Inputs
from reliab.extend import Floats, advance
from reliab.quantities import Notice, Result, Trust

_MEASUREMENTS = ("x_m", "y_m", "roll_rad", "yaw_rate_rad_s")
# Mean innovation, in units of what the noise explains, over any second of the drive.
_MOST_INNOVATION, _INNOVATION_WINDOW = 5.0, 20
_HEADING_BASE_M = 30.0


@dataclass(frozen=True, kw_only=True)
class Measurements:
    """The measurements of a drive, for a prediction.

    Parameters
    ----------
    time_s : array_like
        The times, in rising order.
    x_m, y_m, roll_rad, yaw_rate_rad_s : array_like
        The position, the roll angle and the yaw rate.
    steer_rad : array_like
        The angle of the road wheels.
    is_simulated : bool
        Whether the data come from a simulation.
    """

    time_s: Floats
    x_m: Floats
    y_m: Floats
    roll_rad: Floats
    yaw_rate_rad_s: Floats
    steer_rad: Floats
    is_simulated: bool = False

    def __post_init__(self) -> None:
        if len({np.shape(getattr(self, f.name)) for f in fields(self)[:-1]}) > 1 or np.size(self.time_s) < 2:
            raise InputError("a drive needs at least two instants, and every measurement at each.")


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """β in time for one horizon; None where the search did not converge, and 8 for "at least 8"."""

    horizon_s: float
    beta: tuple[float | None, ...]
    least_beta: float | None
    first_warning_s: float
    not_converged: int
    mean_iterations: float


@dataclass(frozen=True, kw_only=True)
class DrivePrediction(Result):
    """`forecast_beta` is, at each instant, the autoregressive guess of the first horizon's β `forecast_s` later."""

    least_beta: float | None
    first_warning_s: float
    time_s: tuple[float, ...]
    distance_m: tuple[float, ...]
    ltr: tuple[float, ...]
    warning_beta: float
    horizons: tuple[Outlook, ...]
    forecast_s: float | None
    forecast_beta: tuple[float | None, ...] | None


def simulate_drive(
    model: Rollover,
    inputs: Inputs | None = None,
    *,
    measurement_std: MeasurementStd | None = None,
    rng: int | np.random.Generator = 0,
) -> Measurements:
    """Simulate what sensors measure in the model's manoeuvre: at 20 Hz, with white noise, and with the inputs at their
    means.

    Parameters
    ----------
    model : Model
        From ``reliab.model("vehicle.rollover", ...)``.
    inputs : Inputs, optional
    measurement_std : MeasurementStd, optional
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    Measurements

    Examples
    --------
    >>> import reliab
    >>> simulate_drive(reliab.model("vehicle.rollover", speed="15 m/s", horizon="2 s")).is_simulated
    True
    """
    signals, generator = simulate(model, inputs).signals, np.random.default_rng(rng)
    time_s = np.arange(0, signals["time_s"][-1] + 1e-9, PERIOD_S)
    columns = {name: np.interp(time_s, signals["time_s"], signals[name]) for name in (*_MEASUREMENTS, "steer_rad")}
    for name, std in zip(_MEASUREMENTS, (measurement_std or MeasurementStd()).by_measurement(), strict=True):
        columns[name] += std * generator.standard_normal(len(time_s))
    return Measurements(time_s=time_s, **columns, is_simulated=True)


def predict(
    model: Rollover,
    inputs: Inputs | None,
    drive: Measurements,
    *,
    horizons_s: Sequence[float] = (0.0, 1.0, 3.0),
    period_s: float = 0.1,
    warning_beta: float = 6.0,
    forecast_s: float | None = None,
    noise: NoiseForm = "additive",
    measurement_std: MeasurementStd | None = None,
    warm_start: bool = True,
) -> DrivePrediction:
    """Predict the risk of wheel lift along a drive, with a `Predictor` [1]_.

    Parameters
    ----------
    model : Model
        From ``reliab.model("vehicle.rollover", ...)``.
    inputs : Inputs
    drive : Measurements
    horizons_s : sequence of float, optional
        How far to look ahead. A horizon of 0 is detection.
    period_s : float, optional
        The time between two predictions.
    warning_beta : float, optional
        A reliability index below this one is a warning to the driver.
    forecast_s : float, optional
        A lead time for an autoregressive forecast of the first horizon. It is experimental.
    noise : {"additive", "augmented"}, optional
        Whether the filter adds its process noise to the state, or passes it through the dynamics.
    measurement_std : MeasurementStd, optional
    warm_start : bool, optional
        Start each search from the last design point.

    Returns
    -------
    DrivePrediction

    References
    ----------
    .. [1] Sellami (2008), doctoral thesis, Université de Nantes.
    """
    if not horizons_s or not period_s > 0:
        raise InputError("prediction needs at least one horizon, and a period above 0.")
    heading = 0.0 if model.follows_path else _initial_heading(drive)
    predictor = Predictor(
        model, inputs, noise=noise, measurement_std=measurement_std, initial_heading_rad=heading, warm_start=warm_start
    )
    estimates: list[StateEstimate] = []
    indices, innovations = [], []
    for i, time_s in enumerate(drive.time_s):
        advance(i, len(drive.time_s), "measurements")
        estimate = predictor.update(
            float(time_s), **{name: getattr(drive, name)[i] for name in (*_MEASUREMENTS, "steer_rad")}
        )
        innovations.append(estimate.innovation)
        if not estimates or time_s - estimates[-1].time_s > period_s - 1e-6:
            estimates.append(estimate)
            indices.append([predictor.risk(horizon_s=horizon) for horizon in horizons_s])
    times = tuple(estimate.time_s for estimate in estimates)
    outlooks = tuple(_outlook(h, [row[k] for row in indices], times, warning_beta) for k, h in enumerate(horizons_s))
    warnings = [*model.caveats(), *(_convergence_warning(outlook) for outlook in outlooks if outlook.not_converged)]
    misfit = _misfit_warning(innovations, drive)
    forecast = None
    if forecast_s is not None:
        steps = round(forecast_s / np.median(np.diff(times))) if len(times) > 1 else 0
        forecast = tuple(autoregressive_forecast(outlooks[0].beta, steps))
        warnings.append(
            Notice("experimental", "The autoregressive forecast is experimental. Do not base a warning on it.")
        )
    return DrivePrediction(
        trust=Trust.UNRELIABLE if misfit else Trust.APPROXIMATE,
        warnings=(*warnings, *misfit),
        assumptions=(
            *(["The drive and its measurements are simulated."] if drive.is_simulated else []),
            "Within each horizon the driver steers and keeps speed as the model says.",
            *model.assumptions(),
        ),
        least_beta=min((o.least_beta for o in outlooks if o.least_beta is not None), default=None),
        first_warning_s=min(outlook.first_warning_s for outlook in outlooks),
        time_s=times,
        distance_m=tuple(estimate.distance_m for estimate in estimates),
        ltr=tuple(estimate.ltr for estimate in estimates),
        warning_beta=warning_beta,
        horizons=outlooks,
        forecast_s=forecast_s,
        forecast_beta=forecast,
    )


def _initial_heading(drive: Measurements) -> float:
    """The turn that lays the first metres, as the yaw rate draws them, onto the measured positions."""
    position = np.asarray(drive.x_m) + 1j * np.asarray(drive.y_m)
    count = int(np.append(np.abs(position - position[0]) > _HEADING_BASE_M, True).argmax()) + 1
    periods = np.diff(drive.time_s[:count], prepend=drive.time_s[0])
    drawn = np.cumsum(periods * np.exp(1j * np.cumsum(periods * drive.yaw_rate_rad_s[:count])))
    return float(np.nan_to_num(np.angle(np.vdot(drawn - drawn.mean(), position[:count]))))


def _outlook(
    horizon_s: float, indices: list[ReliabilityIndex], time_s: Sequence[float], warning_beta: float
) -> Outlook:
    known = {time: index.beta for time, index in zip(time_s, indices, strict=True) if index.beta is not None}
    return Outlook(
        horizon_s=horizon_s,
        beta=tuple(index.beta for index in indices),
        least_beta=min(known.values(), default=None),
        first_warning_s=next((time for time, beta in known.items() if beta < warning_beta), np.inf),
        not_converged=len(indices) - len(known),
        mean_iterations=float(np.mean([index.iterations for index in indices])),
    )


def _convergence_warning(outlook: Outlook) -> Notice:
    return Notice(
        "not_converged",
        f"For the horizon of {outlook.horizon_s:g} s, the search did not converge at {outlook.not_converged} of "
        f"{len(outlook.beta)} instants. The risk there is unknown, not low.",
    )


def _misfit_warning(innovations: list[float], drive: Measurements) -> tuple[Notice, ...]:
    means = np.convolve(innovations, np.ones(_INNOVATION_WINDOW) / _INNOVATION_WINDOW)[: len(innovations)]
    if means.max() <= _MOST_INNOVATION:
        return ()
    message = (
        f"Near {drive.time_s[means.argmax()]:g} s the measurements differ from the model by {means.max() ** 0.5:.1f} "
        "times their noise. Check the units, the signs, the speed, the truck and measurement_std."
    )
    return (Notice("filter_misfit", message),)
