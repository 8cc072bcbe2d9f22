"""Road roughness: spectra from measured profiles, the classes of ISO 8608, and simulated profiles.

Spectra are one-sided, in m³, over the wave number n in cycles/m. Sellami's two-sided S(ω) is G(ω/2π)/(4π).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from reliab import InputError
from reliab.extend import Floats, quoted, suggest
from reliab.quantities import UNSTORED, Notice, Result, Trust

IsoClass = Literal["A", "B", "C", "D", "E", "F", "G", "H"]
Spectrum = Callable[[Floats], Floats]

REFERENCE_WAVE_NUMBER = 0.1
# G(0.1 cycles/m) in the middle of each class; its limits lie at half and twice that.
CLASS_LEVELS_M3: dict[str, float] = {name: 16e-6 * 4**i for i, name in enumerate(get_args(IsoClass))}
_ISO_BAND = (0.011, 2.83)
_FIT_BAND = (0.05, 1.0)
_SEGMENT_M = 64.0
_FEWEST_POINTS = 64


@dataclass(frozen=True, kw_only=True)
class RoadSpectrum(Result):
    """The line G = level_m3 (n/0.1)^exponent through a measured spectrum, and the class of its level."""

    iso_class: str
    level_m3: float
    exponent: float
    fit_band_per_m: tuple[float, float]
    length_m: float
    wave_number_per_m: Floats = field(metadata=UNSTORED, compare=False)
    density_m3: Floats = field(metadata=UNSTORED, compare=False)


def estimate_spectrum(distance_m: Floats, elevation_m: Floats) -> RoadSpectrum:
    """Estimate the spectrum of a road profile, and its class of roughness.

    The method is Welch's, with a Hamming window [1]_. The spectrum is taken of the slope, and then divided by the gain
    of the difference. So the grade and long waves do not leak into it.

    Parameters
    ----------
    distance_m, elevation_m : array_like
        The points of the profile. They need not be evenly spaced.

    Returns
    -------
    RoadSpectrum

    References
    ----------
    .. [1] Sellami (2008), doctoral thesis, Université de Nantes, equations 4.5 to 4.7.

    Examples
    --------
    >>> from limitstates.vehicle import simulate_profile
    >>> distance_m, left_m, right_m = simulate_profile("C", length_m=2000, rng=1)
    >>> print(estimate_spectrum(distance_m, left_m).iso_class)
    C
    """
    from scipy.interpolate import CubicSpline
    from scipy.signal import welch

    distance, elevation = np.asarray(distance_m, dtype=float), np.asarray(elevation_m, dtype=float)
    if distance.ndim != 1 or distance.shape != elevation.shape or len(distance) < _FEWEST_POINTS:
        raise InputError(f"a profile needs at least {_FEWEST_POINTS} distances, each with one elevation.")
    if not (np.isfinite([distance, elevation]).all() and (np.diff(distance) > 0).all()):
        raise InputError("a profile needs finite values at rising distances. Sort it, and drop repeated points.")
    even, spacing = np.linspace(distance[0], distance[-1], len(distance), retstep=True)
    segment = min(max(round(_SEGMENT_M / spacing), 32), len(even) // 2)
    n, density = welch(np.diff(CubicSpline(distance, elevation)(even)), 1 / spacing, "hamming", segment)
    n, density = n[1:], density[1:] / (2 * np.sin(np.pi * n[1:] * spacing)) ** 2
    band = (max(_FIT_BAND[0], 2.5 * n[0]), min(_FIT_BAND[1], n[-1] / 2))
    fitted = (n >= band[0]) & (n <= band[1]) & (density > 0)
    if fitted.sum() < 4:
        raise InputError("the profile shows no roughness from 0.05 to 1 cycles/m. Give a longer or finer one, in m.")
    exponent, log_level = np.polyfit(np.log(n[fitted] / REFERENCE_WAVE_NUMBER), np.log(density[fitted]), 1)
    level, warnings = float(np.exp(log_level)), []
    if (gap := np.diff(distance).max()) > 10 * spacing:
        warnings.append(Notice("profile_gap", f"A gap of {gap:.3g} m was bridged smoothly, which hides roughness."))
    if level > 2 * CLASS_LEVELS_M3["H"]:
        message = 'The profile is rougher than class H, the roughest. If it is in mm, head it "elevation (mm)".'
        warnings.append(Notice("beyond_the_classes", message))
    return RoadSpectrum(
        trust=Trust.APPROXIMATE,
        warnings=tuple(warnings),
        assumptions=("The roughness is the same all along the profile.",),
        iso_class=next((name for name, middle in CLASS_LEVELS_M3.items() if level < 2 * middle), "H"),
        level_m3=level,
        exponent=float(exponent),
        fit_band_per_m=band,
        length_m=float(distance[-1] - distance[0]),
        wave_number_per_m=n,
        density_m3=density,
    )


def model_spectrum(roughness: str | RoadSpectrum) -> Spectrum:
    """The power law of a class or of a fit, over the band of ISO 8608."""
    if isinstance(roughness, RoadSpectrum):
        level, exponent = roughness.level_m3, roughness.exponent
    elif roughness in CLASS_LEVELS_M3:
        level, exponent = CLASS_LEVELS_M3[roughness], -2.0
    else:
        raise InputError(f"unknown class {quoted(roughness)}. {suggest('', CLASS_LEVELS_M3)}")
    low, high = _ISO_BAND
    return lambda n: level * (np.maximum(n, low) / REFERENCE_WAVE_NUMBER) ** exponent * ((n >= low) & (n <= high))


def random_phase_series(spectrum: Spectrum, points: int, spacing: float, rng: np.random.Generator) -> Floats:
    """Equations (4.8) to (4.10): random phases and one FFT. For even `points` it repeats with its sign reversed."""
    j = np.arange(points)
    n = np.abs((j + 0.5) / points - 0.5) / spacing
    waves = np.sqrt(spectrum(n) / (points * spacing)) * np.exp(2j * np.pi * rng.random(points))
    return (np.exp(-1j * np.pi * (points - 1) * j / points) * np.fft.ifft(waves, norm="forward")).real


def _tracks(
    spectrum: Spectrum, points: int, spacing_m: float, track_m: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The mean and the difference of two tracks whose coherence is exp(-4 T n)."""
    mean = random_phase_series(lambda n: spectrum(n) * (1 + np.exp(-4 * track_m * n)) / 2, points, spacing_m, rng)
    return mean, random_phase_series(lambda n: -2 * spectrum(n) * np.expm1(-4 * track_m * n), points, spacing_m, rng)


def simulate_profile(
    roughness: str | RoadSpectrum,
    *,
    length_m: float,
    spacing_m: float = 0.05,
    track_m: float = 1.86,
    rng: int | np.random.Generator = 0,
) -> tuple[Floats, Floats, Floats]:
    """Simulate the two wheel tracks of a rough road.

    Parameters
    ----------
    roughness : str or RoadSpectrum
        A class of [1]_, such as "C", or the spectrum of a measured road.
    length_m, spacing_m : float
        The length of the road, and the distance between two points.
    track_m : float, optional
        The distance between the two tracks. The farther apart they are, the less alike.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    distance_m, left_m, right_m : ndarray

    References
    ----------
    .. [1] ISO 8608, Mechanical vibration: road surface profiles.

    Examples
    --------
    >>> distance_m, left_m, right_m = simulate_profile("C", length_m=500, rng=1)
    >>> bool(left_m.std() < 0.05)
    True
    """
    if not 0 < spacing_m < length_m < 1e8 * spacing_m or not track_m > 0:
        raise InputError("a profile needs a track and a spacing above 0, and a length of 1 to 1e8 spacings.")
    points = round(length_m / spacing_m)
    mean, difference = _tracks(model_spectrum(roughness), points, spacing_m, track_m, np.random.default_rng(rng))
    return spacing_m * np.arange(points), mean + difference / 2, mean - difference / 2


CROSS_LEVEL_SPACING_M = 0.1
_SHORTEST_TILTING_WAVE_M = 2.0


def cross_level(iso_class: str, length_m: float, track_m: float, seed: int) -> Floats:
    """The tilt of the axles and its slope along a simulated road, as two rows that repeat without a step."""
    spectrum, points = model_spectrum(iso_class), 2 * round(length_m / CROSS_LEVEL_SPACING_M / 2)
    _, difference = _tracks(
        lambda n: spectrum(n) * (n <= 1 / _SHORTEST_TILTING_WAVE_M),
        *(points, CROSS_LEVEL_SPACING_M, track_m, np.random.default_rng(seed)),
    )
    tilt = np.concatenate([difference, -difference]) / track_m
    wave_number = 2j * np.pi * np.fft.rfftfreq(len(tilt), CROSS_LEVEL_SPACING_M)
    return np.array([tilt, np.fft.irfft(wave_number * np.fft.rfft(tilt))])
