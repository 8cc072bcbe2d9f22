"""Signals and their spectra (Martineau 2008, 3-1). Each spectrum is per hertz from the carrier, with unit power."""

from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, number, numbers
from reliab import InputError
from reliab.extend import Floats

LIGHT_M_S = 299_792_458.0
BASE_RATE_HZ = 1.023e6
# By RINEX band.
CARRIERS_HZ = {"1": 1575.42e6, "2": 1227.60e6, "5": 1176.45e6, "7": 1207.14e6}


def bpsk(frequency_hz: ArrayLike, *, q: float = 1) -> Floats:
    """Give the power spectrum of BPSK(q) and QPSK(q). It is equation 3-3 of [1]_.

    Parameters
    ----------
    frequency_hz : array_like
        The distance from the carrier.
    q : float
        The chip rate, as a multiple of 1.023 MHz.

    Returns
    -------
    ndarray
        The density, per hertz.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.

    Examples
    --------
    >>> from limitstates.gnss import budget
    >>> print(budget.bpsk([0.0]) * 1.023e6)
    [1.]
    """
    chip = 1 / (number("q", q, above=0) * BASE_RATE_HZ)
    return chip * np.sinc(numbers("frequency_hz", frequency_hz) * chip) ** 2


def _half_periods(p: float, q: float) -> int:
    ratio = 2 * number("p", p, above=0) / number("q", q, above=0)
    if abs(ratio - round(ratio)) > 1e-9 or not 1 <= round(ratio) <= 1000:
        raise InputError(f"2p/q is {ratio:g}. It must be a whole number of half-periods per chip.")
    return round(ratio)


def _alternating_sum(angle: Floats, n: int) -> Floats:
    """|sum of (-1)^k exp(2ik angle)|^2: the published ratio of cosines, without its 0/0."""
    return np.abs(np.polyval((-1.0) ** np.arange(n), np.exp(2j * angle))) ** 2


def boc(frequency_hz: ArrayLike, *, p: float = 1, q: float = 1) -> Floats:
    """Give the power spectrum of sine-phased BOC(p, q). It is equation 3-4 of [1]_.

    Parameters
    ----------
    frequency_hz : array_like
        The distance from the carrier.
    p, q : float
        The frequency of the subcarrier and the chip rate, as multiples of 1.023 MHz.

    Returns
    -------
    ndarray
        The density, per hertz.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    n, chip = _half_periods(p, q), 1 / (q * BASE_RATE_HZ)
    x = numbers("frequency_hz", frequency_hz) * chip / n
    return chip * (np.sinc(x) / n) ** 2 * _alternating_sum(np.pi * x, n)


def mboc(frequency_hz: ArrayLike) -> Floats:
    """Give the power spectrum of MBOC(6, 1, 1/11), as TMBOC or CBOC. It is equation 3-2 of [1]_.

    Parameters
    ----------
    frequency_hz : array_like
        The distance from the carrier.

    Returns
    -------
    ndarray
        The density, per hertz.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    return (10 * boc(frequency_hz) + boc(frequency_hz, p=6)) / 11


def altboc(frequency_hz: ArrayLike, *, p: float = 15, q: float = 10) -> Floats:
    """Give the power spectrum of AltBOC(p, q) with a constant envelope.

    It is equation 3-6 of [1]_, divided by 8 so that its integral is 1.

    Parameters
    ----------
    frequency_hz : array_like
        The distance from the carrier.
    p, q : float
        The frequency of the subcarrier and the chip rate, as multiples of 1.023 MHz. 2p/q must be odd.

    Returns
    -------
    ndarray
        The density, per hertz.

    References
    ----------
    .. [1] Martineau, A. (2008). Performance of receiver autonomous integrity monitoring (RAIM) for vertically guided
       approaches. PhD thesis, INP Toulouse.
    """
    if (n := _half_periods(p, q)) % 2 == 0:
        raise InputError(f"2p/q is {n}. The spectrum holds for odd values.")
    chip = 1 / (q * BASE_RATE_HZ)
    x = numbers("frequency_hz", frequency_hz) * chip / n
    # The printed bracket is (1 - c) (4 + 6c - 4c^3), and (1 - c) / (pi x)^2 is a squared sinc over 8.
    c = np.cos(np.pi * x / 2)
    return chip / (16 * n * n) * _alternating_sum(np.pi * x, n) * (4 + 6 * c - 4 * c**3) * np.sinc(x / 4) ** 2


@dataclass(frozen=True, kw_only=True)
class Signal:
    """A satellite signal, and the loop of the receiver that tracks it.

    Parameters
    ----------
    carrier_hz, chip_rate_hz : float
        The frequency of the carrier, and the rate of the code.
    code_length : int
        The chips in one period of the code.
    tracked_as : str
        The modulation that the receiver tracks.
    bandwidth_hz : float
        The two-sided bandwidth of the receiver.
    cn0_db_hz : float
        The power of the carrier over the density of the noise.
    integration_s : float
        The time of coherent integration.
    spacing_chips : float
        The distance between the early and the late correlator.
    loop_bandwidth_hz : float
        The bandwidth of the code loop.
    """

    carrier_hz: float
    chip_rate_hz: float
    code_length: int
    tracked_as: Literal["bpsk", "boc"]
    bandwidth_hz: float
    cn0_db_hz: float
    integration_s: float
    spacing_chips: float = 0.25
    loop_bandwidth_hz: float = 1.0

    def __post_init__(self) -> None:
        for name in ("carrier_hz", "chip_rate_hz", "code_length", "bandwidth_hz", "integration_s"):
            number(name, getattr(self, name), above=0)
        number("cn0_db_hz", self.cn0_db_hz, least=0, most=100)
        number("spacing_chips", self.spacing_chips, above=0, most=1)
        number("loop_bandwidth_hz", self.loop_bandwidth_hz, above=0, below=1 / self.integration_s)
        choice("tracked_as", self.tracked_as, ("bpsk", "boc"))

    def spectrum(self, frequency_hz: ArrayLike) -> Floats:
        """Per hertz from the carrier, with unit power."""
        q = self.chip_rate_hz / BASE_RATE_HZ
        return bpsk(frequency_hz, q=q) if self.tracked_as == "bpsk" else boc(frequency_hz, p=q, q=q)


def _signal(band: str, q: int, length: int, width_mhz: float, cn0: float, time_s: float, *, as_boc: bool) -> Signal:
    return Signal(
        carrier_hz=CARRIERS_HZ[band],
        chip_rate_hz=q * BASE_RATE_HZ,
        code_length=length,
        tracked_as="boc" if as_boc else "bpsk",
        bandwidth_hz=width_mhz * 1e6,
        cn0_db_hz=cn0,
        integration_s=time_s,
    )


# Tables 4 and 5, at the worst-case C/N0. The thesis gives no loop for L1C; it has that of E1 here.
SIGNALS = MappingProxyType(
    {
        "L1": _signal("1", 1, 1023, 16, 35, 0.02, as_boc=False),
        "L1C": _signal("1", 1, 10230, 20, 36.5, 0.1, as_boc=True),
        "L5": _signal("5", 10, 10230, 20, 29, 0.02, as_boc=False),
        "E1": _signal("1", 1, 4092, 20, 36.5, 0.1, as_boc=True),
        "E5b": _signal("7", 10, 10230, 14, 29.7, 0.1, as_boc=False),
    }
)
