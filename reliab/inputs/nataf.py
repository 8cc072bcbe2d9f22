"""Correlated inputs with a Gaussian copula: Liu and Der Kiureghian (1986), Probab. Eng. Mech. 1(2), 105-112."""

import math
import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtr

from reliab.errors import InputError, Problem, Problems, quoted, suggest
from reliab.inputs.conditional import ConditionalLaw
from reliab.inputs.discrete import DiscreteLaw
from reliab.inputs.law import Law
from reliab.inputs.steps import Steps
from reliab.inputs.truncation import log_normal_mass
from reliab.quantities.arrays import Floats

# The correlation of the standard normal images of two inputs.
Pairs = dict[tuple[str, str], float]
MEASURES = ("pearson", "spearman", "normal")
_NODES, _STEP_TERMS = 120, 4000


def read_correlation(written: object, laws: Mapping[str, Law], constants: Collection[str]) -> Pairs:
    """Copula parameters from rows ``[first, second, value]``, which may name their measure in a fourth place."""
    if (matrix_rows := _rows_of_matrix(written, list(laws))) is not None:
        try:
            return read_correlation(matrix_rows, laws, constants)
        except InputError as error:  # the messages name the inputs; the rows' numbers would mean nothing
            raise InputError([Problem(problem.message) for problem in error.problems]) from None
    if not isinstance(written, list | tuple):
        raise InputError(f"got {quoted(written)}. Write a list such as [[x1, x2, 0.5]].")
    pairs: Pairs = {}
    shapes: dict[tuple[str, str], _Shape] = {}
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
            parameter = float(value)
            if measure == "spearman" and not (laws[first].is_discrete or laws[second].is_discrete):
                parameter = 2 * math.sin(math.pi * parameter / 6)
            elif measure != "normal" and value:
                for name in (name for name in (first, second) if (name, measure) not in shapes):
                    shapes[name, measure] = _shape(name, laws[name], by_rank=measure == "spearman")
                series = _series(shapes[first, measure], shapes[second, measure])
                parameter = _copula_parameter(parameter, series, f'"{first}" and "{second}"')
            pairs[first, second] = parameter
    problems.raise_any()
    return {pair: value for pair, value in pairs.items() if value}


def _rows_of_matrix(written: Any, names: list[str]) -> list[list[Any]] | None:
    """The pairs of a square matrix over all random inputs, or over those that a DataFrame's labels name."""
    try:
        matrix = np.asarray(written)
    except ValueError:
        return None
    if matrix.ndim != 2 or not matrix.size or matrix.dtype.kind not in "iuf":
        return None
    if hasattr(written, "columns") and all(isinstance(label, str) for label in written.columns):
        names = list(written.columns)
        if hasattr(written, "index") and sorted(map(str, written.index)) == sorted(names):
            matrix = matrix[[list(written.index).index(name) for name in names]]
    if matrix.shape != (len(names), len(names)):
        raise InputError(
            f"the matrix has {matrix.shape[0]} rows and {matrix.shape[1]} columns. "
            f"Give one row and one column for each random input, in the order {', '.join(names[:20])}."
        )
    for i, j in np.argwhere(~(np.abs(matrix - matrix.T) < 1e-9)):
        raise InputError(
            f'the matrix has {matrix[i, j]:g} for "{names[i]}" and "{names[j]}", and {matrix[j, i]:g} the other way '
            "round. Give a symmetric matrix of numbers."
        )
    for i in np.flatnonzero(np.abs(np.diag(matrix) - 1) > 1e-9):
        raise InputError(f'the diagonal has {matrix[i, i]:g} for "{names[i]}". Give correlations, not covariances.')
    return [[names[i], names[j], float(matrix[i, j])] for i, j in np.argwhere(np.triu(matrix, 1))]


def require_random(names: Collection[object], laws: Mapping[str, Law], constants: Collection[str]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in laws:
            what = "is a constant" if isinstance(name, str) and name in constants else "is not an input"
            raise InputError(f"{quoted(name)} {what}. {suggest(name, laws)}")
        if isinstance(law := laws[name], ConditionalLaw):
            raise InputError(
                f'the law of "{name}" depends on {", ".join(law.parents)}, so it takes no other dependence. '
                "Give the dependence to those inputs."
            )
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


@dataclass(frozen=True)
class _Shape:
    """An input, or its rank, with the mean 0 and the variance 1, as a function of its normal image."""

    coefficients: Floats  # in the orthonormal Hermite polynomials
    steps: Steps | None = None


def _shape(name: str, law: Law, *, by_rank: bool) -> _Shape:
    if isinstance(law, DiscreteLaw):
        steps = law.steps
        if len(steps.values) == 1:
            raise InputError(f'"{name}" takes only one value, and so has no correlation. Remove this row.')
        # Equal values share the middle of their ranks.
        levels = np.cumsum(steps.masses) - steps.masses / 2 if by_rank else steps.values
        levels = levels - steps.masses @ levels
        levels = levels / math.sqrt(steps.masses @ levels**2)
        count = _STEP_TERMS if len(levels) <= 1000 else _NODES
        return _Shape(steps.hermite_coefficients(levels, count), Steps(levels, steps.edges))
    if not by_rank and not 0 < law.std < math.inf:
        raise InputError(f'"{name}" has no finite variance, and so no Pearson correlation. Add "spearman" to the row.')
    if law.is_discrete:
        raise InputError(f'"{name}" has too many values for this measure of correlation. Add "normal" to the row.')
    nodes, basis = _hermite_basis()
    reach = law.reach + 1
    levels = ndtr(nodes) if by_rank else (law.from_standard(np.clip(nodes, -reach, reach)) - law.mean) / law.std
    coefficients = basis @ levels
    coefficients[0] = 0.0
    return _Shape(coefficients / np.linalg.norm(coefficients))


def _series(first: _Shape, second: _Shape) -> Floats:
    """The correlation as a power series in the copula parameter."""
    count = min(len(first.coefficients), len(second.coefficients))
    series = first.coefficients[:count] * second.coefficients[:count]
    if first.steps is None or second.steps is None:
        return series
    # The series of two staircases ends slowly. Two last terms stand for its rest, and make it exact at ±1.
    above = _extreme_correlation(first.steps, second.steps, 1) - polyval(1.0, series)
    below = _extreme_correlation(first.steps, second.steps, -1) - polyval(-1.0, series)
    return np.r_[series, np.zeros(2 * count - len(series)), (above + below) / 2, (above - below) / 2]


def _extreme_correlation(first: Steps, second: Steps, sign: int) -> float:
    """That of two inputs which rise together (`sign` 1), or against each other (-1)."""
    edges = np.unique(np.r_[-np.inf, first.edges, sign * second.edges[:-1]])
    inside = np.clip(edges[:-1], -50, 50) / 2 + np.clip(edges[1:], -50, 50) / 2
    masses = np.exp(log_normal_mass(edges[:-1], edges[1:]))
    return float(masses @ (first.from_standard(inside) * second.from_standard(sign * inside)))


def _copula_parameter(wanted: float, series: Floats, pair: str) -> float:
    """By Mehler's formula, a correlation is a power series in the copula parameter."""
    from scipy.optimize import brentq

    lowest, highest = polyval(-1.0, series), polyval(1.0, series)
    if not lowest < wanted < highest:
        word, end = ("lowest", lowest) if wanted < 0 else ("highest", highest)
        raise InputError(
            f"the laws of {pair} cannot have the correlation {wanted:g}. The {word} possible is {end:.4g}.", 2
        )
    return float(brentq(lambda parameter: polyval(parameter, series) - wanted, -1.0, 1.0, xtol=1e-16))
