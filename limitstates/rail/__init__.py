"""Rail localisation: from position error to a hazard rate per hour, after Legrand (2016) and Barbu (UIC)."""

from limitstates.gnss.errors.series import Log
from limitstates.rail.balises.integrity import FusedIntegrity, fuse_along_track
from limitstates.rail.balises.section import SourceFault, TrackSection
from limitstates.rail.braking.confidence import BrakeConfidence, brake_confidence
from limitstates.rail.braking.files import read_gradients, read_train
from limitstates.rail.braking.gradients import Gradients
from limitstates.rail.braking.supervision import BrakingCurve, braking_curve
from limitstates.rail.braking.train import Train
from limitstates.rail.checks.awakening import Awakening, static_awakening
from limitstates.rail.checks.cross_checks import CheckedFix, doppler_voting, route_map_check
from limitstates.rail.checks.system_levels import EgnosLevels, GalileoRisk, egnos_levels, galileo_risk
from limitstates.rail.checks.track_choice import TrackChoice, choose_track
from limitstates.rail.fusion.architecture import Architecture, thesis_architecture
from limitstates.rail.fusion.causal import CausalAnalysis, analyse_architecture
from limitstates.rail.fusion.journey import Journey
from limitstates.rail.fusion.sensors import Accelerometer, Gps, Odometer
from limitstates.rail.hazard.error_model import (
    ErrorModel,
    GaussMarkov,
    PositionFault,
    ReferenceMonitor,
    bounding_process,
)
from limitstates.rail.hazard.fitting import ErrorFit, fit_error
from limitstates.rail.hazard.path_sampling import SampledHazard, sample_hazard
from limitstates.rail.hazard.rate import HazardRate, hazard_rate
from limitstates.rail.logs.integrity import LogIntegrity, judge_log
from limitstates.rail.logs.position_errors import PositionErrors, position_errors
from limitstates.rail.logs.reading import read_log
from limitstates.rail.navigation.drive import Drive, SatelliteFault, simulate_drive
from limitstates.rail.navigation.filtering import Measurements, Navigation, Tuning, run_filter
from limitstates.rail.navigation.imu import Imu
from limitstates.rail.navigation.monitoring import Detectors, Monitoring, SlopeLevels, monitor_navigation, slope_levels
from limitstates.rail.navigation.snapshots import Snapshots, monitor_ranges
from limitstates.rail.navigation.trial import Trial, run_trial
from limitstates.rail.overbounds.overbound import Overbound, overbound
from limitstates.rail.overbounds.rate import BoundedHazard, bounded_hazard_rate
from limitstates.rail.sizing import Sizing, size_spacing
from limitstates.rail.tracks.centre_line import Track
from limitstates.rail.tracks.files import read_fixes, read_track
from limitstates.rail.tracks.places import Places
from limitstates.rail.tracks.projection import Projection, project

__all__ = [
    "Accelerometer",
    "Architecture",
    "Awakening",
    "BoundedHazard",
    "BrakeConfidence",
    "BrakingCurve",
    "CausalAnalysis",
    "CheckedFix",
    "Detectors",
    "Drive",
    "EgnosLevels",
    "ErrorFit",
    "ErrorModel",
    "FusedIntegrity",
    "GalileoRisk",
    "GaussMarkov",
    "Gps",
    "Gradients",
    "HazardRate",
    "Imu",
    "Journey",
    "Log",
    "LogIntegrity",
    "Measurements",
    "Monitoring",
    "Navigation",
    "Odometer",
    "Overbound",
    "Places",
    "PositionErrors",
    "PositionFault",
    "Projection",
    "ReferenceMonitor",
    "SampledHazard",
    "SatelliteFault",
    "Sizing",
    "SlopeLevels",
    "Snapshots",
    "SourceFault",
    "Track",
    "TrackChoice",
    "TrackSection",
    "Train",
    "Trial",
    "Tuning",
    "analyse_architecture",
    "bounded_hazard_rate",
    "bounding_process",
    "brake_confidence",
    "braking_curve",
    "choose_track",
    "doppler_voting",
    "egnos_levels",
    "fit_error",
    "fuse_along_track",
    "galileo_risk",
    "hazard_rate",
    "judge_log",
    "monitor_navigation",
    "monitor_ranges",
    "overbound",
    "position_errors",
    "project",
    "read_fixes",
    "read_gradients",
    "read_log",
    "read_track",
    "read_train",
    "route_map_check",
    "run_filter",
    "run_trial",
    "sample_hazard",
    "simulate_drive",
    "size_spacing",
    "slope_levels",
    "static_awakening",
    "thesis_architecture",
]
