"""Positions that a receiver or another program has solved."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from limitstates.arguments import number
from limitstates.gnss.orbits import to_ecef
from limitstates.gnss.skies import widest_variance
from reliab import InputError
from reliab.extend import Flags, Floats, Ints, Problem, quoted
from reliab.quantities import Notice


@dataclass(frozen=True, kw_only=True, eq=False)
class PositionLog:
    """One entry per epoch. Positions are NaN where `has_fix` is false, and so is whatever the file does not state."""

    name: str
    # GPS seconds if `is_dated`; otherwise UTC seconds from the midnight before the first epoch.
    time_s: Floats
    is_dated: bool
    has_fix: Flags
    latitude_deg: Floats
    longitude_deg: Floats
    height_m: Floats  # above the ellipsoid
    quality: Ints  # as the format numbers it
    covariance: Floats  # (epochs, 3, 3), east-north-up
    skipped: dict[str, int] = field(default_factory=dict)
    time_scale: Literal["gpst", "utc"] = "gpst"  # of the times as the file has them
    warnings: tuple[Notice, ...] = ()

    @property
    def gps_time_s(self) -> Floats:
        """`time_s`, for joining logs. Raises `InputError` while the date is unknown."""
        if not self.is_dated:
            raise InputError(Problem("has times of day, but no date. Give the date.", file=self.name))
        return self.time_s

    @property
    def ecef_m(self) -> Floats:
        """Earth-fixed positions, of shape (epochs, 3)."""
        return to_ecef(self.latitude_deg, self.longitude_deg, self.height_m)

    def levels_m(self, sigma_multiplier: float) -> Floats:
        """Horizontal and vertical multiples of the stated sigmas; infinite without a fix or a sigma.

        The sigmas are the receiver's own opinion, so these are no protection levels.
        """
        ee, en, nn, uu = self.covariance[:, [0, 0, 1, 2], [0, 1, 1, 2]].T
        # An unknown correlation may be total.
        widest = np.where(np.isnan(en), ee + nn, widest_variance(ee, en, nn))
        levels = number("sigma_multiplier", sigma_multiplier, above=0) * np.sqrt(np.abs([widest, uu]))
        return np.where(self.has_fix & (levels > 0), levels, np.inf)


def joined(parts: Sequence[PositionLog]) -> PositionLog:
    """One log from the parts of one file."""
    arrays = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
    whole = {name: np.concatenate([vars(part)[name] for part in parts]) for name in arrays}
    return replace(parts[0], **whole)  # type: ignore[arg-type]


def datum_warning(datum: str) -> Notice:
    message = (
        f"The file states the datum {quoted(datum)}, but its positions are taken as WGS 84. They may be hundreds of "
        "metres off. Convert them, unless the truth is in the same datum."
    )
    return Notice("other_datum", message)
