"""One voted group of like channels in a safety function, and the SIL that its architecture allows."""

import re
from dataclasses import dataclass
from typing import Literal

from reliab.errors import InputError, Problems, quoted
from reliab.quantities.ranges import require

_MOST_CHANNELS = 32
_SFF_STEPS = (0.6, 0.9, 0.99)


@dataclass(frozen=True, kw_only=True)
class Subsystem:
    """Like channels with a vote, as IEC 61508-6 describes them. All rates are those of one channel.

    Parameters
    ----------
    architecture : str
        "MooN", such as "2oo3", in which M of N channels must work. Or "1oo2D".
    lambda_d_per_h : float
        The rate of dangerous failures.
    proof_test_interval_h : float
    mttr_h : float
        The mean time to restore a channel after a detected failure.
    dc : float, optional
        The share of the dangerous failures that diagnostics detect.
    beta, beta_d : float, optional
        The shares of the undetected and of the detected failures that have a common cause. Redundancy needs them.
    mrt_h : float, optional
        The mean time to repair a failure that a proof test found. By default it is `mttr_h`.
    proof_test_coverage : float, optional
        The share of the undetected failures that a proof test finds.
    renewal_interval_h : float, optional
        The time after which the other undetected failures are found too.
    element_type : {"A", "B"}, optional
        With `sff` or `lambda_s_per_h`, it gives the highest SIL that the architecture allows.
    sff, lambda_s_per_h : float, optional
        The safe failure fraction, or the rate of safe failures.
    variant : {"with_k", "without_k"}, optional
        For 1oo2D: the form of its formulas.
    lambda_sd_per_h, k : float, optional
        For 1oo2D: the rate of safe detected failures, and the probability that the switch to the other channel
        succeeds.
    """

    architecture: str
    lambda_d_per_h: float
    proof_test_interval_h: float
    mttr_h: float
    dc: float = 0.0
    beta: float | None = None
    beta_d: float | None = None
    mrt_h: float | None = None
    proof_test_coverage: float = 1.0
    renewal_interval_h: float | None = None
    element_type: Literal["A", "B"] | None = None
    sff: float | None = None
    lambda_s_per_h: float | None = None
    variant: Literal["with_k", "without_k"] | None = None
    lambda_sd_per_h: float | None = None
    k: float | None = None

    def __post_init__(self) -> None:
        problems = Problems()
        for name, value in vars(self).items():
            if value is not None and name not in ("architecture", "element_type", "variant"):
                with problems.under():
                    most = float("inf") if name.endswith("_h") else 1
                    require(name, value, above_zero="interval" in name, most=most)
        with problems.under("architecture"):
            needed, channels = self.vote
        problems.raise_any()
        if needed < channels:
            for key, share in (("beta", 1 - self.dc), ("beta_d", self.dc)):
                if share and getattr(self, key) is None:
                    problems.add(f"redundant channels need the key {key}, their common-cause share. Add it, even if 0.")
        if self.proof_test_coverage < 1 and self.renewal_interval_h is None:
            problems.add("what the test misses must be found some time. Add renewal_interval.", "proof_test_coverage")
        if self.renewal_interval_h is not None and self.renewal_interval_h < self.proof_test_interval_h:
            problems.add("this is shorter than the proof test interval. Make it at least as long.", "renewal_interval")
        if (self.element_type is None) != (self.sff is None and self.lambda_s_per_h is None):
            problems.add("the architectural limit needs both element_type, and sff or lambda_s. Add what is missing.")
        if self.element_type not in (None, "A", "B"):
            problems.add(f'expected "A" or "B", got {quoted(self.element_type)}.', "element_type")
        if self.sff is not None and self.lambda_s_per_h is not None:
            problems.add("sff follows from lambda_s. Give one of them.", "sff")
        if self.has_switch_over and (self.variant not in ("with_k", "without_k") or self.lambda_sd_per_h is None):
            problems.add("1oo2D has two published forms. Add lambda_sd, and variant: with_k or variant: without_k.")
        if not self.has_switch_over and (self.variant or self.lambda_sd_per_h is not None):
            problems.add("variant and lambda_sd belong to 1oo2D. Remove them.")
        if self.k is not None and self.variant != "with_k":
            problems.add("k belongs to 1oo2D with variant: with_k. Remove it.", "k")
        problems.raise_any()

    @property
    def has_switch_over(self) -> bool:
        return self.architecture.lower() == "1oo2d"

    @property
    def vote(self) -> tuple[int, int]:
        """M and N."""
        match = re.fullmatch(r"(\d{1,2})oo(\d{1,2})|(1)oo(2)d", str(self.architecture).lower(), re.ASCII)
        needed, channels = (int(number) for number in match.groups() if number) if match else (0, 0)
        if not 1 <= needed <= channels <= _MOST_CHANNELS:
            raise InputError(
                f"got {quoted(self.architecture)}. Write 1oo2D, or MooN for M of N channels that must work, as in "
                f"2oo3, with N up to {_MOST_CHANNELS}."
            )
        return needed, channels

    @property
    def fault_tolerance(self) -> int:
        return self.vote[1] - self.vote[0]

    @property
    def undetected_per_h(self) -> float:
        return (1 - self.dc) * self.lambda_d_per_h

    @property
    def detected_per_h(self) -> float:
        return self.dc * self.lambda_d_per_h

    @property
    def common_per_h(self) -> tuple[float, float]:
        """The undetected and the detected rate of common causes. They add nothing where one failure is enough."""
        if not self.fault_tolerance:
            return 0.0, 0.0
        return (self.beta or 0) * self.undetected_per_h, (self.beta_d or 0) * self.detected_per_h

    @property
    def repair_after_test_h(self) -> float:
        return self.mttr_h if self.mrt_h is None else self.mrt_h

    @property
    def longest_interval_h(self) -> float:
        return (self.proof_test_coverage < 1 and self.renewal_interval_h) or self.proof_test_interval_h

    @property
    def mean_interval_h(self) -> float:
        """The test interval that an undetected failure meets on average."""
        coverage = self.proof_test_coverage
        return coverage * self.proof_test_interval_h + (1 - coverage) * (self.renewal_interval_h or 0)

    @property
    def safe_failure_fraction(self) -> float | None:
        if self.lambda_s_per_h is None:
            return self.sff
        total = self.lambda_s_per_h + self.lambda_d_per_h
        # Rounded, so that a fraction that is 90 % on paper does not fall below that step.
        return round(1 - self.undetected_per_h / total, 12) if total else 1.0

    @property
    def architectural_sil(self) -> int | None:
        """The highest SIL that fault tolerance and safe failure fraction allow (route 1H); 0 for none."""
        if (sff := self.safe_failure_fraction) is None:
            return None
        steps = sum(sff >= step for step in _SFF_STEPS) + (self.element_type == "A")
        return min(4, min(steps, 3) + min(self.fault_tolerance, 2))
