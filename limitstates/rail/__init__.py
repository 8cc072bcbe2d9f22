"""Rail localisation: from position error to a hazard rate per hour, after Legrand (2016) and Barbu (UIC)."""

from limitstates.rail.barbu.awakening import static_awakening
from limitstates.rail.barbu.cross_checks import doppler_voting, route_map_check, voted_risk
from limitstates.rail.barbu.system_levels import egnos_levels, galileo_risk
from limitstates.rail.fusion.architecture import Architecture, thesis_architecture
from limitstates.rail.fusion.causal import analyse_architecture, critical_combinations
from limitstates.rail.fusion.journey import Journey, simulate_run
from limitstates.rail.fusion.sensitivity import sensitivities
from limitstates.rail.fusion.sensors import Accelerometer, Gps, Odometer
from limitstates.rail.hazard.error_model import ErrorModel, GaussMarkov, PositionFault, ReferenceMonitor
from limitstates.rail.hazard.fitting import fit_error
from limitstates.rail.hazard.path_sampling import sample_hazard
from limitstates.rail.hazard.rate import HazardRate, hazard_rate
from limitstates.rail.logs.integrity import LogIntegrity, judge_log, thesis_arithmetic
from limitstates.rail.logs.reading import read_log
from limitstates.rail.navigation.detectors import bias_test, ramp_test
from limitstates.rail.navigation.drive import Drive, SatelliteFault, simulate_drive
from limitstates.rail.navigation.filtering import Measurements, Tuning, run_filter
from limitstates.rail.navigation.imu import Imu
from limitstates.rail.navigation.monitoring import Detectors, monitor_navigation, slope_levels
from limitstates.rail.navigation.snapshots import monitor_ranges
from limitstates.rail.navigation.trial import run_trial
from limitstates.rail.sizing import size_spacing
from limitstates.rail.tracks.files import read_fixes, read_track
from limitstates.rail.tracks.places import Places
from limitstates.rail.tracks.projection import project

__all__ = [
    "Accelerometer",
    "Architecture",
    "Detectors",
    "Drive",
    "ErrorModel",
    "GaussMarkov",
    "Gps",
    "HazardRate",
    "Imu",
    "Journey",
    "LogIntegrity",
    "Measurements",
    "Odometer",
    "Places",
    "PositionFault",
    "ReferenceMonitor",
    "SatelliteFault",
    "Tuning",
    "analyse_architecture",
    "bias_test",
    "critical_combinations",
    "doppler_voting",
    "egnos_levels",
    "fit_error",
    "galileo_risk",
    "hazard_rate",
    "judge_log",
    "monitor_navigation",
    "monitor_ranges",
    "project",
    "ramp_test",
    "read_fixes",
    "read_log",
    "read_track",
    "route_map_check",
    "run_filter",
    "run_trial",
    "sample_hazard",
    "sensitivities",
    "simulate_drive",
    "simulate_run",
    "size_spacing",
    "slope_levels",
    "static_awakening",
    "thesis_architecture",
    "thesis_arithmetic",
    "voted_risk",
]
