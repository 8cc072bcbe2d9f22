"""PFDavg and PFH of a safety function: subsystems in series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from reliab.curves.linked import LinkedCurve, link_course
from reliab.curves.long_run import common_cycle
from reliab.curves.tested_states import MOST_TESTS
from reliab.curves.time_profile import TimeProfile, cuts_for, follow
from reliab.errors import InputError, Problems, quoted
from reliab.quantities import UNSTORED, HardwareLimits, Notice, Probability, Rate, Result, TimeCourse, Trust
from reliab.quantities.ranges import require
from reliab.quantities.reservations import PER_HOUR_OF_UP_TIME, per_hour_of_up_time, with_reading
from reliab.quantities.result import OpenQuestion
from reliab.safety.annex_b import pfd_and_pfh
from reliab.safety.exact_course import SafetyCourse
from reliab.safety.subsystem import Subsystem

Formulas = Literal["annex_b", "exact"]
OnDetection = Literal["shutdown", "continue"]

_SMALL = 0.1
ON_DETECTION = OpenQuestion(
    "on_detection",
    "The rate assumes that a detected failure shuts the plant down, and nothing says so. State on_detection.",
)
FIRST_CYCLE = OpenQuestion(
    "first_cycle",
    "The mean covers the first cycle of tests only, without the repairs that follow each test. State mission_time.",
)


@dataclass(frozen=True, kw_only=True)
class SubsystemResult:
    probability_mean: float
    rate_per_h: float
    fault_tolerance: int
    sff: float | None
    architectural_sil: int | None


@dataclass(frozen=True, kw_only=True)
class SafetyFunctionResult(Result):
    """The result of `safety_function`.

    Attributes
    ----------
    probability_mean : Probability
        PFDavg, the mean probability of failure on demand.
    rate : Rate
        PFH, the mean rate of dangerous failures per hour. Without `on_detection`, it assumes a shutdown.
    rate_if_continued : Rate or None
        Without `on_detection`: the rate if no shutdown follows a detected failure.
    probability_mean_later : Probability or None
        For exact formulas without a mission: PFDavg in the second cycle of tests.
    architectural_sil : int or None
        The highest SIL that the architecture allows, if it is known.
    subsystems : mapping
        The same figures for each subsystem.
    course
        The function as an event of a fault tree.
    """

    probability_mean: Probability
    rate: Rate
    rate_if_continued: Rate | None
    probability_mean_later: Probability | None
    formulas: Formulas
    architectural_sil: int | None
    subsystems: dict[str, SubsystemResult]
    mission_time_h: float | None
    sil_time_shares: dict[str, float] | None
    course: TimeCourse | None = field(metadata=UNSTORED, repr=False, compare=False)
    profile: TimeProfile | None = field(metadata=UNSTORED, repr=False, compare=False)

    def __post_init__(self) -> None:
        link_course(self)


def check_function(subsystems: Mapping[str, Subsystem], formulas: str, mission_time_h: float | None) -> None:
    problems = Problems()
    if not subsystems:
        problems.add("a safety function needs at least one subsystem.", "subsystems")
    if formulas not in ("annex_b", "exact"):
        problems.add(f'expected "annex_b" or "exact", got {quoted(formulas)}.', "formulas")
    if mission_time_h is not None and formulas != "exact":
        problems.add("Annex B knows no mission. Remove this key, or set formulas: exact.", "mission_time")
    for name, own in subsystems.items():
        if own.has_switch_over and formulas == "exact":
            problems.add(
                "1oo2D has no exact model here. Use annex_b, or a Markov chain.", "subsystems", name, "architecture"
            )
        if mission_time_h is not None and own.longest_interval_h > mission_time_h:
            problems.add(f"the mission is shorter than an interval of {quoted(name)}. Lengthen it.", "mission_time")
    problems.raise_any()


def safety_function(
    subsystems: Mapping[str, Subsystem],
    *,
    formulas: Formulas = "annex_b",
    on_detection: OnDetection | None = None,
    mission_time_h: float | None = None,
) -> SafetyFunctionResult:
    """Compute PFDavg and PFH of subsystems in series.

    Parameters
    ----------
    subsystems : mapping of str to Subsystem
    formulas : {"annex_b", "exact"}, optional
        The simplified formulas of [1]_, or the means over time of a Markov model that starts with all channels working.
    on_detection : {"shutdown", "continue"}, optional
        What follows when the failure of the last channel is detected. If you leave it out, a target must hold in both
        cases.
    mission_time_h : float, optional
        For "exact": the hours over which the means are taken. The default is one whole cycle of all tests and renewals.

    Returns
    -------
    SafetyFunctionResult
        `probability_mean` is PFDavg, and `rate` is PFH.

    References
    ----------
    .. [1] IEC 61508-6, Annex B.

    Examples
    --------
    >>> from reliab.safety import Subsystem
    >>> valve = Subsystem(architecture="1oo1", lambda_d_per_h=2e-6, proof_test_interval_h=8760, mttr_h=8)
    >>> round(safety_function({"valve": valve}).probability_mean.value, 5)
    0.00878
    """
    if on_detection not in (None, "shutdown", "continue"):
        raise InputError(f'expected "shutdown" or "continue", got {quoted(on_detection)}.', "on_detection")
    require("mission_time_h", 1 if mission_time_h is None else mission_time_h, above_zero=True)
    check_function(subsystems, formulas, mission_time_h)
    parts, shuts_down = tuple(subsystems.values()), on_detection != "continue"
    time_h = mission_time_h or common_cycle(SafetyCourse(parts, shuts_down).long_run().intervals_h)

    def profile_of(some: Sequence[Subsystem], shuts_down: bool, cycles: int = 1) -> TimeProfile:
        course = SafetyCourse(some, shuts_down)
        return follow(lambda times: course.curves(times)[:2], cuts_for([course], cycles * time_h))

    def means(some: Sequence[Subsystem], shuts_down: bool) -> list[float]:
        if formulas == "exact":
            return profile_of(some, shuts_down).means.tolist()
        return [sum(terms) for terms in zip(*(pfd_and_pfh(own, shuts_down=shuts_down) for own in some), strict=True)]

    pfd, pfh = means(parts, shuts_down)
    warnings = _warnings(subsystems, formulas, time_h)
    is_rough = any(warning.code == "annex_b_out_of_range" for warning in warnings)
    has_course = not any(own.has_switch_over for own in parts)
    is_open = on_detection is None and any(own.detected_per_h for own in parts)
    is_short = time_h < min(own.proof_test_interval_h for own in parts) * MOST_TESTS / 100
    profile = profile_of(parts, shuts_down) if has_course and is_short else None
    later = None
    if formulas == "exact" and mission_time_h is None and is_short and any(own.repair_after_test_h for own in parts):
        later = Probability.exact(max(2 * float(profile_of(parts, shuts_down, cycles=2).means[0]) - pfd, pfd))
    found = {}
    for name, own in subsystems.items():
        own_pfd, own_pfh = means([own], shuts_down)
        found[name] = SubsystemResult(
            probability_mean=own_pfd,
            rate_per_h=own_pfh,
            fault_tolerance=own.fault_tolerance,
            sff=own.safe_failure_fraction,
            architectural_sil=own.architectural_sil,
        )

    def course(shuts_down: bool) -> LinkedCurve | None:
        return LinkedCurve(SafetyCourse(parts, shuts_down), mission_time_h=mission_time_h) if has_course else None

    sil_cap = min((sil for part in parts if (sil := part.architectural_sil) is not None), default=None)
    result = SafetyFunctionResult(
        trust=Trust.APPROXIMATE if is_rough else Trust.EXACT,
        warnings=tuple(warnings),
        assumptions=tuple(_assumptions(subsystems, formulas, on_detection, time_h)),
        probability_mean=Probability(pfd) if is_rough else Probability.exact(pfd),
        rate=Rate(pfh) if is_rough else Rate.exact(pfh),
        rate_if_continued=(Rate if is_rough else Rate.exact)(means(parts, False)[1]) if is_open else None,
        probability_mean_later=later,
        formulas=formulas,
        architectural_sil=sil_cap,
        hardware_limits=None if sil_cap is None else HardwareLimits(sil_cap),
        subsystems=found,
        mission_time_h=time_h if formulas == "exact" else None,
        sil_time_shares=None if profile is None else profile.band_shares(0, "probability_mean"),
        course=course(shuts_down),
        profile=profile,
    )
    if (continued := result.rate_if_continued) is not None:
        result = with_reading(result, ON_DETECTION, lambda read: replace(read, rate=continued, course=course(False)))
    if later is not None:
        result = with_reading(result, FIRST_CYCLE, lambda read: replace(read, probability_mean=later))
    if formulas == "exact":
        up_share = Probability.exact(1 - pfd)
        result = with_reading(
            result, PER_HOUR_OF_UP_TIME, lambda read: replace(read, rate=per_hour_of_up_time(read.rate, up_share))
        )
    return result


def _warnings(subsystems: Mapping[str, Subsystem], formulas: Formulas, time_h: float) -> list[Notice]:
    warnings = []
    for name, own in subsystems.items():
        exposure = max(own.undetected_per_h * own.mean_interval_h, own.detected_per_h * own.mttr_h)
        if formulas == "annex_b" and round(exposure, 12) > _SMALL:
            message = (
                f"In {quoted(name)} a rate times its test interval or repair time is {exposure:.3g}; Annex B of "
                f"IEC 61508-6 holds only up to {_SMALL}. Set formulas: exact."
            )
            warnings.append(Notice("annex_b_out_of_range", message))
        if formulas == "exact" and own.undetected_per_h and own.repair_after_test_h > 0.01 * time_h:
            message = (
                f"The repair of {quoted(name)} after the last test lies beyond the mean. Give a longer mission_time."
            )
            warnings.append(Notice("last_repair_left_out", message))
        if own.has_switch_over:
            message = (
                f"The 1oo2D form of {quoted(name)} is not confirmed by any published table. Check it against yours."
            )
            warnings.append(Notice("unconfirmed_formula", message))
    return warnings


def _assumptions(
    subsystems: Mapping[str, Subsystem], formulas: Formulas, on_detection: OnDetection | None, time_h: float
) -> list[str]:
    notes = [
        "The simplified formulas of IEC 61508-6, Annex B; subsystems in series add."
        if formulas == "annex_b"
        else f"Exact means over {time_h:g} h, from all channels working. Like channels are tested together.",
        "The plant runs on after a detected failure, which counts in the rate."
        if on_detection == "continue"
        else "A detected last failure shuts the plant down safely" + ("." if on_detection else ", as Annex B assumes."),
        "Only random hardware failures, at constant rates, are covered.",
    ]
    unknown = [name for name, own in subsystems.items() if own.architectural_sil is None]
    if 0 < len(unknown) < len(subsystems):
        notes.append(f"The architectural limit leaves out {', '.join(unknown)}, for want of element_type and sff.")
    return notes
