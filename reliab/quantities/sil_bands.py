"""The SIL bands of IEC 61508. EN 50129 uses the bands per hour for a THR."""

from reliab.errors import InputError, suggest

# The upper limits of SIL 1 to 4, by measure. A band includes its lower limit, not its upper one.
SIL_LIMITS = {"probability_mean": (1e-1, 1e-2, 1e-3, 1e-4), "rate": (1e-5, 1e-6, 1e-7, 1e-8)}


def sil_band(measure: str, value: float) -> int:
    """Find the band of safety integrity [1]_ in which a value lies.

    Parameters
    ----------
    measure : {"probability_mean", "rate"}
        PFDavg, or PFH.
    value : float
        A probability, or a rate per hour.

    Returns
    -------
    int
        1 to 4, or 0 if the value is too high for SIL 1.

    References
    ----------
    .. [1] IEC 61508-1, tables 2 and 3.

    Examples
    --------
    >>> sil_band("rate", 3e-8)
    3
    """
    if measure not in SIL_LIMITS:
        raise InputError(f'"{measure}" has no SIL bands. {suggest(measure, SIL_LIMITS)}', "measure")
    if not value >= 0:
        raise InputError(f"got {value:g}. Write a number of at least 0.", "value")
    return sum(bool(value < limit) for limit in SIL_LIMITS[measure])
