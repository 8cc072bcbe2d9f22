"""The first sideways mode of a liquid in a horizontal tank of circular section."""

from collections.abc import Callable
from functools import cache

import numpy as np

from reliab.extend import Floats

# Depth over diameter; ω² R/g; the share of the liquid that moves. They come from a Ritz solution of potential flow,
# which a test repeats. In a full tank nothing moves, so the last frequency is only there to end the table.
FIRST_MODE = np.array(
    [
        (0.0, 1.0, 1.0),
        (0.1, 1.0438, 0.9189),
        (0.2, 1.0970, 0.8357),
        (0.3, 1.1627, 0.7499),
        (0.4, 1.2461, 0.6613),
        (0.5, 1.3557, 0.5692),
        (0.6, 1.5075, 0.4728),
        (0.7, 1.7347, 0.3708),
        (0.8, 2.1239, 0.2611),
        (0.9, 3.022, 0.1403),
        (0.95, 4.317, 0.0735),
        (1.0, 10.0, 0.0),
    ]
)
# Half the angle that the wetted wall spans, and the share of the volume that is then filled.
_ANGLES = np.linspace(0.0, np.pi, 4001)
_FILLS = (_ANGLES - np.sin(2 * _ANGLES) / 2) / np.pi


@cache
def _by_depth() -> Callable[[Floats], Floats]:
    from scipy.interpolate import PchipInterpolator

    depth, frequency, share = FIRST_MODE.T
    return PchipInterpolator(depth, np.array([1 / frequency, share]), axis=1)


def first_mode(fill: Floats) -> tuple[Floats, Floats]:
    """ω² R/g, and the share of the liquid that moves. `fill` is the filled share of the volume."""
    inverse, share = _by_depth()((1 - np.cos(np.interp(fill, _FILLS, _ANGLES))) / 2)
    return 1 / inverse, share


def centroid_depth(fill: Floats) -> Floats:
    """How far the centre of a liquid at rest lies below the tank's axis, in radii."""
    fill = np.maximum(fill, 1e-6)
    return 2 * np.sin(np.interp(fill, _FILLS, _ANGLES)) ** 3 / (3 * np.pi * fill)
