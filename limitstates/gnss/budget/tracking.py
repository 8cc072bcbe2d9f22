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
    """Give the standard deviation of code tracking under thermal noise [1]_.

    Parameters
    ----------
    signal : Signal
        The signal and the tracking loop of the receiver.
    discriminator : {"emlp", "dp"}
        Early-minus-late power, or dot product.
    discrete : bool
        Whether the loop was designed in discrete time.

    Returns
    -------
    float
        In metres.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    loop, cn0 = _Loop(signal, discrete), 10 ** (signal.cn0_db_hz / 10)
    if choice("discriminator", discriminator, ("emlp", "dp")) == "emlp":
        squaring = loop.power @ np.cos(loop.phase) ** 2 / loop.k**2
    else:
        squaring = 1 / loop.power.sum()
    coherent = loop.scale * (loop.power @ np.sin(loop.phase) ** 2) / cn0
    return math.sqrt(coherent * (1 + squaring / (cn0 * signal.integration_s)))


def wideband_sigma_m(signal: Signal, interference: Callable[[Floats], ArrayLike], *, discrete: bool = False) -> float:
    """Give the standard deviation of code tracking under wideband interference [1]_.

    The discriminator is early-minus-late power. The band is resolved in 65,536 steps. For narrower interference, use
    `tone_envelope_m`.

    Parameters
    ----------
    signal : Signal
        The signal and the tracking loop of the receiver.
    interference : callable
        It takes the distance from the carrier in hertz. It returns the density of the interference, as a multiple of
        that of the thermal noise.
    discrete : bool
        Whether the loop was designed in discrete time.

    Returns
    -------
    float
        In metres.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    loop = _Loop(signal, discrete)
    density = 1 + numbers("interference", interference(loop.f), count=_STEPS, least=0)
    noise = loop.power * density / 10 ** (signal.cn0_db_hz / 10)
    squaring = (noise.sum() ** 2 - abs(noise @ np.exp(2j * loop.phase)) ** 2) / (4 * signal.integration_s * loop.k**2)
    return math.sqrt(loop.scale * (noise @ np.sin(loop.phase) ** 2 + squaring))


def code_line_amplitudes(signal: Signal, chips: ArrayLike, lines: ArrayLike) -> Floats:
    """Give the amplitudes of the spectral lines of a spreading code.

    Parameters
    ----------
    signal : Signal
        The signal and the tracking loop of the receiver.
    chips : array_like
        One period of the code, as +1 and -1.
    lines : array_like
        The numbers of the lines. Line k lies at the frequency k / period.

    Returns
    -------
    ndarray
        The amplitudes, relative to that of the signal.
    """
    code = numbers("chips", chips, count=signal.code_length)
    if not (np.abs(code) == 1).all():
        raise InputError("expected chips of +1 and -1.", "chips")
    k = np.rint(numbers("lines", lines)).astype(int)
    pulse = np.sqrt(signal.spectrum(k * signal.chip_rate_hz / len(code)) * signal.chip_rate_hz)
    return np.abs(np.fft.fft(code))[k % len(code)] / len(code) * pulse


def tone_envelope_m(
    signal: Signal, offset_hz: ArrayLike, tone_to_signal_db: float, *, line_amplitude: ArrayLike | None = None
) -> Floats:
    """Give the largest tracking error that an interfering tone can cause [1]_.

    Parameters
    ----------
    signal : Signal
        The signal and the tracking loop of the receiver.
    offset_hz : array_like
        The distance of the tone from the carrier, with its Doppler shift.
    tone_to_signal_db : float
        The power of the tone over that of the signal.
    line_amplitude : array_like, optional
        The amplitude of the nearest line of the code. The default is that of the strongest line of a random code, which
        has ln(length) times the mean power.

    Returns
    -------
    ndarray
        In metres. The variance of the error is half of its square.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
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
