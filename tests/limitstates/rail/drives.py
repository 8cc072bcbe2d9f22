"""Simulated drives and scenarios for the tests of localisation."""

import numpy as np
import pymap3d

from limitstates import rail
from limitstates.rail.navigation.drive import EIGHT_SATELLITES

ORIGIN = (48.0, 11.0, 500.0)
WEEK, START_S = 2300, 1000.0
GPS_START_S = WEEK * 604_800 + START_S
LIMITS = {"alert_limit": "20 m", "time_to_alert": "4 s"}


def on_circle(time_s, along=0.0, across=0.0, up=0.0):
    """Earth-fixed points beside a left turn of 200 m radius at 10 m/s, which starts northwards; and the heading."""
    angle = np.asarray(time_s) / 20
    forward, left = -np.sin(angle) + 1j * np.cos(angle), -np.exp(1j * angle)
    flat = 200 * (np.exp(1j * angle) - 1) + along * forward + across * left
    return np.column_stack(pymap3d.enu2ecef(flat.real, flat.imag, up + 0 * angle, *ORIGIN)), -np.degrees(angle) % 360


def write_table(path, columns):
    np.savetxt(path, np.column_stack(list(columns.values())), "%.15g", ",", header=",".join(columns), comments="")
    return str(path)


def position_table(path, time_s, ecef_m, **more):
    return write_table(path, {"time": time_s, **dict(zip("xyz", ecef_m.T, strict=True)), **more})


def process(rng, sigma_m, correlation_time_s, count, period_s=1.0):
    return rail.GaussMarkov(sigma_m, correlation_time_s).paths(rng.standard_normal(count), period_s)


def codes(result):
    return [warning.code for warning in result.warnings]


def section(**changes):
    """A train at 30 m/s under eight satellites, with a balise every kilometre."""
    scenario = {
        "speed_m_s": 30,
        "period_s": 1,
        "spacing_m": 1000,
        "balise_sigma_m": 1,
        "scale_sigma": 0.001,
        "odometer_noise_m": 0.05,
        "odometer_fault": rail.SourceFault(1e-4, 10),
        "gnss_fault": rail.SourceFault(1e-4, 60),
        "gnss_error": [rail.GaussMarkov(1.5, 100), rail.GaussMarkov(0.5, 0)],
        "satellites_deg": EIGHT_SATELLITES,
        "satellite_fault": rail.SourceFault(1e-5, 3600),
    }
    return rail.TrackSection(**scenario | changes)


def fusion_keys(**gnss):
    """The same train on fixes along the track, as study keys."""
    return {
        "kind": "rail.fusion",
        "speed": "30 m/s",
        "period": "1 s",
        "balises": {"spacing": "1 km", "sigma": "1 m"},
        "odometer": {"scale_sigma": 0.001, "noise": "0.05 m", "fault": {"rate": "1e-4 /h", "duration": "10 s"}},
        "gnss": {"fault": {"rate": "1e-4 /h", "duration": "1 min"}, **gnss},
        "false_alarms": "1e-5 /h",
        **LIMITS,
    }
