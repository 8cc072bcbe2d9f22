"""SIL bands, targets and verdicts."""

from reliab.quantities.sil_bands import SIL_LIMITS, sil_band
from reliab.safety.targets import Judgement, Target, Verdict, judge

__all__ = ["SIL_LIMITS", "Judgement", "Target", "Verdict", "judge", "sil_band"]
