"""Positions as longitude and latitude, or on a flat grid."""

from contextlib import suppress
from dataclasses import KW_ONLY, dataclass

import numpy as np

from limitstates.gnss.orbits import to_ecef
from reliab import InputError
from reliab.extend import Floats, quoted
from reliab.quantities import Notice

# A datum shift that is less accurate than this could put a fix on the wrong track.
_ACCURATE_SHIFT_M = 1.0


def no_place(x: float, y: float, *, on_grid: bool) -> str:
    advice = "Check the order of the axes, or state the crs of a national grid."
    return f"{x:g}, {y:g} is no {'place' if on_grid else 'longitude and latitude'}. {advice}"


@dataclass(frozen=True, eq=False)
class Places:
    """Positions on the ground.

    Parameters
    ----------
    xy : (n, 2) array_like
        Longitude and latitude, in degrees on WGS 84. A row with NaN is no fix.
    on_grid : bool
        If true, the rows are easting and northing in metres.
    labels : sequence, optional
        They put the fixes into groups, for example by their quality.
    warnings : tuple of Notice
        What was noticed when the positions were read.
    """

    xy: Floats
    _: KW_ONLY
    on_grid: bool = False
    labels: np.ndarray | None = None
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        try:
            xy = np.array(self.xy, dtype=float)
        except (TypeError, ValueError):
            raise InputError("expected rows of two numbers.") from None
        if xy.ndim != 2 or xy.shape[1] != 2 or (self.labels is not None and len(self.labels) != len(xy)):
            raise InputError(f"expected rows of two numbers, and a label for each if any; got the shape {xy.shape}.")
        if (wrong := (np.abs(xy) > (1e9 if self.on_grid else (360, 90))).any(axis=1)).any():
            raise InputError(no_place(*xy[wrong][0], on_grid=self.on_grid))
        object.__setattr__(self, "xy", xy)

    @property
    def could_be_degrees(self) -> bool:
        return not (np.abs(self.xy) > (360, 90)).any()

    def points(self) -> Floats:
        """In metres and three dimensions. On the ellipsoid no map projection distorts a long line."""
        return np.pad(self.xy, ((0, 0), (0, 1))) if self.on_grid else to_ecef(self.xy[:, 1], self.xy[:, 0])


def degrees_warning(what: str) -> Notice:
    message = (
        f"The x and y of {what} are taken as longitude and latitude on WGS 84, since they make no sense as metres. "
        "Name them longitude and latitude under columns, or state their crs."
    )
    return Notice("degrees_assumed", message)


def from_grid(xy: Floats, crs: str) -> tuple[Floats, tuple[Notice, ...]]:
    """Longitude and latitude from easting and northing, with a warning if the shift of the datum is poorly known."""
    try:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError
    except ImportError:
        raise InputError('a national grid needs the package pyproj. Install it: pip install "reliab[maps]".') from None
    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        degrees = np.column_stack(transformer.transform(*xy.T))
    except ProjError:
        raise InputError(f'{quoted(crs)} is no known coordinate system. Write its code, as in "EPSG:31370".') from None
    with suppress(ProjError):  # only a transformer that has several operations to choose from has a last one
        transformer = transformer.get_last_used_operation()
    if "ballpark" in transformer.description.lower():
        doubt = "is unknown here, so none was applied. Positions may be hundreds of metres off"
    elif transformer.accuracy > _ACCURATE_SHIFT_M:
        doubt = f"is accurate only to about {transformer.accuracy:g} m"
    else:
        return degrees, ()
    message = f"The shift from the datum of {quoted(crs)} to WGS 84 {doubt}. Give both files in one datum."
    return degrees, (Notice("datum_shift", message),)
