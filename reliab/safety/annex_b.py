"""The simplified formulas of IEC 61508-6, Annex B, for one subsystem.

docs/theory/iec-61508.md writes them out.
"""

import math

from reliab.safety.subsystem import Subsystem

DEFAULT_SWITCH_OVER = 0.98


def _down_time(own: Subsystem, order: int, safe_per_h: float = 0.0) -> float:
    """tCE for order 2, tGE for 3, tG2E for 4."""
    detected = own.detected_per_h + safe_per_h
    if not (total := own.undetected_per_h + detected):
        return 0.0
    return (
        own.undetected_per_h * (own.mean_interval_h / order + own.repair_after_test_h) + detected * own.mttr_h
    ) / total


def pfd_and_pfh(own: Subsystem, *, shuts_down: bool) -> tuple[float, float]:
    """Annex B counts a last failure only if it is undetected. Without a shutdown, a detected one counts too."""
    needed, channels = own.vote
    common_undetected, common_detected = own.common_per_h
    undetected = own.undetected_per_h - common_undetected
    independent = own.lambda_d_per_h - common_undetected - common_detected
    common_pfd = common_undetected * (own.mean_interval_h / 2 + own.repair_after_test_h) + common_detected * own.mttr_h
    last = undetected if shuts_down else independent
    common_pfh = common_undetected + (0 if shuts_down else common_detected)
    if own.has_switch_over:
        safe = own.lambda_sd_per_h or 0.0
        first = 2 * (independent + safe) * _down_time(own, 2, safe)
        if own.variant == "without_k":
            pfd = first * undetected * _down_time(own, 3, safe)
            return pfd + common_pfd, first * last + common_undetected + common_detected
        stuck = 2 * (1 - (DEFAULT_SWITCH_OVER if own.k is None else own.k)) * own.detected_per_h
        pfd = first * undetected * (own.mean_interval_h / 3 + own.repair_after_test_h) + stuck * _down_time(
            own, 2, safe
        )
        # This form has no term for detected common causes in its PFD.
        return pfd + common_pfd - common_detected * own.mttr_h, first * last + stuck + common_pfh
    failures = channels - needed + 1
    all_but_one = math.perm(channels, failures) * math.prod(
        independent * _down_time(own, j + 1) for j in range(1, failures)
    )
    return all_but_one * independent * _down_time(own, failures + 1) + common_pfd, all_but_one * last + common_pfh
