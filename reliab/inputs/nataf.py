"""Correlated inputs with a Gaussian copula: Liu and Der Kiureghian (1986), Probab. Eng. Mech. 1(2), 105-112."""

import math
import numbers
from collections.abc import Collection, Mapping
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.inputs.law import Law
from reliab.quantities.arrays import Floats

# The correlation of the standard normal images of two inputs.
Pairs = dict[tuple[str, str], float]
MEASURES = ("pearson", "spearman", "normal")
_NODES = 120


def read_correlation(written: object, laws: Mapping[str, Law], constants: Collection[str]) -> Pairs:
    """Copula parameters from rows ``[first, second, value]``, which may name their measure in a fourth place."""
    if not isinstance(written, list | tuple):
        raise InputError(f"got {quoted(written)}. Write a list such as [[x1, x2, 0.5]].")
    pairs: Pairs = {}
    spectra: dict[str, Floats] = {}
    problems = Problems()
    for index, row in enumerate(written):
        with problems.under(index):
            if not isinstance(row, list | tuple) or len(row) not in (3, 4):
                raise InputError(f"got {quoted(row)}. Write two inputs and their correlation: [x1, x2, 0.5].")
            first, second, value, measure = (*row, "pearson")[:4]
            require_random((first, second), laws, constants)
            if (first, second) in pairs or (second, first) in pairs:
                raise InputError(f'"{first}" and "{second}" already have a correlation. Give it once.')
            if isinstance(value, bool) or not isinstance(value, numbers.Real) or not abs(float(value)) < 1:
                raise InputError(
                    f'got {quoted(value)} for "{first}" and "{second}". Write a number between -1 and 1.', 2
                )
            if measure not in MEASURES:
                raise InputError(f"unknown measure {quoted(measure)}. {suggest(measure, MEASURES)}", 3)
            parameter = 2 * math.sin(math.pi * float(value) / 6) if measure == "spearman" else float(value)
            if measure == "pearson" and value:
                spectra |= {name: _spectrum(name, laws[name]) for name in (first, second) if name not in spectra}
                parameter = _from_pearson(parameter, spectra[first] * spectra[second], f'"{first}" and "{second}"')
            pairs[first, second] = parameter
    problems.raise_any()
    return {pair: value for pair, value in pairs.items() if value}


def require_random(names: Collection[object], laws: Collection[str], constants: Collection[str]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in laws:
            what = "is a constant" if isinstance(name, str) and name in constants else "is not an input"
            raise InputError(f"{quoted(name)} {what}. {suggest(name, laws)}")
    if len(set(names)) < len(names):
        raise InputError("an input stands here twice. Name different inputs.")


def cholesky_factor(names: list[str], pairs: Pairs) -> Floats:
    """L, with z = L u. A matrix that is not positive definite is refused, never repaired."""
    place, matrix = {name: i for i, name in enumerate(names)}, np.eye(len(names))
    for (first, second), value in pairs.items():
        matrix[place[first], place[second]] = matrix[place[second], place[first]] = value
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
        involved = [name for name, part in zip(names, vectors[:, 0] ** 2, strict=True) if part > 0.01 / len(names)]
        raise InputError(
            f"the correlation matrix is not positive definite: its smallest eigenvalue is {values[0]:.3f}. "
            f"The correlations among {', '.join(involved[:20])} contradict each other; a pair left out counts as 0."
        ) from None


@cache
def _hermite_basis() -> tuple[Floats, Floats]:
    """Gauss-Hermite nodes, and each orthonormal polynomial times the weights."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    basis = [np.zeros(_NODES), weights / weights.sum()]
    for degree in range(1, _NODES):
        basis.append((nodes * basis[-1] - math.sqrt(degree - 1) * basis[-2]) / math.sqrt(degree))
    return nodes, np.array(basis[1:])


def _spectrum(name: str, law: Law) -> Floats:
    """The Hermite coefficients of the standardised input."""
    if not 0 < law.std < math.inf:
        raise InputError(f'"{name}" has no finite variance, and so no Pearson correlation. Add "spearman" to the row.')
    nodes, basis = _hermite_basis()
    reach = law.reach + 1
    coefficients = basis @ ((law.from_standard(np.clip(nodes, -reach, reach)) - law.mean) / law.std)
    coefficients[0] = 0.0
    return coefficients / np.linalg.norm(coefficients)


def _from_pearson(wanted: float, series: Floats, pair: str) -> float:
    """By Mehler's formula, Pearson's coefficient is a power series in the copula parameter."""
    from scipy.optimize import brentq

    lowest, highest = polyval(-1.0, series), polyval(1.0, series)
    if not lowest < wanted < highest:
        word, end = ("lowest", lowest) if wanted < 0 else ("highest", highest)
        raise InputError(
            f"the laws of {pair} cannot have the correlation {wanted:g}. The {word} possible is {end:.4g}.", 2
        )
    return float(brentq(lambda parameter: polyval(parameter, series) - wanted, -1.0, 1.0, xtol=1e-16))
