"""The range error budget: signals, tracking noise, interference, UERE, and errors in time (Martineau 2008, ch. 3)."""

from limitstates.gnss.budget.range_errors import RangeErrors, iono_free_coefficients, smoothed_sigma
from limitstates.gnss.budget.signals import SIGNALS, Signal, altboc, boc, bpsk, mboc
from limitstates.gnss.budget.time_series import correlated_errors, fault_profile, range_error_series
from limitstates.gnss.budget.tracking import code_line_amplitudes, tone_envelope, tracking_sigma, wideband_sigma

__all__ = [
    "SIGNALS",
    "RangeErrors",
    "Signal",
    "altboc",
    "boc",
    "bpsk",
    "code_line_amplitudes",
    "correlated_errors",
    "fault_profile",
    "iono_free_coefficients",
    "mboc",
    "range_error_series",
    "smoothed_sigma",
    "tone_envelope",
    "tracking_sigma",
    "wideband_sigma",
]
