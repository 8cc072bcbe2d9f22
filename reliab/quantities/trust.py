"""How far a number can be trusted."""

from enum import StrEnum


class Trust(StrEnum):
    """How far a result can be trusted. Each member compares equal to its text.

    From the best to the worst: `exact`, `bounded` (certain bounds), `estimated` (a 95 % interval), `approximate` (no
    bound on the error), and `unreliable` (a check failed).
    """

    EXACT = "exact"
    BOUNDED = "bounded"
    ESTIMATED = "estimated"
    APPROXIMATE = "approximate"
    UNRELIABLE = "unreliable"

    @classmethod
    def worst(cls, *trusts: "Trust") -> "Trust":
        """A result is never more trusted than those that it rests on."""
        return max(trusts, key=_RANKS.__getitem__, default=cls.EXACT)

    @property
    def has_interval(self) -> bool:
        return self in (Trust.EXACT, Trust.BOUNDED, Trust.ESTIMATED)

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]


_RANKS = {trust: rank for rank, trust in enumerate(Trust)}
_MEANINGS = {
    Trust.EXACT: "Right to rounding, or to a stated numerical tolerance.",
    Trust.BOUNDED: "Certain to lie within its bounds.",
    Trust.ESTIMATED: "Has a 95 % interval, and the method's own checks passed.",
    Trust.APPROXIMATE: "Has no error bound.",
    Trust.UNRELIABLE: "A check failed; the warnings say which, and what to try.",
}
