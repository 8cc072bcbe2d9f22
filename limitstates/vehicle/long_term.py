"""Long-term prediction: the reliability index of a whole manoeuvre against the threshold (Sellami 2008, V.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

from limitstates.vehicle.draws import used_inputs
from limitstates.vehicle.hazards import Rollover
from reliab import AnalysisError, InputError, Inputs
from reliab.quantities import Notice, Result, Trust
from reliab.solvers import solve

THRESHOLDS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


@dataclass(frozen=True, kw_only=True)
class BetaByThreshold(Result):
    """FORM's β for each threshold; None where the search did not converge."""

    thresholds: tuple[float, ...]
    beta: tuple[float | None, ...]
    calls: int


def beta_by_threshold(model: Rollover, inputs: Inputs, *, thresholds: Sequence[float] = THRESHOLDS) -> BetaByThreshold:
    """Compute the reliability index β of the load transfer ratio (LTR) reaching each of some thresholds.

    The method is FORM, as in [1]_.

    Parameters
    ----------
    model : Model
        From ``reliab.model("vehicle.rollover", ...)``.
    inputs : Inputs
    thresholds : sequence of float, optional

    Returns
    -------
    BetaByThreshold

    References
    ----------
    .. [1] Sellami (2008), doctoral thesis, Université de Nantes.

    Examples
    --------
    >>> import reliab
    >>> truck = reliab.model("vehicle.rollover", speed="speed", dynamics="reduced")
    >>> inputs = reliab.Inputs({"speed": reliab.Normal(mean=14, std=1)})
    >>> lower, higher = beta_by_threshold(truck, inputs, thresholds=[0.9, 1.0]).beta
    >>> lower < higher
    True
    """
    if not used_inputs(model, inputs).laws:
        raise InputError("the manoeuvre names no random input, so it has no reliability index.")
    if not all(0 < threshold <= 1 for threshold in thresholds):
        raise InputError("every threshold must be above 0 and at most 1.", "thresholds")
    betas: list[float | None] = []
    calls, warnings = 0, list(model.caveats())
    for threshold in thresholds:
        try:
            found = solve(model.model_copy(update={"threshold": threshold}), inputs, method="form")
        except AnalysisError as error:
            betas.append(None)
            warnings.append(Notice("not_converged", f"At the threshold {threshold:g}: {error}"))
        else:
            betas.append(found.beta if found.trust == Trust.APPROXIMATE else None)
            calls += found.calls
            warnings.extend(found.warnings if betas[-1] is None else ())
    return BetaByThreshold(
        trust=Trust.UNRELIABLE if None in betas else Trust.APPROXIMATE,
        warnings=tuple(warnings),
        assumptions=model.assumptions(),
        thresholds=tuple(thresholds),
        beta=tuple(betas),
        calls=calls,
    )
