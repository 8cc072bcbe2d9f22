"""The share of places and times at which a monitor supports an operation (Martineau 2008, ch. 5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import number, numbers
from limitstates.gnss.budget.range_errors import RangeErrors
from limitstates.gnss.constellations import Constellation, Fleet
from limitstates.gnss.coverage.survey import Survey, Tally
from limitstates.gnss.geometry import shares_one_clock
from limitstates.gnss.monitors.assessment import SEARCHED
from limitstates.gnss.monitors.fault_free import noise_warning
from limitstates.gnss.monitors.monitor import Monitor, MonitoredResult
from limitstates.gnss.size_limits import GNSS_GEOMETRIES, GNSS_SITES
from reliab import InputError
from reliab.extend import Floats, advance, spread, worker_count
from reliab.quantities import UNSTORED, Estimate, Notice

Constellations = str | Constellation | Sequence[str | Constellation]
_CHUNKS_AT_ONCE = 16


@dataclass(frozen=True, kw_only=True, eq=False)
class WorldMap:
    """Values by latitude and longitude. Mean levels leave out infinite ones."""

    latitudes_deg: Floats
    longitudes_deg: Floats
    availability: Floats
    mean_hpl_m: Floats | None
    mean_vpl_m: Floats | None


@dataclass(frozen=True, kw_only=True)
class AvailabilityResult(MonitoredResult):
    """`availability` is the plain mean over the grid. Fields from `accuracy_availability` on need `levels`."""

    algorithm: str
    availability: Estimate
    unavailability: Estimate
    area_weighted_availability: float
    worst_site_availability: float
    geometries: int
    mean_in_view: float
    accuracy_availability: float | None = None
    median_hpl_m: float | None = None
    median_vpl_m: float | None = None
    p95_hpl_m: float | None = None
    p95_vpl_m: float | None = None
    mean_hpl_m: float | None = None
    mean_vpl_m: float | None = None
    map: WorldMap = field(metadata=UNSTORED, repr=False, compare=False)


def plan_survey(
    constellations: Constellations,
    monitors: Sequence[Monitor],
    *,
    errors: RangeErrors | None = None,
    unknowns: int | None = None,
    mask_deg: float | None = None,
    grid_deg: float = 5.0,
    latitudes_deg: ArrayLike | None = None,
    longitudes_deg: ArrayLike | None = None,
    start: date | str | None = None,
    step_s: float = 300.0,
    duration_s: float = 86_400.0,
    levels: bool | None = None,
) -> Survey:
    """Check the options of `availability`. Several monitors share the work on each geometry."""
    fleet = Fleet.of(constellations, start=start, mask_deg=mask_deg)
    if not monitors:
        raise InputError("is empty. Give at least one.", "monitors")
    if errors is None and len({monitor.algorithm == "araim" for monitor in monitors}) > 1:
        raise InputError("araim and the other algorithms have different default range errors. State them.", "errors")
    grid = number("grid_deg", grid_deg, least=0.01, most=360)
    if latitudes_deg is None:
        steps = math.floor(170 / grid + 1e-9)
        latitudes_deg = (np.arange(steps + 1) - steps / 2) * grid
    if longitudes_deg is None:
        longitudes_deg = np.arange(math.ceil(360 / grid - 1e-9)) * grid - 180
    latitudes = np.unique(numbers("latitudes_deg", latitudes_deg, least=-90, most=90))
    longitudes = np.unique(numbers("longitudes_deg", longitudes_deg, least=-360, most=360))
    if not (users := len(latitudes) * len(longitudes)):
        raise InputError("the grid has no points. Give at least one latitude and one longitude.")
    epochs = number("duration_s", duration_s, above=0) / number("step_s", step_s, above=0)
    GNSS_SITES.check(users)
    GNSS_GEOMETRIES.check(users * epochs)
    return Survey(
        fleet=fleet,
        monitors=tuple(monitor.allocated(round(fleet.mean_in_view()), fleet.systems) for monitor in monitors),
        errors=errors or RangeErrors(model="ed259a" if monitors[0].algorithm == "araim" else "martineau"),
        one_clock=shares_one_clock(unknowns, fleet.systems),
        latitudes_deg=latitudes,
        longitudes_deg=longitudes,
        step_s=float(step_s),
        epochs=max(math.ceil(epochs - 1e-9), 1),
        with_levels=not any(one.algorithm in (*SEARCHED, "glr") for one in monitors) if levels is None else levels,
    )


def run_survey(survey: Survey) -> tuple[AvailabilityResult, ...]:
    from reliab.extend import in_threads

    def work(wave: list[range], tallies: dict[int, Tally], part: slice) -> None:
        for chunk in wave[part]:
            tallies[chunk.start] = survey.tally(chunk)

    chunks = survey.chunks()
    total = survey.tally(chunks[0])
    workers = worker_count()
    at_once = max(_CHUNKS_AT_ONCE, 4 * workers)
    for first in range(1, len(chunks), at_once):
        wave, tallies = chunks[first : first + at_once], dict[int, Tally]()
        if workers == 1:
            in_threads(partial(work, wave, tallies), len(wave))
            total = sum((tallies[chunk.start] for chunk in wave), total)
        else:
            total = sum(spread(survey.tally, wave), total)
        advance(wave[-1].stop, survey.geometries, "geometries")
    return tuple(summarise(survey, total, index) for index in range(len(survey.monitors)))


def availability(
    constellations: Constellations,
    monitor: Monitor | None = None,
    *,
    errors: RangeErrors | None = None,
    unknowns: int | None = None,
    mask_deg: float | None = None,
    grid_deg: float = 5.0,
    latitudes_deg: ArrayLike | None = None,
    longitudes_deg: ArrayLike | None = None,
    start: date | str | None = None,
    step_s: float = 300.0,
    duration_s: float = 86_400.0,
    levels: bool | None = None,
) -> AvailabilityResult:
    """How often the monitor supports its operation, for users at sea level.

    Parameters
    ----------
    constellations : list
        Of ``"gps24"``, ``"galileo27"`` and results of `read_almanac`.
    errors : RangeErrors, optional
        By default Martineau's, or for ARAIM those of ED-259A.
    unknowns : int, optional
        4 gives all systems one clock.
    mask_deg : float, optional
        In place of each constellation's own.
    grid_deg : float
        The spacing of users within 85 degrees of the equator, unless `latitudes_deg` or `longitudes_deg` list them.
    start : date, optional
        In GPS time. By default the time of the first almanac.
    step_s, duration_s : float
        300 s and one day by default. The end is left out.
    levels : bool, optional
        Whether to gather statistics of the levels. By default only where they need no search.
    """
    survey = plan_survey(
        constellations,
        [monitor or Monitor()],
        errors=errors,
        unknowns=unknowns,
        mask_deg=mask_deg,
        grid_deg=grid_deg,
        latitudes_deg=latitudes_deg,
        longitudes_deg=longitudes_deg,
        start=start,
        step_s=step_s,
        duration_s=duration_s,
        levels=levels,
    )
    return run_survey(survey)[0]


def summarise(survey: Survey, tally: Tally, index: int) -> AvailabilityResult:
    monitor, shape = survey.monitors[index], (len(survey.latitudes_deg), len(survey.longitudes_deg))
    by_site, good = tally.available[index].reshape(shape) / survey.epochs, int(tally.available[index].sum())
    estimate = Estimate.exact if monitor.trust().has_interval else Estimate
    statistics: dict[str, Any] = {}
    maps: list[Floats | None] = [None, None]
    if survey.with_levels:
        statistics["accuracy_availability"] = float(tally.accurate[index].sum() / survey.geometries)
    if survey.with_levels and monitor.algorithm != "glr":
        finite = tally.finite[index]
        for axis, name in enumerate(("hpl_m", "vpl_m")):
            sums = tally.level_sums[index, axis]
            statistics[f"median_{name}"] = tally.quantile_m(index, axis, 0.5)
            statistics[f"p95_{name}"] = tally.quantile_m(index, axis, 0.95)
            statistics[f"mean_{name}"] = float(sums.sum() / finite.sum()) if finite.any() else math.inf
            maps[axis] = np.where(finite > 0, sums / np.maximum(finite, 1), np.inf).reshape(shape)
    warnings = [*monitor.warnings(), *survey.fleet.warnings()]
    if noisy := int(tally.noisy[index]):
        warnings.append(noise_warning(f"In {noisy:,} of the {good:,} available geometries", monitor))
    if not good:
        message = "No geometry is available. Run gnss.protection_levels on one to see why."
        if monitor.algorithm == "araim" and len(set(survey.fleet.systems)) <= 1 + bool(monitor.exclusion):
            message += " A constellation that is used alone, as after an exclusion, needs a p_const within the budget."
        warnings.append(Notice("never_available", message))
    area = np.cos(np.radians(survey.latitudes_deg))
    return AvailabilityResult(
        algorithm=monitor.algorithm,
        availability=estimate(good / survey.geometries),
        unavailability=estimate((survey.geometries - good) / survey.geometries),
        area_weighted_availability=float(np.average(by_site.mean(axis=1), weights=area)),
        worst_site_availability=float(by_site.min()),
        geometries=survey.geometries,
        mean_in_view=float(tally.in_view.sum() / survey.geometries),
        map=WorldMap(
            latitudes_deg=survey.latitudes_deg,
            longitudes_deg=survey.longitudes_deg,
            availability=by_site,
            mean_hpl_m=maps[0],
            mean_vpl_m=maps[1],
        ),
        trust=monitor.trust(),
        warnings=tuple(warnings),
        assumptions=_assumptions(survey, monitor),
        **monitor.exposure_fields(),
        **statistics,
    )


def _assumptions(survey: Survey, monitor: Monitor) -> tuple[str, ...]:
    limits = monitor.limits
    bounds = {"HAL": limits.hal_m, "VAL": limits.val_m}
    if monitor.algorithm == "araim":
        bounds |= {"EMT": limits.emt_m, "vertical accuracy sigma": limits.sigma_accuracy_m}
    stated = ", ".join(f"{name} {limit:g} m" for name, limit in bounds.items() if math.isfinite(limit))
    return (
        f"Holds for this grid: {len(survey.latitudes_deg)} latitudes, {len(survey.longitudes_deg)} longitudes and "
        f"{survey.epochs} epochs {survey.step_s:g} s apart. Outages between its points are not seen.",
        "availability is the plain mean over the grid; area_weighted_availability weights by the cosine of latitude.",
        f"Operation ({limits.name}): {stated}{', also after an exclusion' if monitor.exclusion else ''}.",
        f"The receiver has {'one clock' if survey.one_clock else 'one clock per system'}.",
        *monitor.assumptions(survey.fleet.systems),
        survey.errors.assumption(),
        *survey.fleet.assumptions(),
    )
