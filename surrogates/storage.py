"""Reads a saved surrogate: a JSON file of names and numbers. Reading one runs no code."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from reliab import InputError
from reliab.extend import Floats, Problem, quoted, read_text
from surrogates.classifier import Classifier
from surrogates.gaussian_process import GaussianProcess, Settings
from surrogates.quadratic import Quadratic
from surrogates.scales import Scale
from surrogates.size_limits import KRIGING_RUNS
from surrogates.surrogate import FORMAT_MARK, FORMAT_VERSION, METHODS, Fit, Surrogate


def load_surrogate(path: str | os.PathLike[str]) -> Surrogate:
    """Read a surrogate that `Surrogate.save` or ``reliab run`` has written.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Surrogate
    """

    def refusal(message: str) -> InputError:
        return InputError(Problem(message, file=str(path)))

    try:
        stored = json.loads(read_text(Path(path)))
    except (ValueError, RecursionError) as error:
        raise refusal(f"is not a saved surrogate, or is cut short: {error}. Save it again.") from None
    if not isinstance(stored, dict) or type(stored.get(FORMAT_MARK)) is not int:
        raise refusal("is not a saved surrogate. Name a file that ends in surrogate.json, from a run's folder.")
    if stored[FORMAT_MARK] > FORMAT_VERSION:
        raise refusal(
            f"has format {stored[FORMAT_MARK]}, and this reliab reads up to {FORMAT_VERSION}. Upgrade reliab."
        )
    try:
        return _surrogate(stored)
    except KeyError as error:
        raise refusal(f"is damaged: it lacks {quoted(error.args[0])}. Save it again.") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise refusal(f"is damaged: {error}. Save it again.") from None


def _array(stored: dict[str, Any], key: str, *shape: int | None, least: float = -np.inf) -> Floats:
    """Finite numbers above `least`; None in `shape` is any length."""
    try:
        array = np.array(stored[key], dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f'"{key}" is not an array of numbers') from None
    if array.ndim != len(shape) or any(size not in (None, got) for size, got in zip(shape, array.shape, strict=True)):
        raise ValueError(f'"{key}" has the wrong size')
    if not (np.isfinite(array) & (array > least)).all():
        raise ValueError(f'"{key}" holds a value out of range')
    return array


def _number(stored: dict[str, Any], key: str, least: float = -np.inf) -> float:
    return float(_array(stored, key, least=least))


def _surrogate(stored: dict[str, Any]) -> Surrogate:
    names = stored["names"]
    if not isinstance(names, list) or not all(isinstance(n, str) for n in names) or len(set(names)) < len(names):
        raise ValueError('"names" is not a list of distinct names')
    size = len(names)
    x, g = _array(stored, "x", None, size), np.array(stored["g"], dtype=float)
    if g.shape != (len(x),) or np.isnan(g).any():
        raise ValueError('"g" does not hold one number for each run')
    scales = tuple(Scale(_array(each, "x", None), _array(each, "z", len(each["x"]))) for each in stored["scales"])
    if not size or len(scales) != size or any(len(s.x) < 2 or (np.diff(s.x) <= 0).any() for s in scales):
        raise ValueError('"scales" does not hold one rising table for each input')
    return Surrogate(
        tuple(names),
        x,
        g,
        _fit(stored["method"], stored["fit"], size),
        scales,
        _array(stored, "mixing", size, size),
        {name: _number(stored["constants"], name) for name in stored["constants"]},
        {name: _number(stored["scores"], name) for name in stored["scores"]},
        tuple((int(calls), float(value)) for calls, value in stored["trace"]),
    )


def _fit(method: object, fit: dict[str, Any], size: int) -> Fit:
    if method == METHODS[Quadratic]:
        centre, slopes = _array(fit, "centre", size), _array(fit, "slopes", size)
        return Quadratic(centre, _number(fit, "value"), slopes, _array(fit, "hessian", size, size))
    if method == METHODS[Classifier]:
        if fit["kernel"] not in ("gaussian", "polynomial") or fit["degree"] not in range(1, 11):
            raise ValueError("its kernel is unknown")
        vectors = _array(fit, "vectors", None, size)
        weights, offset, gamma = _array(fit, "weights", len(vectors)), _number(fit, "offset"), _number(fit, "gamma", 0)
        return Classifier(
            vectors, weights, offset, fit["kernel"], gamma, int(fit["degree"]), _array(fit, "metric", size, size)
        )
    if method != METHODS[GaussianProcess]:
        raise ValueError(f"its method {quoted(method)} is unknown")
    points, given = _array(fit, "points", None, size), fit["settings"]
    KRIGING_RUNS.check(len(points))
    settings = Settings(
        _array(given, "lengths", size, least=0),
        _array(given, "ridges", size, None),
        _array(given, "trend", 3, least=0),
        _number(given, "nugget", 0),
        _number(given, "warp", 0),
        _number(given, "skew"),
    )
    return GaussianProcess(points, _array(fit, "y", len(points)), settings)
