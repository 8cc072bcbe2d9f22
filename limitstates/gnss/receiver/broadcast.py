"""Satellite positions and clocks from broadcast ephemerides (IS-GPS-200; Galileo OS SIS ICD)."""

import numpy as np

from limitstates.gnss.budget.signals import LIGHT_M_S
from limitstates.gnss.gps_time import WEEK_S
from limitstates.gnss.orbits import EARTH_RATE_RAD_S, GM_M3_S2, anomalies, earth_fixed
from reliab.extend import Flags, Floats, Ints

_GALILEO_GM_M3_S2 = 3.986004418e14
_OLDEST_S = {"G": 7201.0, "E": 14_400.0}
# A Galileo record is fitted to the hours after its time, so time before it counts threefold.
_EARLY_WEIGHT = {"G": 1.0, "E": 3.0}
_OTHER_PAIR_S = 1800.0
# A record that was sent longer ago tells nothing of the present.
_STALE_S = 14_400.0
# From URA index 8, a GPS signal is marginal and not healthy (SPS Performance Standard, 2.3.2).
_WORST_ACCURACY_M = 48.0
# By band, the bits of RINEX that hold its data validity and its signal health.
_GALILEO_HEALTH_BITS = {"1": 0b111, "5": 0b111 << 3, "7": 0b111 << 6}


def _is_galileo(records: np.ndarray) -> Flags:
    return np.char.startswith(records["satellite"], "E")


def _is_for_e5a(records: np.ndarray) -> Flags:
    """Bits 8 and 9 of the data source name the clock's pair; older files only mark F/NAV, with bit 1."""
    source = records["source"].astype(np.int64)
    return _is_galileo(records) & np.where(source & 0x300, source & 0x100, source & 2).astype(bool)


def choose_records(records: np.ndarray, satellite: str, time_s: Floats, second_band: str | None) -> Ints:
    """For each time, the index of the record that a receiver would use; -1 if none is valid.

    That is the latest that was broadcast for these signals. A file may lack it, and then the next one serves.
    """
    candidates = np.flatnonzero(records["satellite"] == satellite)
    for_e5a = _is_for_e5a(records[candidates])
    if second_band == "7":  # F/NAV has no E5b delay
        candidates, for_e5a = candidates[~for_e5a], for_e5a[~for_e5a]
    if not len(candidates):
        return np.full(len(time_s), -1)
    age, since_sent = (time_s[:, None] - records[name][candidates] for name in ("toe", "sent"))
    age = np.where(age < 0, -age * _EARLY_WEIGHT[satellite[0]], age)
    cost = np.where(since_sent >= 0, since_sent, _STALE_S + age) + _OTHER_PAIR_S * (for_e5a != (second_band == "5"))
    cost[age > _OLDEST_S[satellite[0]]] = np.inf
    return np.where(np.isfinite(cost.min(axis=1)), candidates[cost.argmin(axis=1)], -1)


def _accuracy_if_healthy(records: np.ndarray, second_band: str | None) -> Floats:
    """Infinite where a signal in use is flagged, or no usable accuracy is predicted."""
    in_use = _GALILEO_HEALTH_BITS["1"] | _GALILEO_HEALTH_BITS.get(second_band or "", 0)
    health = records["health"].astype(np.int64)
    is_flagged = np.where(_is_galileo(records), (health & in_use != 0) | (health >> 9 != 0), health != 0)
    is_predicted = (records["accuracy"] >= 0) & (records["accuracy"] <= _WORST_ACCURACY_M)
    return np.where(is_predicted & ~is_flagged, records["accuracy"], np.inf)


def broadcast_accuracy_m(records: np.ndarray, chosen: Ints, time_s: Floats, second_band: str | None) -> Floats:
    """For the `chosen` records of one satellite, the worst accuracy that holds at each time. Unhealthy is infinite.

    Besides the chosen record, that of each message which was being broadcast counts. Galileo has two messages: only
    I/NAV tells of E1 and E5b, and only F/NAV tells of E5a.
    """
    accuracy = _accuracy_if_healthy(records[chosen], second_band)
    own = records[np.isin(records["satellite"], records["satellite"][chosen[:1]])]
    for message in (own[~_is_for_e5a(own)], *[own[_is_for_e5a(own)]] * (second_band == "5")):
        if len(message):
            stated = _accuracy_if_healthy(message, second_band)
            order = np.lexsort((stated, message["sent"]))  # of two that were sent together, the worse one holds
            latest = order[np.searchsorted(message["sent"][order], time_s, side="right") - 1]
            since = time_s - message["sent"][latest]
            accuracy = np.maximum(accuracy, np.where((since >= 0) & (since <= _STALE_S), stated[latest], 0.0))
    return accuracy


def signal_of_unknown_health(records: np.ndarray, letter: str, second_band: str | None) -> str | None:
    """A signal in use of which no message in the files tells."""
    if letter == "G":
        return "GPS L5" if second_band == "5" else None
    for_e5a = _is_for_e5a(records[_is_galileo(records)])
    return "Galileo E1" if for_e5a.all() else "Galileo E5a" if second_band == "5" and not for_e5a.any() else None


def group_delay_s(records: np.ndarray, second_band: str | None) -> Floats:
    """What to take off the broadcast clock for L1 or E1 alone, or for its iono-free pair with `second_band`."""
    galileo = _is_galileo(records)
    own_pair = np.where(galileo & ~_is_for_e5a(records), records["delay_e5b"], records["delay"])
    if second_band == "5":
        return own_pair - galileo * records["delay"]
    return own_pair - (0.0 if second_band is None else records["delay" if second_band == "2" else "delay_e5b"])


def orbit_and_clock(records: np.ndarray, time_s: Floats) -> tuple[Floats, Floats]:
    """The Earth-fixed position, and the clock's offset with its relativistic term, of each record at its time."""
    r, gm = records, np.where(_is_galileo(records), _GALILEO_GM_M3_S2, GM_M3_S2)
    a, since = r["sqrt_a"] ** 2, time_s - r["toe"]
    eccentric, true = anomalies(r["anomaly"] + (np.sqrt(gm / a**3) + r["delta_n"]) * since, r["e"])
    latitude = true + r["perigee"]
    sin, cos = np.sin(2 * latitude), np.cos(2 * latitude)
    position = earth_fixed(
        a * (1 - r["e"] * np.cos(eccentric)) + r["crs"] * sin + r["crc"] * cos,
        latitude + r["cus"] * sin + r["cuc"] * cos,
        r["inclination"] + r["inclination_rate"] * since + r["cis"] * sin + r["cic"] * cos,
        r["node"] + (r["node_rate"] - EARTH_RATE_RAD_S) * since - EARTH_RATE_RAD_S * (r["toe"] % WEEK_S),
    )
    since = time_s - r["toc"]
    relativity = -2 * np.sqrt(gm * a) * r["e"] * np.sin(eccentric) / LIGHT_M_S**2
    return position, r["af0"] + since * (r["af1"] + since * r["af2"]) + relativity
