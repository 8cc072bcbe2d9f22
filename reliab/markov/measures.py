"""The exact measures of a chain."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from reliab.curves.linked import LinkedCurve
from reliab.curves.long_run import Stationary
from reliab.errors import InputError, require_type
from reliab.markov.chain import Chain
from reliab.markov.long_run import TOLERANCE, StateProbabilities, long_run, mean_time_to_failure
from reliab.markov.reservations import MOMENTARY_DOWN_STATE, with_up_time
from reliab.markov.result import AvailabilityResult
from reliab.markov.transient import Transient
from reliab.quantities import Notice, Probability, Rate, Trust
from reliab.quantities.arrays import Floats
from reliab.quantities.reservations import with_open_questions, with_reservations

_UP, _DOWN, _FAILURES, _REPAIRS, _MODES = range(5)
_HELD_STEPS = 10_000


class ChainCourse:
    """Q(t) and w(t) of a chain, as a fault tree takes them.

    A stepped chain holds its state between steps. After very many, where each changes little, it is interpolated.
    With `counts_momentary`, an entry into a down state that lasts no time is a failure and a repair.
    """

    def __init__(self, chain: Chain, *, counts_momentary: bool = False) -> None:
        repairs = np.where(chain.down, chain.rates @ (~chain.down).astype(float), 0.0)
        changes = np.array([chain.failure_rates, repairs])
        if counts_momentary and chain.momentary_rates is not None:
            changes += chain.momentary_rates
        self.rewards = np.column_stack([~chain.down, chain.down, *changes, *chain.modes.values()])
        self._chain = chain
        self.transient = Transient(chain, self.rewards, self.limit)
        self.step_h = chain.step_h
        if chain.step_h:
            self.fastest_per_h = 0.0  # no transient follows a step
        self._last: tuple[bytes, Floats] = (b"-", np.empty(0))

    @cached_property
    def _limit(self) -> StateProbabilities:
        return long_run(self._chain)

    def limit(self) -> StateProbabilities:
        return self._limit

    def long_run(self) -> Stationary | None:
        (down, error), (rate, rate_error) = (self._limit.mean(self.rewards[:, k]) for k in (_DOWN, _FAILURES))
        if error == math.inf:
            return None
        return Stationary(min(down * (1 + error), 1.0), rate * (1 + rate_error))

    def unavailability(self, time_h: Floats) -> Floats:
        return np.minimum(self._column(time_h, _DOWN), 1.0)

    def frequency(self, time_h: Floats) -> Floats:
        return self._column(time_h, _FAILURES)

    def repair_frequency(self, time_h: Floats) -> Floats:
        return self._column(time_h, _REPAIRS)

    def jumps(self, mission_time_h: float) -> Floats:
        times = self.step_h * np.arange(1, _HELD_STEPS + 1) if self.step_h else np.empty(0)
        return times[times < mission_time_h * (1 - 1e-9)]

    def _column(self, time_h: Floats, column: int) -> Floats:
        packed_times, last = np.asarray(time_h, dtype=float).tobytes(), self._last
        if last[0] != packed_times:  # a tree asks for several columns at the same times
            self._last = last = packed_times, self._interpolate(packed_times)
        return last[1][:, column].reshape(np.shape(time_h)).copy()

    def _interpolate(self, packed_times: bytes) -> Floats:
        time_h = np.frombuffer(packed_times)
        if self.step_h is None:
            return self.transient.at(time_h)[0]
        steps = np.floor(time_h / self.step_h * (1 + 1e-10))
        share = np.maximum(time_h / self.step_h - steps, 0) * (steps >= _HELD_STEPS)
        distinct, places = np.unique(np.concatenate([steps, steps + (share > 0)]), return_inverse=True)
        before, after = np.split(self.transient.at(self.step_h * distinct)[0][places], 2)
        return before * (1 - share[:, None]) + after * share[:, None]


def analyse(chain: Chain, *, mission_time_h: float | None = None) -> AvailabilityResult:
    """Compute the availability, the failure rate and the mean times of a Markov chain.

    Small chains are solved by elimination without subtraction [1]_, and missions by uniformisation.

    Parameters
    ----------
    chain : Chain
    mission_time_h : float, optional
        Give means over this many hours from the start. By default the results hold in the long run.

    Returns
    -------
    AvailabilityResult

    References
    ----------
    .. [1] Grassmann, Taksar and Heyman (1985), Regenerative analysis and steady state distributions for Markov chains,
       Operations Research 33.

    Examples
    --------
    >>> from reliab.markov import Chain
    >>> chain = Chain.from_transitions([("up", "down", 0.001), ("down", "up", 0.099)], down=["down"])
    >>> round(analyse(chain).unavailability.value, 12)
    0.01
    """
    require_type(chain, Chain, "chain", "For a statechart, pass chart.chain().")
    if mission_time_h is not None and not 0 < mission_time_h < math.inf:
        raise InputError(f"got {mission_time_h}. Write a time above 0.", "mission_time_h")
    result = _measures(chain, ChainCourse(chain), mission_time_h)
    if chain.momentary_rates is not None:
        counted = _measures(chain, ChainCourse(chain, counts_momentary=True), mission_time_h)
        other = replace(counted, lineage=result.lineage) if counted.rate and counted.rate.value else None
        result = with_reservations(result, {MOMENTARY_DOWN_STATE: other})
    return with_open_questions(with_up_time(result), chain.open_questions)


def _measures(chain: Chain, course: ChainCourse, mission_time_h: float | None) -> AvailabilityResult:
    mttf_h, mttf_error = mean_time_to_failure(chain)
    warnings, final = list(chain.warnings), None
    if mission_time_h is None:
        means, errors = np.transpose([course.limit().mean(reward) for reward in course.rewards.T])
    else:
        [values], [integrals] = course.transient.at(np.array([mission_time_h]))
        means, errors, final = integrals / mission_time_h, np.zeros(len(values)), min(values[_DOWN], 1.0)
    error = float(errors.max())
    trust = Trust.EXACT if error <= TOLERANCE else Trust.BOUNDED if error < math.inf else Trust.UNRELIABLE
    if trust == Trust.UNRELIABLE:
        warnings.append(
            Notice("not_converged", "This large chain mixes too slowly to be solved. Merge states, or simulate.")
        )
    if mttf_error > 1e-6:
        warnings.append(Notice("mttf_unknown", "The mean time to failure could not be found to six digits."))
    has_rate = mission_time_h is not None or chain.keeps_failing
    if not has_rate:
        message = "The chain ends in an absorbing state, so it has no long-run rate. Give a mission_time."
        warnings.append(Notice("absorbing_state", message))

    def bounded(column: int, most: float) -> tuple[float, float | None, float | None]:
        value, spread = min(means[column], most), 0.0 if trust == Trust.EXACT else errors[column]
        return (
            (value, None, None)
            if spread == math.inf
            else (value, max(value * (1 - spread), 0), min(value * (1 + spread), most))
        )

    def per_failure(time_share: float) -> float | None:
        if not has_rate or not (means[_FAILURES] or time_share):
            return None
        return float(time_share / means[_FAILURES]) if means[_FAILURES] else math.inf

    return AvailabilityResult(
        trust=trust,
        warnings=tuple(warnings),
        assumptions=(
            f"Time runs in steps of {chain.step_h:g} h." if chain.step_h else "Times in each state are exponential.",
            "The values hold in the long run." if final is None else f"The values are means over {mission_time_h:g} h.",
            *([f"The numerical error is below {TOLERANCE:g}, relative."] if trust == Trust.EXACT else []),
        ),
        availability=Probability(*bounded(_UP, 1.0), basis="instant"),
        unavailability=Probability(*bounded(_DOWN, 1.0), basis="instant"),
        rate=Rate(*bounded(_FAILURES, math.inf)) if has_rate else None,
        probability=None if final is None else Probability.exact(final, basis="instant"),
        mttf_h=mttf_h if mttf_error <= 1e-6 else None,
        mut_h=per_failure(means[_UP]),
        mdt_h=per_failure(means[_DOWN]),
        mtbf_h=per_failure(1.0),
        time_share=dict(zip(chain.modes, map(float, means[_MODES:]), strict=True)),
        mission_time_h=mission_time_h,
        states=int(chain.reached.sum()),
        course=LinkedCurve(course, mission_time_h=mission_time_h),
    )
