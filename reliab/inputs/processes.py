"""Random processes: inputs whose value changes in time.

Each has the same law at every instant. Its paths are made in standard normal space, and that law maps them to values.
"""

import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from reliab.errors import InputError, quoted
from reliab.inputs.foreign import as_law
from reliab.inputs.law import Law, Parameter, chosen_form
from reliab.inputs.laws import Normal
from reliab.quantities.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_HOUR_S = 3600.0
# A smooth path is a sum of bells on a lattice. With this many to a correlation time, its covariance is right to 1e-16.
_BELLS_PER_CORRELATION_TIME = 4
# Beyond this many places of the lattice, a bell is below 1e-9.
_BELL_REACH = 13


class Process(ABC):
    """A stationary random process. Only a limit state with a duration can read it.

    Its other members are internal.

    Attributes
    ----------
    law : Law
        The law of its value at any one instant.
    """

    key: ClassVar[str]
    law: Law

    @property
    @abstractmethod
    def memory_s(self) -> float:
        """About the time after which the process has forgotten its value."""

    @abstractmethod
    def paths(self, count: int, instants: int, step_s: float, rng: np.random.Generator) -> Floats:
        """Standard normal paths, one in each row."""

    @abstractmethod
    def paths_through(self, at: Ints, z: Floats, instants: int, step_s: float, rng: np.random.Generator) -> Floats:
        """Standard normal paths, under the condition that row i has the value z[i] at the instant at[i]."""

    @abstractmethod
    def seen_share(self, step_s: float, level: float) -> float:
        """The share of its excursions beyond a high standard normal level that include an instant."""

    @abstractmethod
    def time_keys(self) -> dict[str, Any]:
        """The study keys of its course in time."""


class _NormalProcess(Process):
    def __init__(self, *, mean: Parameter = 0.0, std: Parameter, correlation_time_s: float) -> None:
        self.law = Normal(mean=mean, std=std)
        self.correlation_time_s = _positive("correlation_time_s", correlation_time_s)

    @abstractmethod
    def _correlation(self, lag_s: Floats) -> Floats: ...

    @property
    def memory_s(self) -> float:
        return self.correlation_time_s

    def paths_through(self, at: Ints, z: Floats, instants: int, step_s: float, rng: np.random.Generator) -> Floats:
        # Conditioning by kriging: a free path, plus its miss at the given instant times the correlation with it.
        paths = self.paths(len(at), instants, step_s, rng)
        by_lag = self._correlation(np.abs(np.arange(1 - instants, instants)) * step_s)
        correlation = np.lib.stride_tricks.sliding_window_view(by_lag, instants)[instants - 1 - at]
        correlation *= (z - paths[np.arange(len(at)), at])[:, None]
        paths += correlation
        return paths

    def time_keys(self) -> dict[str, Any]:
        return {"process": self.key, "correlation_time": f"{self.correlation_time_s!r} s"}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.law!r}, correlation_time_s={self.correlation_time_s:g})"


class GaussMarkovProcess(_NormalProcess):
    """A normal process whose correlation over the lag Δ is exp(-Δ/τ). Its paths are rough, as a sensor's error is.

    Parameters
    ----------
    mean, std : float or str
        The mean and the standard deviation, in SI units. Each may also name a random input.
    correlation_time_s : float
        τ, in seconds.

    Examples
    --------
    >>> import reliab
    >>> error = reliab.GaussMarkovProcess(std=1, correlation_time_s=10)
    >>> f"{reliab.solve('6 - abs(e)', {'e': error}, duration_s=600, step_s=1).probability:.0e}"
    '1e-06'
    """

    key = "gauss_markov"

    def _correlation(self, lag_s: Floats) -> Floats:
        return np.exp(-lag_s / self.correlation_time_s)

    def paths(self, count: int, instants: int, step_s: float, rng: np.random.Generator) -> Floats:
        from scipy.signal import lfilter

        decay, steps = step_s / self.correlation_time_s, rng.standard_normal((count, instants))
        steps[:, 1:] *= math.sqrt(-math.expm1(-2 * decay))
        return lfilter([1.0], [1.0, -math.exp(-decay)], steps)

    def seen_share(self, step_s: float, level: float) -> float:
        # It stands for a value that exists only at the instants, such as the error of a fix.
        return 1.0


class SquaredExponentialProcess(_NormalProcess):
    """A normal process whose correlation over the lag Δ is exp(-(Δ/τ)²). Its paths are smooth.

    Parameters
    ----------
    mean, std : float or str
        The mean and the standard deviation, in SI units. Each may also name a random input.
    correlation_time_s : float
        τ, in seconds. It is √2 times the scale of OpenTURNS' `SquaredExponential`.

    Examples
    --------
    >>> import reliab
    >>> wave = reliab.SquaredExponentialProcess(std=1, correlation_time_s=10)
    >>> f"{reliab.solve('5 - x', {'x': wave}, duration_s=600, step_s=0.5).probability:.0e}"
    '5e-05'
    """

    key = "squared_exponential"

    def _correlation(self, lag_s: Floats) -> Floats:
        return np.exp(-((lag_s / self.correlation_time_s) ** 2))

    def paths(self, count: int, instants: int, step_s: float, rng: np.random.Generator) -> Floats:
        bells = _bells(instants, step_s / self.correlation_time_s)
        return np.ascontiguousarray((bells @ rng.standard_normal((bells.shape[1], count))).T)

    def seen_share(self, step_s: float, level: float) -> float:
        # A peak is a parabola, whose time beyond the level follows a Rayleigh law.
        x = max(level, 1.0) * step_s / self.correlation_time_s / 2
        return math.sqrt(math.pi) / 2 * math.erf(x) / x


class PulseProcess(Process):
    """A value that stays the same until the next pulse replaces it with a new, independent one.

    The pulses come at random, as a Poisson process. This is the usual model of a live load.

    Parameters
    ----------
    law : Law
        The law of each value, in SI units. A law of `scipy.stats` or `openturns` also works.
    rate_per_h : float
        The mean number of pulses in an hour.

    Examples
    --------
    >>> import reliab
    >>> load = reliab.PulseProcess(reliab.Exponential(mean=1), rate_per_h=1)
    >>> f"{reliab.solve('15 - s', {'s': load}, duration_s=36000, step_s=60).probability:.0e}"
    '3e-06'
    """

    key = "pulse"

    def __init__(self, law: Any, *, rate_per_h: float) -> None:
        if (known := as_law(law)) is None:
            raise InputError(f"expected a law, got {quoted(law)}.", "law")
        self.law, self.rate_per_h = known, _positive("rate_per_h", rate_per_h)

    @property
    def memory_s(self) -> float:
        return _HOUR_S / self.rate_per_h

    def _pulses(self, count: int, instants: int, step_s: float, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """The number of the pulse that holds at each instant of each path, and the value of each pulse."""
        is_new = rng.random((count, instants)) < -math.expm1(-step_s / self.memory_s)
        is_new[:, 0] = True
        numbers = np.cumsum(is_new).reshape(count, instants) - 1
        return numbers, rng.standard_normal(int(is_new.sum()))

    def paths(self, count: int, instants: int, step_s: float, rng: np.random.Generator) -> Floats:
        numbers, values = self._pulses(count, instants, step_s, rng)
        return values[numbers]

    def paths_through(self, at: Ints, z: Floats, instants: int, step_s: float, rng: np.random.Generator) -> Floats:
        numbers, values = self._pulses(len(at), instants, step_s, rng)
        values[numbers[np.arange(len(at)), at]] = z
        return values[numbers]

    def seen_share(self, step_s: float, level: float) -> float:
        x = step_s / self.memory_s
        return -math.expm1(-x) / x

    def time_keys(self) -> dict[str, Any]:
        return {"process": self.key, "rate": f"{self.rate_per_h!r} /h"}

    def __repr__(self) -> str:
        return f"PulseProcess({self.law!r}, rate_per_h={self.rate_per_h:g})"


def _positive(name: str, value: float) -> float:
    return chosen_form({name: value}, (name,), positive=(name,))[name]


@lru_cache(maxsize=4)
def _bells(instants: int, step: float) -> "csr_array":
    """The matrix from independent standard normal values to a smooth path. `step` is in correlation times."""
    from scipy.sparse import csr_array

    places = np.arange(instants) * step * _BELLS_PER_CORRELATION_TIME + _BELL_REACH
    columns = np.rint(places).astype(int)[:, None] + np.arange(-_BELL_REACH, _BELL_REACH + 1)
    heights = np.exp(-2 * ((columns - places[:, None]) / _BELLS_PER_CORRELATION_TIME) ** 2)
    heights /= np.linalg.norm(heights, axis=1, keepdims=True)
    return csr_array((heights.ravel(), columns.ravel(), np.arange(instants + 1) * columns.shape[1]))
