"""The methods ``kriging`` and ``svm``, with their options."""

from typing import Annotated

import numpy as np

from reliab.extend import WideSearch, Within
from reliab.solvers import LimitState, Solution
from surrogates.active_learning import ActiveLearning
from surrogates.classifier import DEGREE, PENALTY, Kernel
from surrogates.learners import KrigingLearner, SvmLearner
from surrogates.runs import Runs

Count = Annotated[int, Within(0)]
Positive = Annotated[float, Within(1e-12)]
Share = Annotated[float, Within(1e-6, 1)]


def kriging(
    limit_state: LimitState,
    search: WideSearch | None = None,
    *,
    cov: float,
    rng: np.random.Generator,
    correct: bool = True,
    batch: int | None = None,
    scouts: Count | None = None,
    tolerance: Share = 0.03,
) -> Solution:
    """Active learning of a Gaussian process. On a model that only says pass or fail it goes on as `svm`.

    `auto` hands over the `search` that it has begun.
    """
    learning = ActiveLearning(KrigingLearner(Runs(limit_state)), rng, batch, search)
    return learning.solve(cov=cov, correct=correct, scouts=scouts, tolerance=tolerance)


def svm(
    limit_state: LimitState,
    *,
    cov: float,
    rng: np.random.Generator,
    correct: bool = True,
    batch: int | None = None,
    scouts: Count | None = None,
    tolerance: Share = 0.05,
    kernel: Kernel = "gaussian",
    degree: Annotated[int, Within(1, 10)] = DEGREE,
    penalty: Positive = PENALTY,
) -> Solution:
    """Active learning of a support vector machine, level by level while few runs have failed."""
    learning = ActiveLearning(SvmLearner(Runs(limit_state), kernel, degree, penalty), rng, batch)
    return learning.solve(cov=cov, correct=correct, scouts=scouts, tolerance=tolerance)
