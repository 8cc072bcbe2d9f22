"""Legrand's (2016, section 3.7) integrity states of a log, and the hazard rate that the log supports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from limitstates.arguments import choice, number
from limitstates.rail.epochs import HOUR_S, epochs_to_alert
from limitstates.rail.logs.coarseness import coarseness
from limitstates.rail.logs.episodes import Episodes, find_episodes
from limitstates.rail.logs.timeline import Timeline, checked_times, column, time_order, usual_period
from reliab import InputError
from reliab.extend import SIL_LIMITS, Flags, Floats, Ints, poisson_rate
from reliab.quantities import UNSTORED, Notice, Rate, Result, Trust

STATES = ("nominal", "SD", "SU", "DD", "DU")
NOMINAL, SD, SU, DD, DU = range(5)
_LISTED = 100
_BLOCK = 500_000


@dataclass(frozen=True, kw_only=True)
class ThesisArithmetic:
    """The figures of Legrand's tables 4.14 and 4.15. Neither is a rate nor a share; for comparison only."""

    pfh_as_tabulated: float
    f_s_as_tabulated: float | None


def thesis_arithmetic(ir_ext: float, *, epochs: int, epochs_in_alert_time: int) -> ThesisArithmetic:
    """IR_ext * 3600 / epochs, which falls when the same behaviour is recorded for longer, and IR_ext / a."""
    number("ir_ext", ir_ext, least=0, most=1)
    return ThesisArithmetic(
        pfh_as_tabulated=ir_ext * HOUR_S / number("epochs", epochs, least=1),
        f_s_as_tabulated=ir_ext / epochs_in_alert_time if epochs_in_alert_time else None,
    )


@dataclass(frozen=True, kw_only=True)
class Episode:
    """`start_s` is on the log's own time scale."""

    start_s: float
    duration_s: float
    largest_error_m: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Epochs:
    """The log as it was judged. `state` indexes STATES, and a missing level is NaN or not above 0."""

    timeline: Timeline
    error_m: Floats
    level_m: Floats
    state: Ints
    alert_limit_m: float


@dataclass(frozen=True, kw_only=True)
class LogIntegrity(Result):
    """`rate` is episodes per observed hour. `f_s` is the hazardous share of epochs, `ir_ext` of windows."""

    states: dict[str, int]
    windows: dict[str, int]
    f_s: float
    ir_ext: float
    episodes: int
    rate: Rate
    observed_h: float
    # In all, with no further episode, for the upper bound to reach each SIL band.
    hours_needed: dict[str, float]
    first_episodes: tuple[Episode, ...]
    rows: int
    epochs: int
    period_s: float
    gaps: int
    unobserved_h: float
    thesis_arithmetic: ThesisArithmetic
    judged: Epochs = field(metadata=UNSTORED, repr=False, compare=False)

    def hours_to_show(self, rate_per_h: float) -> float:
        """The hours of observation in all, with no further episode, at which the upper bound is `rate_per_h`."""
        limit = number("rate_per_h", rate_per_h, least=0)
        return (self.rate.high or math.inf) * self.observed_h / limit if limit else math.inf


def _states(error: Floats, level: Floats, alarm: Flags, limit: float, missing_is_alarm: bool) -> Ints:
    has_level = level > 0
    alarm = alarm | (level > limit) | (~has_level & missing_is_alarm)
    dangerous, state = error > limit, np.zeros(len(error), dtype=np.int8)
    state[(error > level) & has_level] = SU
    state[alarm] = SD
    state[dangerous] = DU
    state[dangerous & alarm] = DD
    return state


def _worst_rows(time: Floats, state: Ints, hazardous: Flags, known: Flags, unsure: Flags) -> Flags:
    """For each time, the first of the rows that are worst. Rows without an error are left out."""
    severity = (np.array([0, 2, 6, 4, 8], dtype=np.int8) + 20 * hazardous.astype(np.int8))[state] + unsure
    severity[~known] = -1
    kept, start = np.zeros_like(known), 0
    while start < len(time):  # in blocks, to spare memory
        stop = int(np.searchsorted(time, time[min(start + _BLOCK, len(time)) - 1], side="right"))
        order = start + np.lexsort((-severity[start:stop], time[start:stop]))
        kept[order[np.append(True, np.diff(time[order]) > 0)]] = True
        start = stop
    return kept & known


def _misleading(unsure: Flags, error: Floats, level: Floats, limit: float, su_counts: bool) -> Flags:
    """The `unsure` epochs that are hazardous if their level was merely lost, and lay where its neighbours' did."""
    at, is_misleading = np.flatnonzero(unsure), np.zeros_like(unsure)
    bound = np.full(len(at), limit)
    if su_counts and (stated := level > 0).any():
        beside = np.flatnonzero(stated & ~(np.append(stated[1:], False) & np.append(False, stated[:-1])))
        after = np.searchsorted(beside, at)
        for neighbour in (np.maximum(after - 1, 0), np.minimum(after, len(beside) - 1)):
            bound = np.minimum(bound, level[beside[neighbour]])
    is_misleading[at] = error[at] > bound
    return is_misleading


def _windows(timeline: Timeline, flags: Flags, run: int) -> int:
    first, last = timeline.runs(flags)
    return int(np.maximum(last - first + 2 - run, 0).sum())


def _episode_warnings(episodes: Episodes, timeline: Timeline) -> list[Notice]:
    warnings, count = [], len(episodes.first)
    if count > episodes.certain:
        message = f"{count - episodes.certain:,} of the episodes count because they may have lasted on in a gap."
        warnings.append(Notice("episodes_at_gaps", message))
    if episodes.most > count:
        message = f"If each long gap parts two episodes, there are {episodes.most:,}. The upper bound allows for that."
        warnings.append(Notice("parted_episodes", message))
    if episodes.cut_by_an_end:
        message = "The log starts or ends in a hazardous run that is too short to count, and may have been longer."
        warnings.append(Notice("run_at_an_end", message))
    if (
        count >= 10
        and np.median(np.diff(timeline.time_s[episodes.first])) < 0.05 * timeline.observed_h * HOUR_S / count
    ):
        message = "The episodes come in clusters, so the Poisson interval is too narrow. Look for their common cause."
        warnings.append(Notice("clustered_episodes", message))
    return warnings


def hazardous_states(hazardous: Sequence[str]) -> Flags:
    names = [hazardous] if isinstance(hazardous, str) else list(hazardous)
    if "DU" not in [choice("hazardous", name, STATES[1:]) for name in names]:
        raise InputError("leaves out DU, the undetected error beyond the limit. Add it.", "hazardous")
    return np.isin(STATES, names)


def judge_log(
    time_s: ArrayLike,
    error_m: ArrayLike,
    protection_level_m: ArrayLike | None,
    alarm: ArrayLike | None = None,
    *,
    alert_limit_m: float,
    time_to_alert_s: float,
    hazardous: Sequence[str] = ("DU", "SU"),
    period_s: float | None = None,
    missing_level: Literal["alarm", "no_alarm"] | None = None,
) -> LogIntegrity:
    """Class each epoch, count the episodes, and bound their rate.

    Parameters
    ----------
    time_s : (n,) array_like
        In any order. Of rows with one time, the worst counts.
    error_m : (n,) array_like
        May be signed. A row with NaN was not observed.
    protection_level_m : (n,) array_like or None
        NaN, or a value not above 0, is no level. None is a system that promises the alert limit itself.
    alarm : (n,) array_like, optional
        Whether a test fired. A level above the alert limit is an alarm too.
    period_s : float, optional
        By default the usual step between times.
    missing_level : {"alarm", "no_alarm"}, optional
        What the system does without a level. If that is not stated, the counts take it as an alarm, and the upper
        bound of the rate holds either way.
    """
    limit, counted = number("alert_limit", alert_limit_m, above=0), hazardous_states(hazardous)
    number("time_to_alert", time_to_alert_s, least=0)
    missing_is_alarm = choice("missing_level", missing_level or "alarm", ("alarm", "no_alarm")) == "alarm"
    rows = len(time := checked_times(time_s))
    error = column("error_m", error_m, rows)
    level = np.full(rows, limit) if protection_level_m is None else column("level_m", protection_level_m, rows)
    alarms = np.zeros(rows, dtype=bool) if alarm is None else column("alarm", alarm, rows) > 0
    if not (known := ~np.isnan(error)).any():
        raise InputError("no row has an error, so nothing was observed. Check the columns.")
    if not ((level > 0) & known).any() and missing_level is None:
        raise InputError("no row has a protection level. Check the columns, or state missing_level.")
    state = _states(np.abs(error), level, alarms, limit, missing_is_alarm)
    unsure = ~(level > 0) & ~alarms & (missing_level is None)

    warnings, (order, backwards) = [], time_order(time)
    if order is not None:
        warnings.append(Notice("unsorted_times", f"Time runs backwards at {backwards:,} rows. The rows were sorted."))
        order = order.astype(np.min_scalar_type(rows))
        time, state, known, unsure = time[order], state[order], known[order], unsure[order]
    period = usual_period(time, period_s)
    repeats, unknown = int(np.count_nonzero(time[1:] == time[:-1])), rows - int(np.count_nonzero(known))
    if repeats:
        message = (
            f"{repeats:,} rows repeat a time. Each time counts once, with its worst state. If the rows belong to "
            "different runs, give each run its own times."
        )
        warnings.append(Notice("repeated_times", message))
    if unknown:
        warnings.append(Notice("missing_errors", f"{unknown:,} rows have no error. They count as gaps."))
    if repeats or unknown:
        kept = _worst_rows(time, state, counted, known, unsure)
        time, state, unsure = time[kept], state[kept], unsure[kept]
        order = np.flatnonzero(kept) if order is None else order[kept]
    error = np.abs(error if order is None else error[order])
    level = level if order is None else level[order]

    timeline, run, flags = Timeline(time, period), epochs_to_alert(time_to_alert_s, period), counted[state]
    episodes, hours = find_episodes(timeline, flags, run), timeline.observed_h
    count, most = len(episodes.first), max(len(episodes.first), episodes.most)
    if lacking := int(np.count_nonzero(~(level > 0))):
        meaning = "an alarm" if missing_is_alarm else "no alarm"
        message = f"{lacking:,} epochs have no protection level. That counts as {meaning}."
        if unsure.any():
            otherwise = find_episodes(timeline, flags | _misleading(unsure, error, level, limit, counted[SU]), run).most
            if otherwise > most:
                most = otherwise
                message += f" If not, there are {most:,} episodes, as the upper bound allows. State missing_level."
        warnings.append(Notice("missing_levels", message))
    warnings += timeline.warnings() + _episode_warnings(episodes, timeline)
    if too_coarse := coarseness(period, time_to_alert_s):
        message = f"{too_coarse} If the system makes fixes between them, episodes are missed."
        advice = " Check the unit of the times; if the system is that slow, state the period."
        warnings.append(Notice("coarse_log", message + advice * (period_s is None)))
    rate = Rate(count / hours, poisson_rate(episodes.certain, hours).low, high := poisson_rate(most, hours).high)

    windows: dict[str, int] = {}
    for names, (one, other) in ((("S1", "S2", "S3"), (DU, SU)), (("S4", "S5", "S6"), (SD, DD))):
        pure = [_windows(timeline, state == alone, run) for alone in (one, other)]
        mixed = _windows(timeline, (state == one) | (state == other), run) - sum(pure)
        windows |= dict(zip(names, (*pure, mixed), strict=True))
    ir_ext = _windows(timeline, flags, run) / len(time)
    return LogIntegrity(
        trust=Trust.UNRELIABLE if too_coarse and period_s is None else Trust.ESTIMATED,
        warnings=tuple(warnings),
        assumptions=(
            f"An episode is a run of at least {run} epochs, {period:.6g} s apart, in the states "
            f"{' or '.join(np.array(STATES)[counted][::-1])}, with an alert limit of {limit:g} m.",
            "Episodes come independently and at a constant rate, and the log is typical of the service.",
        ),
        states={name: int(np.count_nonzero(state == code)) for code, name in enumerate(STATES)},
        windows=windows,
        f_s=int(np.count_nonzero(flags)) / len(time),
        ir_ext=ir_ext,
        episodes=count,
        rate=rate,
        observed_h=hours,
        hours_needed={f"SIL {sil}": (high or 0) * hours / top for sil, top in enumerate(SIL_LIMITS["rate"], 1)},
        first_episodes=tuple(
            Episode(
                start_s=float(time[first]),
                duration_s=float(time[last] - time[first]) + period,
                largest_error_m=float(error[first : last + 1].max()),
            )
            for first, last in zip(episodes.first[:_LISTED], episodes.last[:_LISTED], strict=True)
        ),
        rows=rows,
        epochs=len(time),
        period_s=period,
        gaps=timeline.gaps,
        unobserved_h=timeline.unobserved_h,
        thesis_arithmetic=thesis_arithmetic(ir_ext, epochs=len(time), epochs_in_alert_time=run - 1),
        judged=Epochs(timeline=timeline, error_m=error, level_m=level, state=state, alert_limit_m=limit),
    )
