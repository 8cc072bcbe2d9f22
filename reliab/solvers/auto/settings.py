"""The constants of `auto`, each with its source."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class AutoSettings:
    """An empirical value was set on the generated problems of ``benchmarks/solver_accuracy.py``."""

    # A sample of this size gives the first level of subset simulation 30 Markov chains. Empirical.
    plain_draws: int = 300
    # The same with many inputs, where the failed points must also show a direction. Empirical.
    plain_draws_many_inputs: int = 1000
    # From this share of failed draws on, counting needs under (1 - p) / (p cov²) = 9,000 calls: less than a search.
    common_share: float = 0.15
    # The spread of the widened sample, over that of the inputs. Empirical.
    widening: float = 3.0
    # They miss a region that holds 1e-3 of the widened law with a chance of exp(-6).
    wide_draws: int = 6000
    # For up to three inputs. Evenly spread points leave smaller gaps than random ones. Empirical.
    even_wide_draws: int = 4000
    # A second search, if the first has met no failure. Empirical.
    last_wide_draws: int = 20_000
    # Fewer draws miss a half-space at β = 7.5 with a chance above 5 %.
    least_wide_draws: int = 500
    # The origin, and two opposite pairs of points around it. Empirical.
    descent_starts: int = 5
    # Up to this many inputs, a draw from a much wider law still lands where it matters. Empirical.
    few_inputs: int = 10
    # How often a proposal is fitted and tried before the result is unreliable. Empirical.
    attempts: int = 4
    # Two independent estimates conflict if they lie this many standard errors apart: by chance, 6 times in 100,000.
    conflict_errors: float = 4.0
    # The share of the estimate that the searches may put where the proposal hardly samples. Empirical.
    most_uncovered_share: float = 0.25
    # With fewer calls than this, a surrogate does better. Empirical, from benchmarks/surrogate_calls.py.
    small_budget: int = 3000
    # A surrogate needs this many calls for each input, and takes too long to fit beyond this many inputs. The same.
    calls_to_learn_an_input: int = 3
    most_inputs_to_learn: int = 200


SETTINGS = AutoSettings()
