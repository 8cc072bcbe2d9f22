"""The arrays and switches through which manoeuvres reach the compiled kernel."""

from typing import NamedTuple

import numpy as np

GRAVITY = 9.81
LOWEST_SPEED_M_S = 1.0
# No road wheel turns further, in rad. A larger angle is that of the steering wheel.
STEER_LOCK = 1.2
STEEPEST_BANK = 0.8

# One record per run, in SI units and with the symbols of Sellami (2008), Table III.1.
RUN = np.dtype(
    [
        (name, float)
        for names in (
            "l_f l_r track h_r h m m_2 j_x j_y j_z j_1z c_f c_r mu c d",
            "steer ramp horizon bank curvature_factor road_start noise_std noise_start start_time",
        )
        for name in names.split()
    ]
)

# The state. Under a driver who follows the path, Y and HEADING are the offset and the heading error, and X is unused.
V_X, V_Y, YAW_RATE, ROLL_RATE, ROLL, DISTANCE, X, Y, HEADING, ERROR_INTEGRAL = range(10)
STATE_SIZE = 10
# A full trace holds the watched signal, then the state, then these.
STEER, LATERAL_ACCELERATION, FRONT_LTR, REAR_LTR, FRICTION_DEMAND = range(11, 16)
TRACE_WIDTH = 16

# Rows of the path table; each is linear in distance between its columns, but for the heading, their integral.
PATH_DISTANCE, PATH_CURVATURE, PATH_HEADING, PATH_BANK, PATH_SPEED = range(5)

RAMP, BY_CURVATURE, GEOMETRIC, PID = range(4)
DRIVERS = {"ramp": RAMP, "curvature": BY_CURVATURE, "geometric": GEOMETRIC, "pid": PID}

PID_INTEGRAL_GAIN = 0.05

COASTING, HOLDING, TRACKING = range(3)

STANDARD, BALANCE, RIGID, SUSPENSION, WHEEL_LOADS, AXLE, FRICTION, OFFSET = range(8)
SIGNALS = {
    "standard": STANDARD,
    "balance": BALANCE,
    "rigid": RIGID,
    "suspension": SUSPENSION,
    "wheel_loads": WHEEL_LOADS,
    "axle": AXLE,
    "friction": FRICTION,
    "offset": OFFSET,
}


class Settings(NamedTuple):
    """What all runs of a batch share."""

    full: bool
    driver: int
    speed_mode: int
    signal: int
    track_pose: bool
    sample_period: float
    pacejka: bool
    tyre_shape: float
    tyre_curvature: float
    tyre_load_exponent: float
    preview: float
    largest_curvature: float
    road_spacing: float
    noise_spacing: float
