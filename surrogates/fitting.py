"""Fits a surrogate to runs that were already made."""

import os
from collections.abc import Collection, Mapping
from typing import Any, Literal, get_args

import numpy as np

from reliab import InputError, Inputs
from reliab.extend import DataTable, Floats, Numbers, quoted, read_table, suggest, under
from surrogates.classifier import PENALTY, Kernel, cross_validated, fit_classifier
from surrogates.gaussian_process import fit_process
from surrogates.quadratic import coefficient_count, fit_quadratic, terms
from surrogates.scales import Scale
from surrogates.size_limits import KRIGING_RUNS
from surrogates.surrogate import Fit, Surrogate

Method = Literal["kriging", "svm", "response_surface"]
# The box is given the size that the learners' first designs have in standard normal space.
_REACH = 4.0


def fit_surrogate(
    runs: str | os.PathLike[str] | Mapping[str, Any],
    *,
    inputs: Inputs | Collection[str] | None = None,
    method: Method = "kriging",
    kernel: Kernel = "gaussian",
) -> Surrogate:
    """Fit a surrogate to runs that you have made already.

    Parameters
    ----------
    runs : path or mapping of str to array_like
        A CSV or .xlsx file, or its columns. It has one column for each input, and one called ``g``.
    inputs : sequence of str, optional
        The columns must then be exactly these, and ``g``.
    method : {"kriging", "svm", "response_surface"}, optional
        Kriging is the Gaussian process of [1]_.
    kernel : {"gaussian", "polynomial"}, optional
        That of a support vector machine.

    Returns
    -------
    Surrogate
        Its `scores` say how well it predicts runs that were left out.

    References
    ----------
    .. [1] Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, MIT Press.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 4, 12)
    >>> surrogate = fit_surrogate({"x": x, "g": 3 - x})
    >>> (surrogate.predict({"x": [2, 3.5]}).g > 0).tolist()
    [True, False]
    """
    if isinstance(inputs, Inputs):
        names, optional = list(inputs.laws), list(inputs.constants)
    else:
        names, optional = list(inputs or ()), []
    if not isinstance(runs, Mapping):
        return fit_columns(read_runs(read_table(runs, expect=[*names, "g"]), names, optional), method, kernel)
    with under("runs"):
        return fit_columns(_checked(runs, names, optional), method, kernel)


def read_runs(
    table: DataTable, names: Collection[str], optional: Collection[str], units: Mapping[str, str] | None = None
) -> dict[str, Floats]:
    """The columns `names` (all, if there is none), g, and those of `optional` that the table has; it has no other."""

    def index(name: str) -> int:  # "S" and "s" are two inputs, though headings are otherwise matched loosely
        return table.names.index(name) if table.names.count(name) == 1 else table.index(name)

    names = list(names) or [name for place, name in enumerate(table.names) if name and place != index("g")]
    if "g" in names:
        raise table.error('cannot hold both an input called "g" and the margin. Rename the input.')
    places = {name: index(name) for name in (*names, "g")}
    places |= {name: index(name) for name in optional if table.has(name) and index(name) not in places.values()}
    if others := [name for place, name in enumerate(table.names) if name and place not in places.values()]:
        raise table.error(_other_column(others[0], names))
    if len(set(places.values())) < len(places):
        raise table.error(f"needs a column of its own for each of {', '.join(places)}.")
    wanted = [
        Numbers(place + 1, (units or {}).get(name) or None, missing=name == "g") for name, place in places.items()
    ]
    columns = dict(zip(places, table.read(*wanted), strict=True))
    if np.isnan(columns["g"]).any():
        raise table.error(_NAN, row=int(np.isnan(columns["g"]).argmax()), column=places["g"] + 1)
    if problem := _one_class(columns["g"]):
        raise table.error(problem)
    return columns


_NAN = "g is NaN or empty. Remove the run, or give it a negative value if it counts as a failure."


def _other_column(name: object, names: Collection[str]) -> str:
    return f"has a column {quoted(name)}, which is neither g nor one of the inputs {', '.join(names)}. Remove it."


def _one_class(g: Floats) -> str | None:
    if (g <= 0).any() and (g > 0).any():
        return None
    side = "safe (g > 0)" if (g > 0).any() else "failed (g <= 0)"
    return f"holds one class only: all {len(g):,} runs are {side}. Add runs on the other side of g = 0."


def _checked(runs: Mapping[str, Any], names: list[str], optional: list[str]) -> dict[str, Floats]:
    names, columns = names or [name for name in runs if name != "g"], {}
    for name in (*names, "g"):
        if name not in runs:
            raise InputError(f"has no column {quoted(name)}. {suggest(name, map(str, runs))}")
    for name, values in runs.items():
        if name not in (*names, *optional, "g"):
            raise InputError(_other_column(name, names))
        if np.asarray(values).dtype.kind not in "iuf" or np.ndim(values) != 1 or len(values) != np.size(runs["g"]):
            raise InputError("expected a list of numbers, one for each run.", name)
        columns[name] = column = np.asarray(values, dtype=float)
        if (bad := np.isnan(column) if name == "g" else ~np.isfinite(column)).any():
            raise InputError(_NAN if name == "g" else "is NaN or infinite. Remove the run.", name, int(bad.argmax()))
    if problem := _one_class(columns["g"]):
        raise InputError(problem)
    return columns


def fit_columns(columns: Mapping[str, Floats], method: Method, kernel: Kernel) -> Surrogate:
    for key, value, known in (("method", method, get_args(Method)), ("kernel", kernel, get_args(Kernel))):
        if value not in known:
            raise InputError(f"got {quoted(value)}. {suggest(value, known)}", key)
    g = columns["g"]
    constants = {name: float(x[0]) for name, x in columns.items() if name != "g" and not np.ptp(x)}
    if not (names := tuple(name for name in columns if name != "g" and name not in constants)):
        raise InputError("no input varies between the runs. Add a column for each input.")
    needed = coefficient_count(len(names)) + 1 if method == "response_surface" else len(names) + 3
    if len(g) < needed:
        raise InputError(f"{len(g)} runs are too few for {method} over {len(names)} inputs. Give {needed} or more.")
    scales = tuple(Scale.straight(columns[name].min(), columns[name].max(), _REACH) for name in names)
    u = np.column_stack([scale(columns[name]) for name, scale in zip(names, scales, strict=True)])
    fit, guesses = _svm(u, g, kernel) if method == "svm" else _kriging(u, g) if method == "kriging" else _surface(u, g)
    scores = {"left_out_accuracy": float(((guesses <= 0) == (g <= 0)).mean())}
    scores["left_out_failures_found"] = float((guesses[g <= 0] <= 0).mean())
    if method != "svm" and np.isfinite(g).all():
        scores["left_out_q2"] = float(1 - np.mean(((guesses - g) / np.ptp(g)) ** 2) / np.var(g / np.ptp(g)))
    x = np.column_stack([columns[name] for name in names])
    return Surrogate(names, x, g, fit, scales, np.eye(len(names)), constants, scores)


def _kriging(u: Floats, g: Floats) -> tuple[Fit, Floats]:
    KRIGING_RUNS.check(len(g))
    process = fit_process(u, g)
    for _ in range(3):  # each search may add a ridge
        process = fit_process(u, g, like=process.settings)
    return process, process.unwarped(process.left_out())


def _svm(u: Floats, g: Floats, kernel: Kernel) -> tuple[Fit, Floats]:
    gammas = [_REACH**-2] if kernel == "polynomial" else [gamma / u.shape[1] for gamma in (0.1, 0.02, 0.5)]
    choices = [(gamma, penalty) for penalty in (PENALTY, 100.0, 1.0) for gamma in gammas]
    some = np.linspace(0, len(g) - 1, min(len(g), 1500)).astype(int)
    best = cross_validated(u[some], g[some] <= 0, choices, kernel=kernel)[:2]
    gamma, penalty, failed = cross_validated(u, g <= 0, [best], kernel=kernel)
    return fit_classifier(u, g <= 0, kernel=kernel, gamma=gamma, penalty=penalty), np.where(failed, -1.0, 1.0)


def _surface(u: Floats, g: Floats) -> tuple[Fit, Floats]:
    if not np.isfinite(g).all():
        raise InputError('a quadratic cannot follow an infinite g. Use the method "svm" or "kriging".')
    fit, design = fit_quadratic(u, g, np.zeros(u.shape[1]), _REACH), terms(u / _REACH)
    leverages = (design * np.linalg.pinv(design).T).sum(axis=1)
    return fit, g - (g - fit.margin(u)) / np.maximum(1 - leverages, 1e-9)
