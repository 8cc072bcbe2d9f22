"""Joins observations and ephemerides into ranges that are ready to be solved."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from limitstates.gnss.budget.signals import LIGHT_M_S
from limitstates.gnss.files.rinex_header import LETTERS
from limitstates.gnss.files.rinex_navigation import Navigation
from limitstates.gnss.files.rinex_observations import Observations
from limitstates.gnss.gps_time import time_text
from limitstates.gnss.receiver import broadcast
from limitstates.gnss.receiver.ranges import choose_bands, combined_ranges, noise_gain
from limitstates.gnss.skies import SYSTEMS
from reliab import InputError
from reliab.extend import Flags, Floats, Ints
from reliab.quantities import Notice

Frequencies = Literal["auto", "dual", "single"]
_BEST_URA_M = 2.0  # the least that GPS can broadcast
# Above this, a satellite says that it is worse than usual. GPS usually states 2 m or 2.8 m, and Galileo 3.12 m.
USUAL_ACCURACY_M = 3.4


@dataclass(frozen=True, kw_only=True)
class Recording:
    """Arrays by epoch and satellite. A range is NaN where it cannot be used; its satellite's clock is taken out."""

    time_s: Floats
    satellites: tuple[str, ...]
    system: Ints
    noise_gain: Floats
    range_m: Floats
    position_m: Floats  # when the signal left, in the Earth-fixed axes of that moment
    ura_m: Floats
    klobuchar: Floats | None  # per epoch, for single-frequency ranges
    signals: dict[str, tuple[str, ...]]
    skipped: dict[str, int]
    unhealthy: dict[str, int]
    smoothed_share: dict[str, float]  # of the ranges, by system
    warnings: tuple[Notice, ...]


def _systems_in_use(observations: Observations, navigation: Navigation, systems: Sequence[str] | None) -> list[str]:
    observed = {name[0] for name in observations.satellites}
    described = {name[0] for name in np.unique(navigation.records["satellite"])}
    for system in systems or ():
        for letters, key in ((observed, "observations"), (described, "navigation")):
            if LETTERS[system] not in letters:
                raise InputError(f"holds nothing of {system}. Add its data, or take it out of systems.", key)
    usable = [system for system, letter in LETTERS.items() if letter in observed & described]
    if not usable:
        raise InputError("no GPS or Galileo satellite has both observations and ephemerides.", "navigation")
    return [system for system in usable if systems is None or system in systems]


def _require_same_day(system: str, time_s: Floats, seen: Flags, chosen: Ints, records: np.ndarray) -> None:
    """A neighbouring day's file still covers some hours, so most epochs must be covered."""
    if (seen & (chosen >= 0)).any(axis=1).sum() * 2 < seen.any(axis=1).sum():
        toe = records["toe"][np.char.startswith(records["satellite"], LETTERS[system])]
        raise InputError(
            f"the {system} ephemerides run from {time_text(toe.min())} to {time_text(toe.max())}, and do not cover "
            f"the observations, from {time_text(time_s[0])} to {time_text(time_s[-1])}. Use those of the same day.",
            "navigation",
        )


def assemble(
    observations: Observations,
    navigation: Navigation,
    *,
    systems: Sequence[str] | None,
    frequencies: Frequencies,
    priority: Mapping[str, Sequence[str]],
    smoothing_s: float,
) -> Recording:
    time_s, records, names = observations.time_s, navigation.records, np.array(observations.satellites)
    used = _systems_in_use(observations, navigation, systems)
    columns = {system: np.char.startswith(names, LETTERS[system]) for system in used}
    bands = {system: choose_bands(observations, columns[system], priority[system]) for system in used}
    lacking = [system for system, (first, second) in bands.items() if not second or second.count < 0.8 * first.count]
    if frequencies == "dual" and (absent := [system for system in used if bands[system][1] is None]):
        raise InputError(f"the observations have no second frequency for {absent[0]}. Write single.", "frequencies")
    is_dual = frequencies == "dual" or (frequencies == "auto" and not lacking)

    range_m, ura_m = np.full((len(time_s), len(names)), np.nan), np.zeros((len(time_s), len(names)))
    position_m, gain = np.zeros((*range_m.shape, 3)), np.ones(len(names))
    skipped, unhealthy, signals = Counter(observations.skipped) + Counter(navigation.skipped), {}, {}
    smoothed_share, warnings = {}, list(navigation.warnings)
    for system, (first, second) in bands.items():
        if not first.count:
            raise InputError(f"holds no {system} range under the codes {', '.join(priority[system])}.", "observations")
        second = second if is_dual else None
        band, members = second.name if second else None, np.flatnonzero(columns[system])
        ranges, smoothed = combined_ranges(time_s, first, second, smoothing_s)
        chosen = np.column_stack([broadcast.choose_records(records, names[j], time_s, band) for j in members])
        seen = np.isfinite(ranges)
        _require_same_day(system, time_s, seen, chosen, records)
        smoothed_share[system] = smoothed / max(int(seen.sum()), 1)
        if signal := broadcast.signal_of_unknown_health(records, LETTERS[system], band):
            message = f"No navigation record that was read tells the health of {signal}. It is taken as healthy."
            warnings.append(Notice("unknown_health", message))
        skipped["ranges without a second frequency"] += first.count - int(seen.sum())
        skipped["ranges without an ephemeris"] += int((seen & (chosen < 0)).sum())
        for k, j in enumerate(members):
            epochs = np.flatnonzero(seen[:, k] & (chosen[:, k] >= 0))
            accuracy = broadcast.broadcast_accuracy_m(records, chosen[epochs, k], time_s[epochs], band)
            if not (healthy := np.isfinite(accuracy)).all():
                unhealthy[str(names[j])] = int((~healthy).sum())
            epochs = epochs[healthy]
            ephemerides, sent_s = records[chosen[epochs, k]], time_s[epochs] - ranges[epochs, k] / LIGHT_M_S
            sent_s -= ephemerides["af0"] + ephemerides["af1"] * (sent_s - ephemerides["toc"])
            position_m[epochs, j], clock_s = broadcast.orbit_and_clock(ephemerides, sent_s)
            range_m[epochs, j] = ranges[epochs, k] + LIGHT_M_S * (clock_s - broadcast.group_delay_s(ephemerides, band))
            ura_m[epochs, j] = np.maximum(accuracy[healthy], _BEST_URA_M)
        gain[members], signals[system] = noise_gain(second), first.used + (second.used if second else ())
    for system in sorted(LETTERS.keys() - set(used)):
        if (unused := np.char.startswith(names, LETTERS[system])).any():
            why = "which has no navigation data" if systems is None else "which is not among the systems"
            skipped[f"ranges of {system}, {why}"] = choose_bands(observations, unused, priority[system])[0].count
    klobuchar = None if is_dual else _klobuchar(navigation, time_s)
    if klobuchar is not None and not klobuchar[:, :4].any(axis=1).all():
        message = "The coefficients of the broadcast ionosphere are all 0, so only its delay at night is removed."
        warnings.append(Notice("no_ionosphere", message))
    return Recording(
        time_s=time_s,
        satellites=observations.satellites,
        system=np.array([SYSTEMS.index("GPS" if name[0] == "G" else "GAL") for name in names], dtype=np.int8),
        noise_gain=gain,
        range_m=range_m,
        position_m=position_m,
        ura_m=ura_m,
        klobuchar=klobuchar,
        signals=signals,
        skipped=dict(+skipped),
        unhealthy=unhealthy,
        smoothed_share=smoothed_share,
        warnings=tuple(warnings),
    )


def _klobuchar(navigation: Navigation, time_s: Floats) -> Floats:
    if not navigation.klobuchar:
        raise InputError(
            "one frequency needs the GPS ionosphere coefficients, which are missing. Add a GPS file that has them.",
            "navigation",
        )
    nearest, least = np.empty((len(time_s), 8)), np.full(len(time_s), math.inf)
    for at_s, coefficients in navigation.klobuchar:
        nearer = np.abs(time_s - at_s) < least
        nearest[nearer], least[nearer] = np.clip(coefficients, -1e7, 1e7), np.abs(time_s - at_s)[nearer]
    return nearest
