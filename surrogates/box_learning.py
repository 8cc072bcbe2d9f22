"""Active learning of an SVM over a box, and its two uses in Sellami (2008), sections VI.4 and VI.5."""

import copy
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import numpy as np
from scipy.special import ndtri

from reliab import AnalysisError, InputError, Inputs, Law, Uniform, solve
from reliab.extend import (
    Floats,
    GivenMargin,
    NoDesignPoint,
    Problems,
    advance,
    as_margin,
    check_batches,
    quoted,
    suggest,
    under,
)
from reliab.margins import Margin
from reliab.quantities import UNSTORED, Notice, Result, Trust
from reliab.solvers import LimitState
from surrogates.classifier import DEGREE, PENALTY, Kernel, fit_classifier
from surrogates.distances import farthest
from surrogates.scales import Scale
from surrogates.surrogate import Surrogate

Box = Mapping[str, Sequence[float]]
_CANDIDATES, _NEAREST = 20_000, 100
_MOST_DRAWS = 20
# A learnt boundary gets a warning if it classifies a smaller share of the points rightly. Empirical.
_LEAST_ACCURACY = 0.9


@dataclass(frozen=True)
class LearningSettings:
    """`first` random points, then `rounds` of `batch` near the boundary, then `tests` that only score the result."""

    first: int
    rounds: int
    batch: int
    tests: int
    kernel: Kernel
    degree: int
    penalty: float

    def __post_init__(self) -> None:
        problems = Problems()
        ranges = {"first": (2, 1e5), "rounds": (0, 1e3), "batch": (1, _NEAREST), "tests": (0, 1e6), "degree": (1, 10)}
        for name, (least, most) in ranges.items():
            if not (isinstance(value := getattr(self, name), numbers.Integral) and least <= int(value) <= most):
                problems.add(f"got {quoted(value)}. Write a whole number from {least} to {most:.0f}.", name)
        if self.kernel not in get_args(Kernel):
            problems.add(f"got {quoted(self.kernel)}. {suggest(self.kernel, get_args(Kernel))}", "kernel")
        if not (isinstance(self.penalty, numbers.Real) and 0 < self.penalty < math.inf):
            problems.add(f"got {quoted(self.penalty)}. Write a number above 0.", "penalty")
        problems.raise_any()


def _learn(
    label: Callable[[Floats], Floats], box: Box, learning: LearningSettings, rng: np.random.Generator
) -> Surrogate:
    """`label` gives g at points of [-1, 1]ⁿ."""
    size = len(box)
    g = label(t := rng.uniform(-1, 1, (learning.first, size)))
    while (g <= 0).all() or (g > 0).all():
        if len(g) >= _MOST_DRAWS * learning.first:
            side = "safe" if g[0] > 0 else "failed"
            raise AnalysisError(f"All {len(g)} points of the box are {side}, so it holds no boundary. Widen the box.")
        more = rng.uniform(-1, 1, (learning.first, size))
        t, g = np.vstack([t, more]), np.r_[g, label(more)]
    for done in range(learning.rounds + 1):
        fit = fit_classifier(
            t, g <= 0, kernel=learning.kernel, gamma=1, degree=learning.degree, penalty=learning.penalty
        )
        if done < learning.rounds:
            candidates = rng.uniform(-1, 1, (_CANDIDATES, size))
            near = candidates[np.argsort(np.abs(fit.margin(candidates)))[:_NEAREST]]
            more = near[farthest(near, t, learning.batch)]
            t, g = np.vstack([t, more]), np.r_[g, label(more)]
    scores = {}
    if learning.tests:
        fresh = rng.uniform(-1, 1, (learning.tests, size))
        scores = {"test_accuracy": float(((label(fresh) <= 0) == (fit.margin(fresh) <= 0)).mean())}
        scores["test_points"] = learning.tests
    scales = tuple(Scale.straight(low, high, 1) for low, high in box.values())
    return Surrogate(tuple(box), _in_box(t, box), g, fit, scales, np.eye(size), {}, scores)


def _in_box(t: Floats, box: Box) -> Floats:
    low, high = np.array(list(box.values()), float).T
    return low + (t + 1) / 2 * (high - low)


def check_range(ends: object) -> None:
    is_pair = isinstance(ends, Sequence) and len(ends) == 2 and all(isinstance(end, numbers.Real) for end in ends)
    if not (is_pair and isinstance(ends, Sequence) and -math.inf < ends[0] < ends[1] < math.inf):
        raise InputError("expected a range [low, high], with low below high.")


def boundary_state(margin: Margin, box: Box, constants: Mapping[str, float], **settings: Any) -> LimitState:
    """The margin over uniform laws on the box."""
    problems = Problems()
    for name, ends in box.items():
        with problems.under("box", name):
            check_range(ends)
    if not box:
        problems.add("is empty. Give a range for each input that varies.", "box")
    problems.raise_any()
    laws = {name: Uniform(low=low, high=high) for name, (low, high) in box.items()}
    limit_state = LimitState(margin, Inputs({**constants, **laws}), **settings)
    if idle := [name for name in box if name not in limit_state.inputs.laws]:
        raise InputError("g does not read this input. Remove it.", "box", idle[0])
    return limit_state


def learn_boundary(
    g: GivenMargin,
    box: Box,
    *,
    constants: Mapping[str, float] | None = None,
    max_calls: int | None = None,
    on_nan: Literal["error", "fail", "safe"] = "error",
    first: int = 10,
    rounds: int = 10,
    batch: int = 5,
    tests: int = 50,
    kernel: Kernel = "polynomial",
    degree: int = DEGREE,
    penalty: float = PENALTY,
    rng: int | np.random.Generator = 0,
) -> Surrogate:
    """Learn where a margin changes its sign within a box, with a support vector machine. This is model 1 of [1]_.

    Parameters
    ----------
    g : margin
        As `reliab.solve` takes it.
    box : mapping of str to (float, float)
        The range of each input, in SI units.
    constants : mapping of str to float, optional
        The other inputs of g.
    max_calls, on_nan : optional
        As for `reliab.solve`.
    first, rounds, batch, tests : int, optional
        It labels `first` random points. Then it labels `batch` points near the boundary in each of `rounds` rounds. At
        last, `tests` further points only score it.
    kernel : {"polynomial", "gaussian"}, optional
    degree, penalty : optional
        The degree of the polynomial kernel, and the penalty C for a point on the wrong side.
    rng : int or numpy.random.Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    Surrogate

    References
    ----------
    .. [1] Sellami (2008), doctoral thesis, Université de Nantes, chapter VI.

    Examples
    --------
    >>> surrogate = learn_boundary("R - S", {"R": (5, 15), "S": (1, 11)})
    >>> (surrogate.predict({"R": [12, 6], "S": 9}).g > 0).tolist()
    [True, False]
    """
    learning = LearningSettings(first, rounds, batch, tests, kernel, degree, penalty)
    limit_state = boundary_state(as_margin(g), box, constants or {}, max_calls=max_calls, on_nan=on_nan)
    return learn_state(limit_state, box, learning, np.random.default_rng(rng))


def learn_state(limit_state: LimitState, box: Box, learning: LearningSettings, rng: np.random.Generator) -> Surrogate:
    """`limit_state` is the `boundary_state` of the box."""
    check_batches(limit_state, rng)
    box = {name: box[name] for name in limit_state.inputs.laws}
    learnt = _learn(lambda t: limit_state(ndtri((t + 1) / 2)), box, learning, rng)
    return replace(learnt, constants=dict(limit_state.inputs.constants))


@dataclass(frozen=True, kw_only=True)
class RiskMap(Result):
    """Where the reliability index exceeds `least_beta`. The `attachment` predicts that, by the sign of its g.

    `boundary` holds points of the border along the first parameter, at five values of the second.
    """

    least_beta: float
    calls: int
    analyses: int
    support_vectors: int
    accuracy: float | None
    boundary: tuple[dict[str, float], ...]
    attachment: Surrogate = field(metadata=UNSTORED, repr=False, compare=False)


def parameter_box(inputs: Inputs, vary: Mapping[str, Box]) -> dict[str, Sequence[float]]:
    """The ranges by names such as ``height.mean``, if the laws exist all over them."""
    problems = Problems()
    for name, ranges in vary.items():
        with problems.under("vary", name):
            if (law := inputs.laws.get(name)) is None:
                raise InputError(f"is not a random input that g reads. {suggest(name, inputs.laws)}")
            if law.is_modified or not {"mean", "std"} <= set(getattr(law, "unit_powers", ())):
                raise InputError("only a law that takes mean and std, and has no shift, cut or extreme, can be varied.")
            if not isinstance(ranges, Mapping) or not ranges or not set(ranges) <= {"mean", "std"}:
                raise InputError("expected a range for mean, for std, or for both.")
            for key, ends in ranges.items():
                with under(key):
                    check_range(ends)
            for side in (0, 1):
                _with_moments(law, {key: ends[side] for key, ends in ranges.items()})
    if not vary:
        problems.add("is empty. Give a range for the mean or std of an input.", "vary")
    problems.raise_any()
    return {f"{name}.{key}": ends for name, ranges in vary.items() for key, ends in ranges.items()}


def _with_moments(law: Law, moments: Mapping[str, float]) -> Law:
    return type(law)(**{"mean": law.mean, "std": law.std, **moments})


def map_risk(
    g: GivenMargin,
    inputs: Inputs | Mapping[str, Any],
    vary: Mapping[str, Box],
    *,
    least_beta: float = 3.0,
    settings: Mapping[str, Any] | None = None,
    first: int = 20,
    rounds: int = 10,
    batch: int = 5,
    tests: int = 50,
    kernel: Kernel = "polynomial",
    degree: int = DEGREE,
    penalty: float = PENALTY,
    rng: int | np.random.Generator = 0,
) -> RiskMap:
    """Learn for which parameters of the inputs' laws the reliability index is high enough. This is model 2 of [1]_.

    Parameters
    ----------
    g : margin
        As `reliab.solve` takes it.
    inputs : Inputs
    vary : mapping
        The ranges, as in ``{"height": {"mean": (0.5, 2), "std": (0.01, 0.1)}}``.
    least_beta : float, optional
        The reliability index that separates the two classes.
    settings : mapping, optional
        Keywords of `reliab.solve`, which labels each point. By default it uses FORM.
    first, rounds, batch, tests, kernel, degree, penalty, rng : optional
        As for `learn_boundary`.

    Returns
    -------
    RiskMap

    References
    ----------
    .. [1] Sellami (2008), doctoral thesis, Université de Nantes, chapter VI.
    """
    inputs = inputs if isinstance(inputs, Inputs) else Inputs(inputs)
    box, rng, settings = parameter_box(inputs, vary), np.random.default_rng(rng), {"method": "form", **(settings or {})}
    plan = LearningSettings(first, rounds, batch, tests, kernel, degree, penalty)
    if not (isinstance(least_beta, numbers.Real) and math.isfinite(least_beta)):
        raise InputError(f"got {quoted(least_beta)}. Write a number.", "least_beta")
    results = []

    def excess(point: Floats) -> float:
        values, varied = iter(point.tolist()), copy.copy(inputs)
        varied.laws = inputs.laws | {
            name: _with_moments(inputs.laws[name], {key: next(values) for key in keys}) for name, keys in vary.items()
        }
        advance(len(results), plan.first + plan.rounds * plan.batch + plan.tests)
        try:
            result = solve(g, varied, rng=rng, **settings)
        except NoDesignPoint:  # as where failure is out of reach; sampling can still tell the side
            kept = {key: value for key, value in settings.items() if key in ("max_calls", "on_nan")}
            result = solve(g, varied, rng=rng, cov=0.1, **kept)
        results.append(result)
        return math.copysign(math.inf, 0.5 - result.probability.value) if result.beta is None else result.beta

    learnt = _learn(lambda t: np.array([excess(x) for x in _in_box(t, box)]) - least_beta, box, plan, rng)
    doubtful = sum(result.trust == Trust.UNRELIABLE for result in results)
    warnings = [Notice("no_error_bound", "The map has no error bound. Confirm a point near the border by solving it.")]
    if doubtful:
        warnings.append(Notice("unreliable_labels", f"{doubtful} of the analyses behind the map are unreliable."))
    warnings += accuracy_notices(learnt)
    return RiskMap(
        trust=Trust.APPROXIMATE if len(warnings) == 1 else Trust.UNRELIABLE,
        warnings=tuple(warnings),
        assumptions=tuple(dict.fromkeys(text for result in results for text in result.assumptions)),
        least_beta=float(least_beta),
        calls=sum(result.calls for result in results),
        analyses=len(results),
        support_vectors=len(learnt.support_vectors),
        accuracy=learnt.scores.get("test_accuracy"),
        boundary=_border(learnt, box),
        attachment=learnt,
    )


def accuracy_notices(surrogate: Surrogate) -> list[Notice]:
    accuracy = surrogate.scores.get("test_accuracy", surrogate.scores.get("left_out_accuracy", 1.0))
    if accuracy >= _LEAST_ACCURACY:
        return []
    return [Notice("poor_surrogate", f"The surrogate classes only {accuracy:.0%} of unseen points rightly. Add runs.")]


def _border(learnt: Surrogate, box: Box) -> tuple[dict[str, float], ...]:
    points = []
    for second in np.linspace(-1, 1, 5 if len(box) > 1 else 1):
        t = np.zeros((2001, len(box)))
        t[:, 0], t[:, 1:2] = np.linspace(-1, 1, len(t)), second
        x = _in_box(t, box)
        safe = learnt.predict(dict(zip(box, x.T, strict=True))).g > 0
        points += [dict(zip(box, x[i].tolist(), strict=True)) for i in np.flatnonzero(safe[1:] != safe[:-1])]
    return tuple(points)
