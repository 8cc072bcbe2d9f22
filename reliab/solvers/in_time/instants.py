"""The instants of a duration, and a margin at all of them."""

import math
import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from reliab.errors import InputError, Problems, quoted, under
from reliab.files.limits import INSTANTS
from reliab.inputs import Inputs, PulseProcess
from reliab.margins import Margin, Values, dispatch
from reliab.margins.formula import Formula
from reliab.margins.simulators import Simulator
from reliab.quantities import Notice
from reliab.quantities.arrays import Floats
from reliab.quantities.estimates import Basis
from reliab.quantities.wording import number_text
from reliab.solvers.limit_state import OnNan
from reliab.solvers.sampling.union import batch_of

TIME = "t"
HOUR_S = 3600.0


@dataclass(frozen=True)
class Instants:
    """The times 0, `step_s`, 2 `step_s`, ... that lie before `duration_s`."""

    duration_s: float
    step_s: float

    @classmethod
    def checked(cls, duration_s: object, step_s: object, keys: tuple[str, str]) -> "Instants":
        """`keys` are the names under which the user gave the two."""
        problems, times = Problems(), []
        for key, other, time in zip(keys, keys[::-1], (duration_s, step_s), strict=True):
            if time is None:
                problems.add(f"a limit state in time needs {key} too. Add it.", other, code="missing_key")
            elif isinstance(time, bool) or not isinstance(time, numbers.Real) or not 0 < float(time) < math.inf:
                problems.add(f"got {quoted(time)}. Write a number of seconds above 0.", key)
            else:
                times.append(float(time))
        problems.raise_any()
        instants = cls(*times)
        with under(keys[1]):
            if instants.step_s > instants.duration_s:
                raise InputError("is longer than the duration. Write a shorter step.", code="out_of_range")
            INSTANTS.check(instants.duration_s / instants.step_s)
        return instants

    @property
    def count(self) -> int:
        # A quotient such as 0.3 / 0.1 must not gain or lose an instant by rounding.
        return math.ceil(self.duration_s / self.step_s * (1 - 1e-12))

    @property
    def times_s(self) -> Floats:
        return np.arange(self.count) * self.step_s

    def check_resolves(self, inputs: Inputs, read: Collection[str]) -> None:
        """Refuse a step in which a process forgets its value."""
        problems = Problems()
        for name, process in inputs.processes.items():
            if name in read and self.step_s > process.memory_s * (1 + 1e-12):
                what = "mean time between two pulses" if isinstance(process, PulseProcess) else "correlation time"
                problems.add(
                    f"the step of {time_text(self.step_s)} is longer than the {what} of {quoted(name)}, which is "
                    f"{time_text(process.memory_s)}. Failures between two instants would be missed. Write a shorter "
                    "step, such as a twentieth of that time.",
                    code="out_of_range",
                )
        problems.raise_any()


def time_unit(time_s: float) -> tuple[str, float]:
    """A unit that suits this time, with its length in seconds."""
    units = (("years", 8760 * HOUR_S), ("days", 24 * HOUR_S), ("h", HOUR_S))
    return next(((name, size) for name, size in units if time_s >= 2 * size), ("s", 1.0))


def time_text(time_s: float) -> str:
    unit, size = time_unit(time_s)
    return f"{number_text(time_s / size, digits=5)} {unit}"


def inputs_read_in_time(margin: Margin, available: Collection[str]) -> tuple[tuple[str, ...], bool]:
    """The inputs that a margin reads, and whether it also reads the time."""
    read = margin.input_names((*available, TIME))
    if TIME in available and TIME in read:
        raise InputError(f'in a limit state with a duration, "{TIME}" is the time. Rename the input "{TIME}".')
    return tuple(name for name in read if name != TIME), TIME in read


class MarginInTime(Margin):
    """A margin over a duration. `at_instants` gives g along paths.

    As a `Margin`, it is the least g over all instants while every input keeps one value. Without a process, that is the
    whole problem. With one, it tells which values can fail at some instant.
    """

    def __init__(self, margin: Margin, inputs: Inputs, instants: Instants, on_nan: OnNan) -> None:
        self.margin, self.instants, self.on_nan = margin, instants, on_nan
        self.read, self.reads_time = inputs_read_in_time(margin, inputs.names)
        self.processes = {name: process for name, process in inputs.processes.items() if name in self.read}
        self.evaluations = self.crashes = 0

    @property
    def held_instants(self) -> int:
        """At how many instants g must be evaluated while every input keeps one value."""
        return self.instants.count if self.reads_time else 1

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        return self.read

    def evaluate(self, values: Values, count: int) -> Floats:
        least, batch = np.empty(count), batch_of(self.held_instants) if self.reads_time else max(count, 1)
        for start in range(0, count, batch):
            rows = slice(start, min(start + batch, count))
            part = {name: x[rows, None] for name, x in values.items()}
            g = self.at_instants(part, rows.stop - start, self.held_instants)
            # A failure is one, even if g is undefined at another instant.
            defined = np.fmin.reduce(g, axis=1)
            least[rows] = np.where(defined <= 0, defined, g.min(axis=1))
        if self.processes:  # the paths judge what is undefined
            least[np.isnan(least)] = np.inf if self.on_nan == "safe" else -np.inf
        return least

    def at_instants(self, values: Mapping[str, Floats], count: int, instants: int) -> Floats:
        """g with the shape (count, instants). Each input has one column, or one for each instant."""
        shape = (count, instants)
        self.evaluations += count * instants
        values = {name: values[name] for name in self.read}
        if self.reads_time:
            values[TIME] = self.instants.times_s[None]
        if isinstance(self.margin, Formula):  # it broadcasts by itself
            return np.broadcast_to(self.margin.evaluate(values, 1), shape)
        columns = {name: np.broadcast_to(x, shape).ravel() for name, x in values.items()}
        outside = self.margin.outside_domain(columns, count * instants)
        if outside is None or not outside.any():
            return self._call(columns, count * instants).reshape(shape)
        g = np.full(count * instants, -np.inf)
        if not outside.all():
            g[~outside] = self._call({name: x[~outside] for name, x in columns.items()}, int((~outside).sum()))
        return g.reshape(shape)

    def _call(self, columns: Values, count: int) -> Floats:
        if not isinstance(self.margin, Simulator):
            return dispatch.evaluate(self.margin, columns, count)
        g, crashed = self.margin.call(columns, count, go_on=self.on_nan != "error")
        self.crashes += int(crashed.sum())
        return np.where(crashed, -np.inf, g)

    def assumptions(self) -> tuple[str, ...]:
        return self.margin.assumptions()

    def caveats(self) -> tuple[Notice, ...]:
        return self.margin.caveats()

    def basis(self) -> Basis:
        return "demand"

    def given(self) -> str | None:
        return self.margin.given()

    def is_cheap(self) -> bool:
        return self.margin.is_cheap()

    def is_slow(self) -> bool:
        return self.margin.is_slow()
