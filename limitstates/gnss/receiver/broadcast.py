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


def _is_galileo(records: np.ndarray) -> Flags:
    return np.char.startswith(records["satellite"], "E")


def _is_for_e5a(records: np.ndarray) -> Flags:
    """Bits 8 and 9 of the data source name the clock's pair; older files only mark F/NAV, with bit 1."""
    source = records["source"].astype(np.int64)
    return _is_galileo(records) & np.where(source & 0x300, source & 0x100, source & 2).astype(bool)


def choose_records(records: np.ndarray, satellite: str, time_s: Floats, second_band: str | None) -> Ints:
    """For each time, the index of the valid record that is nearest and fits the signals best; -1 if there is none."""
    candidates = np.flatnonzero(records["satellite"] == satellite)
    for_e5a = _is_for_e5a(records[candidates])
    if second_band == "7":  # F/NAV has no E5b delay
        candidates, for_e5a = candidates[~for_e5a], for_e5a[~for_e5a]
    if not len(candidates):
        return np.full(len(time_s), -1)
    age = time_s[:, None] - records["toe"][candidates]
    age = np.where(age < 0, -age * _EARLY_WEIGHT[satellite[0]], age)
    # Of two records that are equally good, one that reports a fault wins.
    cost = age + _OTHER_PAIR_S * (for_e5a != (second_band == "5")) + 1e-3 * is_healthy(records[candidates])
    cost[age > _OLDEST_S[satellite[0]]] = np.inf
    return np.where(np.isfinite(cost.min(axis=1)), candidates[cost.argmin(axis=1)], -1)


def is_healthy(records: np.ndarray) -> Flags:
    """A negative accuracy says that none is predicted."""
    return (records["health"] == 0) & (records["accuracy"] >= 0)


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
