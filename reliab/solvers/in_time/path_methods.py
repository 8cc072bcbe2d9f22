"""The methods `auto` and `monte_carlo` for a limit state with processes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, softmax

from reliab.errors import AnalysisError
from reliab.inputs import GaussMarkovProcess
from reliab.quantities import Notice, Trust
from reliab.quantities.arrays import Floats
from reliab.quantities.counting import binomial_estimate
from reliab.solvers.auto.exploration import Exploration
from reliab.solvers.auto.method import search_and_sample
from reliab.solvers.in_time.instants import MarginInTime, time_text
from reliab.solvers.in_time.paths import EQUAL_SHARES, FailedPaths, Paths, Shares
from reliab.solvers.limit_state import DEFAULT_BUDGET, LimitState, OutOfCalls
from reliab.solvers.sampling.gaussian_fit import fit_gaussian
from reliab.solvers.sampling.mixture import Gaussian, Mixture, effective_count
from reliab.solvers.sampling.sampler import budget_notices
from reliab.solvers.sampling.union import sample_terms
from reliab.solvers.solution import Checkpoint, Failures, Solution, Stage, most_kept

# Without max_calls, sampling ends after this many values of g, or after this many paths if that is more.
_MOST_EVALUATIONS, _LEAST_BUDGET = 1_000_000_000, 40_000
_FIRST_PATHS, _PATHS_WITHOUT_REGION = 300, 5000
# Above this share of failed paths, counting them is the better way.
_COMMON_SHARE = 0.2
_SEARCH_COV = 0.15
_ROUND_DRAWS, _LEAST_ROUNDS, _MOST_ROUNDS = 600, 2, 8
_MOST_REGIONS = 40
# The shares of the draws that guard against a proposal that is too narrow, or that lacks a region.
_UNIT_SHARE, _WIDE_SHARE, _WIDE_SCALE = 0.2, 0.1, 3.0
# A path whose term can be at most this share of the mean term is drawn only by chance.
_SMALL_TERM = 0.7
# This share of the result is far inside its interval.
_NEGLIGIBLE = 1e-3


class PathMethod:
    """One solution. `limit_state` is that of the margin with every input held at one value.

    `evaluations_per_call` tells how many values of g count as one call.
    """

    def __init__(
        self, limit_state: LimitState, rng: np.random.Generator, max_calls: int | None, evaluations_per_call: int
    ) -> None:
        assert isinstance(limit_state.margin, MarginInTime)
        self.limit_state, self.margin, self.rng = limit_state, limit_state.margin, rng
        self.paths, self.per_call = Paths(self.margin, limit_state.inputs, rng), evaluations_per_call
        self.instants = self.margin.instants.count
        default = min(max(_MOST_EVALUATIONS, _LEAST_BUDGET * self.instants), DEFAULT_BUDGET * self.instants)
        self.budget = default if max_calls is None else max_calls * evaluations_per_call
        self.stages: list[Stage] = []
        # The sample from which the estimate comes.
        self.failed: list[FailedPaths] = []
        if self._paths_left() < 1:
            raise OutOfCalls(f"max_calls = {max_calls} is too few for one path. Raise it.")

    def calls(self) -> int:
        return math.ceil(self.margin.evaluations / self.per_call)

    def monte_carlo(self, cov: float) -> Solution:
        return self._finished(self._count(cov, 0, math.inf))

    def auto(self, cov: float, scouts: int | None = None) -> Solution:
        with self._stage("plain paths") as outcome:
            count = max(min(_FIRST_PATHS, self._paths_left() // 10), 1)
            self.failed = [plain := self.paths.plain(count)]
            outcome.append(f"{len(plain)} of {count} failed")
        if len(plain) >= _COMMON_SHARE * count or self._draws_left() < _ROUND_DRAWS:
            return self._finished(self._count(cov, count, math.inf))
        held, regions = self._search(scouts)
        starts = [*regions, *plain.u[:5]]
        if not starts and not held.probability.value:
            return self._finished(self._count(cov, count, _PATHS_WITHOUT_REGION))
        if (solution := self._sample(self._first_proposal(held, starts), cov)) is None:
            message = "Values that fail were seen, but sampling around them failed. Only the upper bound holds."
            self.failed = [plain]
            counted = self._count(cov, count, _PATHS_WITHOUT_REGION)
            warnings = (*counted.warnings, Notice("failure_not_sampled", message))
            return self._finished(replace(counted, trust=Trust.UNRELIABLE, warnings=warnings))
        doubts = tuple(warning for warning in held.warnings if warning.code in ("thin_search", "failure_not_sampled"))
        # The plain paths are an independent sample. Chance alone hardly ever gives this many failures.
        expected = count * (solution.probability.high or 1)
        if len(plain) > expected + 4 * math.sqrt(expected) + 2:
            message = f"The result cannot be trusted: {len(plain)} of {count} plain paths failed. Use monte_carlo."
            doubts += (Notice("estimates_disagree", message),)
        trust = Trust.UNRELIABLE if doubts else solution.trust
        return self._finished(
            replace(solution, trust=trust, warnings=solution.warnings + doubts, assumptions=held.assumptions)
        )

    def _paths_left(self) -> int:
        return (self.budget - self.margin.evaluations) // self.instants

    def _draws_left(self) -> int:
        return (self.budget - self.margin.evaluations) // (self.instants + self.margin.held_instants)

    @contextmanager
    def _stage(self, name: str) -> Iterator[list[str]]:
        before, outcome = self.calls(), list[str]()
        yield outcome
        self.stages.append(Stage(name, self.calls() - before, "; ".join(outcome)))

    def _count(self, cov: float, drawn: int, most: float) -> Solution:
        """Goes on from the `drawn` plain paths whose failures are known."""
        failures, history, error = sum(map(len, self.failed)), [], math.inf
        with self._stage("Monte Carlo") as outcome:
            while error > cov and (left := min(self._paths_left(), math.inf if failures else most - drawn)) >= 1:
                count = int(min(max(drawn // 4, 500), left))
                self.failed.append(self.paths.plain(count))
                failures, drawn = failures + len(self.failed[-1]), drawn + count
                history.append(Checkpoint(self.calls(), binomial_estimate(failures, drawn)))
                error = math.sqrt((1 - failures / drawn) / failures) if failures else math.inf
            outcome.append(f"{failures} of {drawn} paths failed")
        stopped_by = "cov" if error <= cov else "max_calls"
        unseen = Notice("no_failure_seen", f"None of {drawn:,} paths failed: use the upper bound.")
        return Solution(
            probability=binomial_estimate(failures, drawn),
            trust=Trust.ESTIMATED,
            warnings=budget_notices(stopped_by, error, cov) if failures else (unseen,),
            stopped_by=stopped_by,
            checks={"cov": error} if math.isfinite(error) else {},
            history=tuple(history),
        )

    def _search(self, scouts: int | None) -> tuple[Solution, list[Floats]]:
        """The solution while every input keeps one value, and the most probable point of each of its regions."""
        room = (self.budget - self.margin.evaluations) // 2 // self.margin.held_instants
        self.limit_state.max_calls = self.limit_state.calls + min(room, DEFAULT_BUDGET // 10)
        exploration = Exploration(self.limit_state, self.rng)
        with self._stage("searching for values that fail at an instant") as outcome:
            held = search_and_sample(exploration, cov=_SEARCH_COV, scouts=scouts)
            regions = sorted(exploration.regions, key=lambda region: region.distance)[:_MOST_REGIONS]
            outcome.append(f"{len(regions)} region{'s' * (len(regions) != 1)}")
        return held, [region.u for region in regions]

    def _first_proposal(self, held: Solution, starts: list[Floats]) -> Mixture:
        """A region that is unlikely at one instant may matter most over many, so all regions start alike."""
        parts = [(Gaussian.round(u), 1 / len(starts)) for u in starts]
        if held.proposal is not None:
            parts += zip(held.proposal.components, held.proposal.shares.tolist(), strict=True)
        return Mixture.of(parts or [(Gaussian.round(np.zeros(self.limit_state.dimension), _WIDE_SCALE), 1.0)])

    def _guarded(self, fitted: Mixture, first: Mixture) -> Mixture:
        """The proposal, with unit normals at its centres, the first proposal, and wide draws of the processes."""
        dimension = self.limit_state.dimension
        axes = np.eye(dimension)[list(self.paths.columns.values())]
        wide = Gaussian(np.zeros(dimension), axes, np.full(len(axes), _WIDE_SCALE))
        shares = fitted.shares.tolist()
        return Mixture.of(
            [
                *zip(fitted.components, shares, strict=True),
                *((Gaussian.round(c.mean), _UNIT_SHARE * s) for c, s in zip(fitted.components, shares, strict=True)),
                *zip(first.components, (_WIDE_SHARE * first.shares).tolist(), strict=True),
                (wide, _WIDE_SHARE),
            ]
        )

    def _sample(self, first: Mixture, cov: float) -> Solution | None:
        fitted, log_mean = first, -math.inf
        with self._stage("fitting the proposal to whole paths") as outcome:
            for done in range(1, _MOST_ROUNDS + 1):
                count = max(min(_ROUND_DRAWS, self._draws_left() // 6), 1)
                failed = self.paths.failing(self._guarded(fitted, first), count, log_mean + math.log(_SMALL_TERM))
                if not len(failed):
                    continue
                log_mean = float(logsumexp(failed.log_terms)) - math.log(count)
                fitted = _refitted(fitted, failed)
                effective = effective_count(failed.weights)
                if done >= _LEAST_ROUNDS and effective >= count / (8 if done < _MOST_ROUNDS // 2 else 40):
                    break
            outcome.append(f"{done} rounds")
        if log_mean == -math.inf:
            return None
        proposal, self.failed = self._guarded(fitted, first), []
        shares, log_small = self._shares(proposal) or (EQUAL_SHARES, log_mean + math.log(_SMALL_TERM))

        def log_terms(count: int) -> Floats:
            self.failed.append(self.paths.failing(proposal, count, log_small, shares))
            return self.failed[-1].log_terms

        with self._stage("sampling paths that fail") as outcome:
            solution = sample_terms(log_terms, cov=cov, draws_left=self._draws_left, calls=self.calls)
            outcome.append(f"{solution.probability.value:.3g}" if solution else "no path failed")
        return solution

    def _shares(self, proposal: Mixture) -> tuple[Shares, float] | None:
        """Shares that favour the instants near the limit, and the weight below which a point gets a path by chance.

        They pay only if points are cheap, since most points then get no path.
        """
        is_rough = any(isinstance(process, GaussMarkovProcess) for process in self.margin.processes.values())
        if not is_rough or self.margin.reads_time or (shares := self.paths.shares_near_the_limit()) is None:
            return None
        log_weights = self.paths.points(proposal, min(2000, self._draws_left()) or 1, shares)[2]
        if log_weights.max() == -math.inf:
            return None
        return shares, float(logsumexp(2 * log_weights) - logsumexp(log_weights)) + math.log(_SMALL_TERM)

    def _finished(self, solution: Solution) -> Solution:
        failed, value = FailedPaths.joined(self.failed), solution.probability.value
        self.failed = [failed]
        solution = self._with_undefined_judged(replace(solution, stages=tuple(self.stages)), failed)
        if not len(failed):
            return solution
        kept = most_kept(self.limit_state.dimension)
        return replace(solution, failures=Failures.of(failed.u[:kept], failed.weights[:kept] + 1e-300, value))

    def _with_undefined_judged(self, solution: Solution, failed: FailedPaths) -> Solution:
        if not self.paths.has_met_nan:
            return solution
        if self.margin.on_nan == "safe":
            notice = Notice(
                "nan_as_safe", "g was NaN at some instants, which count as safe. The result may be too low."
            )
            trust = Trust.worst(solution.trust, Trust.APPROXIMATE)
            return replace(solution, trust=trust, warnings=(*solution.warnings, notice))
        if not failed.is_undefined.any():
            return solution
        share = float(np.average(failed.is_undefined, weights=failed.weights))
        if self.margin.on_nan == "error" and share > _NEGLIGIBLE:
            row = int((failed.weights * failed.is_undefined).argmax())
            point = ", ".join(f"{n} = {x[0]:.6g}" for n, x in self.limit_state.values(failed.u[[row]]).items())
            raise AnalysisError(
                f"g is NaN on paths that make up {share:.1%} of the result. One is NaN from the time "
                f"{time_text(failed.first[row] * self.paths.step_s)}, near {point}. Bound the inputs, extend g to "
                "cover these values, or set on_nan to fail."
            )
        message = f"Paths on which g is NaN count as failures. They make up {share:.2%} of the result."
        return replace(solution, warnings=(*solution.warnings, Notice("nan_as_failure", message)))


def _refitted(fitted: Mixture, failed: FailedPaths) -> Mixture:
    """One step of expectation and maximisation. A heavy point that no component explains gets a new one."""
    weights = failed.weights / failed.weights.sum()
    components, shares = list(fitted.components), fitted.shares.tolist()
    for row in np.argsort(-weights)[:5]:
        distance = min(np.linalg.norm(failed.u[row] - component.mean) for component in components)
        if weights[row] > 0.02 and distance > 1.5 + math.sqrt(failed.u.shape[1]):
            components.append(Gaussian.round(failed.u[row]))
            shares.append(weights[row])
    blend = Mixture.of(list(zip(components, shares, strict=True)))
    parts = []
    for component, own in zip(components, softmax(blend.log_ratios(failed.u), axis=0) * weights, strict=True):
        if (share := float(own.sum())) > _NEGLIGIBLE:
            is_known = effective_count(own) >= 10
            parts.append((fit_gaussian(failed.u, own, component) if is_known else component, share + 0.01))
    return Mixture.of(parts) if parts else fitted
