"""Copulas other than the Gaussian one, through OpenTURNS and the transform of Rosenblatt (1952)."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from reliab.errors import AnalysisError, InputError, Problems, quoted, suggest
from reliab.inputs.foreign import OPENTURNS_REACH, is_openturns
from reliab.inputs.law import Law, chosen_form
from reliab.inputs.laws import Student
from reliab.inputs.nataf import require_random
from reliab.quantities.arrays import Floats

# family: {parameter: (whether a value is allowed, the allowed values in words)}
FAMILIES: dict[str, dict[str, tuple[Callable[[float], bool], str]]] = {
    "clayton": {"theta": (lambda theta: theta > 0, "above 0")},
    "frank": {"theta": (lambda theta: theta != 0, "other than 0")},
    "gumbel": {"theta": (lambda theta: theta >= 1, "of at least 1")},
    "student": {"dof": (lambda dof: dof > 0, "above 0"), "rho": (lambda rho: abs(rho) < 1, "between -1 and 1")},
}
# A copula works on probabilities, and those within this of 1 round to 1.
_LEAST = 2.0**-53


@dataclass(frozen=True)
class Copula:
    """The dependence of some inputs. `build` makes the OpenTURNS object, which a mere check never needs."""

    inputs: tuple[str, ...]
    build: Callable[[], Any]

    @cached_property
    def openturns(self) -> Any:
        return self.build()

    @cached_property
    def _student(self) -> tuple[float, Floats] | None:
        """The degrees of freedom and the Cholesky factor of a Student copula, whichever way it was made."""
        names, values = list(self.openturns.getParameterDescription()), list(self.openturns.getParameter())
        size = len(self.inputs)
        pairs = {f"R_{i}_{j}": (i, j) for i in range(size) for j in range(i)}
        if names[:1] != ["nu"] or not pairs.keys() <= set(names):
            return None
        matrix = np.eye(size)
        for name, (i, j) in pairs.items():
            matrix[i, j] = matrix[j, i] = values[names.index(name)]
        return values[0], np.linalg.cholesky(matrix)

    @property
    def reach(self) -> float:
        """The largest ``|u|`` up to which `couple` keeps its digits."""
        return OPENTURNS_REACH if self._student is None else math.inf

    def only(self, names: Collection[str]) -> "Copula | None":
        kept = [i for i, name in enumerate(self.inputs) if name in names]
        if len(kept) == len(self.inputs):
            return self
        if len(kept) < 2:
            return None
        return Copula(tuple(self.inputs[i] for i in kept), partial(_given, self.openturns.getMarginal(kept)))

    def couple(self, u: Floats) -> Floats:
        """The standard normal images of the inputs, from independent u."""
        if self._student is not None:
            return _student_images(u, *self._student)
        levels = np.clip(ndtr(u), _LEAST, 1 - _LEAST)
        for i in range(1, u.shape[1] if len(u) else 0):
            try:
                quantiles = self.openturns.computeConditionalQuantile(levels[:, i].tolist(), levels[:, :i].copy())
            except (RuntimeError, TypeError, ValueError) as error:
                raise AnalysisError(
                    f"OpenTURNS cannot compute the copula of {', '.join(self.inputs)}: {str(error)[:200]}. "
                    "Use another copula, or a correlation."
                ) from None
            levels[:, i] = np.clip(np.ravel(quantiles), _LEAST, 1 - _LEAST)
        return np.column_stack([u[:, 0], ndtri(levels[:, 1:])])


def _student_images(u: Floats, dof: float, cholesky: Floats) -> Floats:
    """Given k coordinates of a spherical Student vector, the next is Student with dof + k degrees of freedom."""
    spherical, squares = np.empty(u.shape), np.full(len(u), dof)
    with np.errstate(all="ignore"):
        for k, column in enumerate(u.T):
            draws = Student(dof=dof + k, location=0, scale=1).from_standard(column)
            spherical[:, k] = np.clip(draws * np.sqrt(squares / (dof + k)), -1e150, 1e150)
            squares = squares + spherical[:, k] ** 2
    images = Student(dof=dof, location=0, scale=1).to_standard(spherical @ cholesky.T)
    return np.column_stack([u[:, 0], np.clip(images[:, 1:], -38, 38)])


def read_copulas(
    written: object, laws: Mapping[str, Law], constants: Collection[str], correlated: Collection[str]
) -> list[Copula]:
    if not isinstance(written, list | tuple):
        raise InputError(f"got {quoted(written)}. Write a list of mappings with family and inputs.")
    copulas, taken, problems = [], set(correlated), Problems()
    for index, entry in enumerate(written):
        with problems.under(index):
            if not isinstance(entry, Mapping) or not isinstance(entry.get("inputs"), list | tuple):
                raise InputError("write a copula as {family: clayton, theta: 2, inputs: [x1, x2]}.")
            names = tuple(entry["inputs"])
            require_random(names, laws, constants)
            if twice := [name for name in names if name in taken]:
                raise InputError(
                    f'"{twice[0]}" has a correlation or another copula already. Give it one only.', "inputs"
                )
            taken.update(names)
            parameters = {key: value for key, value in entry.items() if key not in ("family", "inputs")}
            copulas.append(Copula(names, _builder(entry.get("family"), parameters, len(names))))
    problems.raise_any()
    return copulas


def _builder(family: Any, parameters: dict[str, Any], size: int) -> Callable[[], Any]:
    if is_openturns(family):
        if not family.isCopula() or family.getDimension() != size or parameters:
            raise InputError(f"expected an OpenTURNS copula of dimension {size}, and no further keys.", "family")
        return partial(_given, family)
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"unknown family {quoted(family)}. {suggest(family, FAMILIES)}", "family")
    if size != 2:
        raise InputError(f"got {size} inputs. This family joins two.", "inputs")
    values = chosen_form({str(key): value for key, value in parameters.items()}, tuple(FAMILIES[family]), positive=())
    for name, (allows, words) in FAMILIES[family].items():
        if not allows(values[name]):
            raise InputError(f"got {values[name]:g}. Write a value {words}.", name)
    return partial(_named, family, values)


def _given(copula: Any) -> Any:
    return copula


def _named(family: str, values: dict[str, float]) -> Any:
    import openturns

    if family == "student":
        matrix = openturns.CorrelationMatrix(2)
        matrix[0, 1] = values["rho"]
        return openturns.StudentCopula(values["dof"], matrix)
    return getattr(openturns, f"{family.capitalize()}Copula")(values["theta"])
