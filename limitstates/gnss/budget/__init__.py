"""The range error budget: signals, tracking noise, interference, UERE, and errors in time (Martineau 2008, ch. 3)."""

from limitstates.gnss.budget.range_errors import iono_free_coefficients, smoothed_sigma_m
from limitstates.gnss.budget.signals import SIGNALS, Signal, altboc, boc, bpsk, mboc
from limitstates.gnss.budget.time_series import fault_profile, range_error_series
from limitstates.gnss.budget.tracking import code_line_amplitudes, tone_envelope_m, tracking_sigma_m, wideband_sigma_m

__all__ = [
    "SIGNALS",
    "Signal",
    "altboc",
    "boc",
    "bpsk",
    "code_line_amplitudes",
    "fault_profile",
    "iono_free_coefficients",
    "mboc",
    "range_error_series",
    "smoothed_sigma_m",
    "tone_envelope_m",
    "tracking_sigma_m",
    "wideband_sigma_m",
]
