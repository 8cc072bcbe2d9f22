"""Code tracking error under noise, wideband interference and a tone (Martineau 2008, 3-7 to 3-10, 3-27 to 3-32)."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, number, numbers
from limitstates.gnss.budget.signals import LIGHT_M_S, Signal
from reliab import InputError
from reliab.extend import Floats

_STEPS = 2**16


class _Loop:
    """The integrals over the front end's band that every discriminator shares."""

    def __init__(self, signal: Signal, discrete: bool) -> None:
        self.f = (np.arange(_STEPS) + 0.5 - _STEPS / 2) * signal.bandwidth_hz / _STEPS
        self.power = signal.spectrum(self.f) * signal.bandwidth_hz / _STEPS
        self.phase = np.pi * self.f * signal.spacing_chips / signal.chip_rate_hz
        self.k = self.power @ np.cos(self.phase)
        j = 2 * np.pi * self.power @ (self.f * np.sin(self.phase))
        b_l = signal.loop_bandwidth_hz
        bandwidth = b_l if discrete else b_l * (1 - b_l * signal.integration_s / 2)
        self.scale = LIGHT_M_S**2 * bandwidth / j**2


def tracking_sigma_m(signal: Signal, *, discriminator: Literal["emlp", "dp"] = "emlp", discrete: bool = False) -> float:
    """In metres, for early-minus-late power or dot product. `discrete` is for a loop designed in discrete time."""
    loop, cn0 = _Loop(signal, discrete), 10 ** (signal.cn0_db_hz / 10)
    if choice("discriminator", discriminator, ("emlp", "dp")) == "emlp":
        squaring = loop.power @ np.cos(loop.phase) ** 2 / loop.k**2
    else:
        squaring = 1 / loop.power.sum()
    coherent = loop.scale * (loop.power @ np.sin(loop.phase) ** 2) / cn0
    return math.sqrt(coherent * (1 + squaring / (cn0 * signal.integration_s)))


def wideband_sigma_m(signal: Signal, interference: Callable[[Floats], ArrayLike], *, discrete: bool = False) -> float:
    """In metres, for early-minus-late power.

    `interference` maps hertz from the carrier to its density, as a multiple of the thermal noise's. The band is
    resolved in 65,536 steps; for anything narrower use `tone_envelope_m`.
    """
    loop = _Loop(signal, discrete)
    density = 1 + numbers("interference", interference(loop.f), count=_STEPS, least=0)
    noise = loop.power * density / 10 ** (signal.cn0_db_hz / 10)
    squaring = (noise.sum() ** 2 - abs(noise @ np.exp(2j * loop.phase)) ** 2) / (4 * signal.integration_s * loop.k**2)
    return math.sqrt(loop.scale * (noise @ np.sin(loop.phase) ** 2 + squaring))


def code_line_amplitudes(signal: Signal, chips: ArrayLike, lines: ArrayLike) -> Floats:
    """The amplitudes of a spreading code's spectral lines, relative to the signal's. Line k lies at k / period."""
    code = numbers("chips", chips, count=signal.code_length)
    if not (np.abs(code) == 1).all():
        raise InputError("expected chips of +1 and -1.", "chips")
    k = np.rint(numbers("lines", lines)).astype(int)
    pulse = np.sqrt(signal.spectrum(k * signal.chip_rate_hz / len(code)) * signal.chip_rate_hz)
    return np.abs(np.fft.fft(code))[k % len(code)] / len(code) * pulse


def tone_envelope_m(
    signal: Signal, offset_hz: ArrayLike, tone_to_signal_db: float, *, line_amplitude: ArrayLike | None = None
) -> Floats:
    """The largest tracking error in metres; its variance is half the square.

    `offset_hz` is the tone's distance from the Doppler-shifted carrier. `line_amplitude` belongs to the nearest code
    line; by default it is what the strongest line of a random code has, ln(length) times the mean power.
    """
    offset, spacing_hz = numbers("offset_hz", offset_hz), signal.chip_rate_hz / signal.code_length
    line_hz = np.rint(offset / spacing_hz) * spacing_hz
    if line_amplitude is None:
        line_amplitude = np.sqrt(signal.spectrum(line_hz) * spacing_hz * math.log(signal.code_length))
    ratio = 10 ** (number("tone_to_signal_db", tone_to_signal_db, most=400) / 20)
    slope = 3 if signal.tracked_as == "boc" else 1  # of the autocorrelation, per chip
    leak = np.sinc((offset - line_hz) * signal.integration_s)
    seen = np.sin(np.pi * line_hz * signal.spacing_chips / signal.chip_rate_hz)
    chips = ratio / slope * numbers("line_amplitude", line_amplitude, least=0, most=1) * leak * seen
    return np.abs(chips) * LIGHT_M_S / signal.chip_rate_hz
