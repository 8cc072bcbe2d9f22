"""A fitted surrogate over named inputs: it predicts, can be saved, and serves as a margin."""

import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reliab import InputError, Inputs
from reliab.extend import Flags, Floats, quoted, to_plain, write_file
from reliab.margins import Margin, Values
from reliab.quantities import Notice
from surrogates.classifier import Classifier, fit_classifier
from surrogates.distances import squared_distances
from surrogates.gaussian_process import GaussianProcess, fit_process
from surrogates.quadratic import Quadratic, fit_quadratic
from surrogates.scales import Scale

if TYPE_CHECKING:
    from reliab.study import Block

FORMAT_MARK, FORMAT_VERSION = "reliab_surrogate", 1
Fit = GaussianProcess | Classifier | Quadratic
METHODS: dict[type, str] = {GaussianProcess: "kriging", Classifier: "svm", Quadratic: "response_surface"}


@dataclass(frozen=True, eq=False)
class Prediction:
    """An SVM's `g` has only its sign. `low` and `high` are kriging's 95 % band. `outside` flags extrapolation."""

    g: Floats
    outside: Flags
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Surrogate(Margin):
    """A stand-in for g, made from the runs `x` (SI, a column for each of `names`) and their values `g`.

    Get one from `fit_surrogate`, `learn_boundary`, `load_surrogate` or a result's `attachment`.
    """

    names: tuple[str, ...]
    x: Floats
    g: Floats
    _fit: Fit
    # The fit's coordinates are the scaled inputs times the mixing matrix, which undoes a correlation.
    _scales: tuple[Scale, ...]
    _mixing: Floats
    # The constants that g read, which the surrogate cannot follow.
    constants: dict[str, float] = field(default_factory=dict)
    scores: dict[str, float] = field(default_factory=dict)
    # (calls, probability) while it learnt.
    _trace: tuple[tuple[int, float], ...] = ()
    # The inputs that have left the box since an analysis began.
    _strayed: set[str] = field(default_factory=set, init=False)

    @property
    def method(self) -> str:
        """``kriging``, ``svm`` or ``response_surface``."""
        return METHODS[type(self._fit)]

    @property
    def box(self) -> dict[str, tuple[float, float]]:
        """The training box: each input's least and greatest value among the runs."""
        return {name: (float(x.min()), float(x.max())) for name, x in zip(self.names, self.x.T, strict=True)}

    @property
    def learning_curve(self) -> tuple[tuple[int, float], ...]:
        """The calls and the estimated probability after each round of learning."""
        return self._trace

    @property
    def support_vectors(self) -> Floats:
        """The runs on which an SVM's boundary rests; none for other surrogates."""
        if not isinstance(self._fit, Classifier):
            return self.x[:0]
        runs = self._coordinates(self.x) @ self._fit.metric
        return self.x[squared_distances(self._fit.vectors, runs).argmin(axis=1)]

    def predict(self, values: Mapping[str, Any]) -> Prediction:
        """At numbers or arrays of one shape, in SI units, by input name."""
        self._require(values)
        if others := [name for name in values if name not in (*self.names, *self.constants)]:
            raise InputError(f"the surrogate knows no input {quoted(others[0])}. It has {', '.join(self.names)}.")
        try:
            columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(values[name], float)) for name in self.names))
        except (TypeError, ValueError):
            raise InputError("expected a number, or an array of one shape, for each input.", "values") from None
        for name, column in zip(self.names, columns, strict=True):
            if not np.isfinite(column).all():
                raise InputError("holds NaN or infinity. Give finite values.", name)
        self._require_constants(values)
        shape, x = columns[0].shape, np.column_stack([column.ravel() for column in columns])
        outside = np.reshape(self._beyond(x).any(axis=1), shape)
        if not isinstance(self._fit, GaussianProcess):
            return Prediction(self._fit.margin(self._coordinates(x)).reshape(shape), outside)
        mean, deviation = self._fit.mean_and_deviation(self._coordinates(x))
        g, low, high = (self._fit.unwarped(mean + k * deviation).reshape(shape) for k in (0, -1.96, 1.96))
        return Prediction(g, outside, low, high)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as versioned JSON."""
        write_file(Path(path), self.files()["surrogate.json"])

    def _coordinates(self, x: Floats) -> Floats:
        return np.column_stack([scale(column) for scale, column in zip(self._scales, x.T, strict=True)]) @ self._mixing

    def _beyond(self, x: Floats) -> Flags:
        return (x < self.x.min(axis=0)) | (x > self.x.max(axis=0))

    def _require(self, available: Collection[str]) -> None:
        if missing := [name for name in self.names if name not in available]:
            raise InputError(
                f"the surrogate was made for the inputs {', '.join(self.names)}, but no input is called "
                f"{quoted(missing[0])}. Give the inputs these names, or fit a surrogate for yours."
            )

    def _require_constants(self, values: Mapping[str, Any]) -> None:
        for name, value in self.constants.items():
            if name in values and not np.allclose(values[name], value, rtol=1e-9, atol=0):
                raise InputError(
                    f"the surrogate was made with {name} fixed at {value:.9g} (SI), and cannot follow another value. "
                    "Set it to that, or fit a surrogate in which it varies."
                )

    def _noted(self, values: Values) -> Floats:
        """The points in the fit's coordinates, with any extrapolation kept for `caveats`."""
        self._require_constants(values)
        x = np.column_stack([values[name] for name in self.names])
        self._strayed.update(np.array(self.names)[self._beyond(x).any(axis=0)].tolist())
        return self._coordinates(x)

    def input_names(self, available: Collection[str]) -> tuple[str, ...]:
        self._require(available)
        self._strayed.clear()
        return (*self.names, *(name for name in self.constants if name in available))

    def evaluate(self, values: Values, count: int) -> Floats:
        return self._fit.margin(self._noted(values))

    def gradient(self, point: Mapping[str, float]) -> tuple[float, dict[str, float]] | None:
        if isinstance(self._fit, GaussianProcess):
            return None
        values = {name: np.array([x]) for name, x in point.items()}
        g, gradient = self._fit.linearised(self._noted(values))
        parts = zip(self.names, self._scales, self._mixing @ gradient[0], strict=True)
        return float(g[0]), {name: float(slope * scale.slope(values[name])[0]) for name, scale, slope in parts}

    def assumptions(self) -> tuple[str, ...]:
        return (f"g is a surrogate ({self.method}) of {len(self.g):,} runs. All that they held fixed is unchanged.",)

    def caveats(self) -> tuple[Notice, ...]:
        notices = [Notice("surrogate_margin", "g is a surrogate, and an interval leaves out its error.")]
        if spans := [f"{n} {low:.4g} to {high:.4g}" for n, (low, high) in self.box.items() if n in self._strayed]:
            message = (
                f"Some predictions lay outside the training box ({'; '.join(spans[:6])}{'; ...' * (len(spans) > 6)}, "
                "in SI), where a surrogate only guesses. Check that the design points lie inside it."
            )
            notices.append(Notice("outside_training_box", message))
        return tuple(notices)

    def is_cheap(self) -> bool:
        return True

    def files(self) -> dict[str, str]:
        """What it adds to a run's folder, as a result's attachment."""
        content = {each.name.lstrip("_"): getattr(self, each.name) for each in fields(self) if each.init}
        stored = {FORMAT_MARK: FORMAT_VERSION, "method": self.method, **to_plain(content)}
        return {"surrogate.json": json.dumps(stored, allow_nan=False) + "\n"}

    def blocks(self, units: Mapping[str, str]) -> Iterator["Block"]:
        """What it adds to a report, as a result's attachment."""
        from surrogates.section import describe_surrogate  # it loads the study layer, which solving does not need

        return describe_surrogate(self, units)

    def __repr__(self) -> str:
        return f"Surrogate({self.method}, of {', '.join(self.names)}, from {len(self.g)} runs)"


def from_standard_fit(
    fit: Fit, inputs: Inputs, u: Floats, g: Floats, trace: Sequence[tuple[int, float]]
) -> Surrogate | None:
    """From a fit in standard normal space. None if an input's value does not tell its place in that space."""
    if inputs.conditional or any(law.is_discrete for law in inputs.laws.values()):
        return None
    z = inputs.couple(u)
    scales = tuple(map(Scale.of_law, inputs.laws.values(), z.T))
    mixing: Floats = np.eye(u.shape[1])
    if inputs.copulas:  # no matrix undoes those
        fit = _refitted(fit, z, g)
    elif inputs.cholesky is not None:
        mixing = np.linalg.inv(inputs.cholesky).T
    x = np.column_stack(list(inputs.from_standard(u).values()))
    kept = np.isfinite(x).all(axis=1)
    return Surrogate(
        tuple(inputs.laws), x[kept], g[kept], fit, scales, mixing, dict(inputs.constants), {}, tuple(trace)
    )


def _refitted(fit: Fit, z: Floats, g: Floats) -> Fit:
    if isinstance(fit, GaussianProcess):
        return fit_process(z, g, like=fit.settings)
    if isinstance(fit, Quadratic):
        return fit_quadratic(z, g, z.mean(axis=0), float(z.std(axis=0).mean()))
    return fit_classifier(z, g <= 0, kernel=fit.kernel, gamma=fit.gamma, degree=fit.degree)
