"""From a file's signals to one range per satellite: choice of codes, iono-free combination and carrier smoothing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limitstates.arguments import choice
from limitstates.gnss.budget.range_errors import iono_free_coefficients
from limitstates.gnss.budget.signals import CARRIERS_HZ, LIGHT_M_S
from limitstates.gnss.files.rinex_observations import Observations
from reliab import InputError
from reliab.extend import Flags, Floats, quoted

# Best first. The second band is the first listed that the receiver tracked about as often as any other.
CODE_PRIORITY = {
    "GPS": ("C1C", "C1W", "C1P", "C1L", "C1X", "C1S", "C2W", "C2P", "C2L", "C2X", "C2S", "C5Q", "C5X", "C5I"),
    "GAL": ("C1C", "C1X", "C1B", "C5Q", "C5X", "C5I", "C7Q", "C7X", "C7I"),
}
CARRIERS = tuple(dict.fromkeys("L" + code[1:] for codes in CODE_PRIORITY.values() for code in codes))
_BANDS = {"GPS": "125", "GAL": "157"}
# A larger step of the code against the carrier, or of one carrier against the other, restarts the filter.
_CODE_JUMP_M, _CARRIER_JUMP_M = 10.0, 0.5


def code_priority(overrides: Mapping[str, Sequence[str]] | None) -> dict[str, Sequence[str]]:
    for system, codes in (overrides or {}).items():
        bands = _BANDS[choice("codes", system, CODE_PRIORITY)]
        for code in codes:
            if len(code) != 3 or code[0] != "C" or code[1] not in bands:
                message = f'expected a range code such as "C1C", on band {" or ".join(bands)}, got {quoted(code)}.'
                raise InputError(message, "codes", system)
    return {**CODE_PRIORITY, **(overrides or {})}


@dataclass(frozen=True)
class Band:
    """By epoch and satellite: the first code of the priority that is there, and a phase of its band in metres."""

    name: str
    code: Floats
    phase: Floats
    lost_lock: Flags
    used: tuple[str, ...]

    @classmethod
    def of(cls, observations: Observations, columns: Flags, priority: Sequence[str], name: str) -> "Band":
        code, phase = np.full((2, len(observations.time_s), int(columns.sum())), np.nan)
        lost_lock, used = np.zeros(code.shape, dtype=bool), []
        source, carriers = np.zeros(code.shape, dtype=np.int16), [c for c in CARRIERS if c[1] == name]
        for wanted in (wanted for wanted in priority if wanted[1] == name and wanted in observations.values):
            values = observations.values[wanted][:, columns]
            if (taken := np.isnan(code) & np.isfinite(values)).any():
                used.append(wanted)
                code[taken], source[taken] = values[taken], 100 * len(used)
                # Any carrier of the band follows the code, apart from a constant.
                for rank, carrier in enumerate(dict.fromkeys(("L" + wanted[1:], *carriers)), 1):
                    if carrier in observations.values and taken.any():
                        cycles = observations.values[carrier][:, columns]
                        found = taken & np.isfinite(cycles)
                        phase[found], taken = cycles[found] * LIGHT_M_S / CARRIERS_HZ[name], taken & ~found
                        lost_lock[found] = observations.lost_lock[carrier][:, columns][found]
                        source[found] += rank
        lost_lock[1:] |= source[1:] != source[:-1]
        return cls(name, code, phase, lost_lock, tuple(used))

    @property
    def count(self) -> int:
        return int(np.isfinite(self.code).sum())


def choose_bands(observations: Observations, columns: Flags, priority: Sequence[str]) -> tuple[Band, Band | None]:
    first = Band.of(observations, columns, priority, "1")
    names = dict.fromkeys(code[1] for code in priority if code[1] != "1")
    others = [Band.of(observations, columns, priority, name) for name in names]
    most = max((band.count for band in others), default=0)
    return first, next((band for band in others if band.count > 0.8 * most), None)


def noise_gain(second: Band | None) -> float:
    return 1.0 if second is None else math.hypot(*iono_free_coefficients(CARRIERS_HZ["1"], CARRIERS_HZ[second.name]))


def combined_ranges(time_s: Floats, first: Band, second: Band | None, smoothing_s: float) -> tuple[Floats, int]:
    """The ranges, and how many of them the carrier has smoothed."""
    code, phase, restart = first.code, first.phase, first.lost_lock
    if second is not None:
        k1, k2 = iono_free_coefficients(CARRIERS_HZ["1"], CARRIERS_HZ[second.name])
        code, phase = k1 * code + k2 * second.code, k1 * phase + k2 * second.phase
        slipped = np.abs(np.diff(first.phase - second.phase, axis=0, prepend=np.nan)) > _CARRIER_JUMP_M
        restart = restart | second.lost_lock | slipped
    if not smoothing_s:
        return code, 0
    # Hatch's filter: a running mean of code less carrier, whose weight settles at step / smoothing time.
    offset, age, smoothed = code - phase, np.zeros(code.shape[1]), 0
    for k, step_s in enumerate(np.diff(time_s).tolist(), 1):
        jump = offset[k] - offset[k - 1]
        goes_on = (np.abs(jump) < _CODE_JUMP_M) & ~restart[k]
        age = (age + 1) * goes_on
        weight = np.maximum(1 / (age + 1), min(step_s / smoothing_s, 1.0))
        offset[k] -= np.where(goes_on, (1 - weight) * jump, 0.0)
        smoothed += int(np.count_nonzero(goes_on)) * (step_s < smoothing_s)
    return np.where(np.isnan(offset), code, phase + offset), smoothed
