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
    # Plain draws after that. If none fails, the upper bound is 1e-4.
    last_plain_draws: int = 30_000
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
    # They may differ by this much more, in the logarithm. A pilot is often too low, so that side gets more. Empirical.
    slack_of_a_higher_pilot: float = 0.05
    slack_of_a_lower_pilot: float = 0.7
    # With fewer effective samples, the standard error of a pilot is itself too unsure. Empirical.
    effective_samples_of_a_pilot: int = 40
    # A region that could not be sampled may hold this share of the probability. Empirical.
    most_unresolved_share: float = 1e-4
    # The share of the estimate that the searches may put where the proposal hardly samples. Empirical.
    most_uncovered_share: float = 0.25
    # With fewer calls than this, a surrogate does better. Empirical, from benchmarks/surrogate_calls.py.
    small_budget: int = 3000
    # A surrogate needs this many calls for each input, and takes too long to fit beyond this many inputs. The same.
    calls_to_learn_an_input: int = 3
    most_inputs_to_learn: int = 200
    # Up to this many inputs, kriging learns a smooth g in fewer calls than sampling behind its plane takes. Empirical.
    inputs_learnt_quickly: int = 30
    # The first wide sample where a model of g is learnt, and the least that may be trusted. Empirical.
    draws_with_a_model: int = 192
    least_draws_with_a_model: int = 40
    # Of the half-spaces that hold a tenth of the result, the share that the search may have been unable to meet.
    most_unseen_share: float = 0.03
    # Correcting a good model takes this many calls. Empirical.
    calls_to_correct: int = 160
    # So many failed points in a row must lead to no new plane, before the search for planes ends. Empirical.
    patience: int = 10
    patience_with_few_calls: int = 4
    # Beyond this many planes on bent surfaces, a surrogate needs fewer calls. Empirical.
    most_bent_planes: int = 2
    # Planes are given up beyond these calls, this local error of the probability, or this variance. Empirical.
    most_plane_calls: int = 60_000
    most_plane_error: float = 1.2
    most_plane_variance: float = 4.0
    # Among many planes, some may be missing. The sampler allows for this error of the surface, and takes at least
    # so many samples for each plane. Empirical, from the first passage of benchmarks/engineering_problems.py.
    crowded_blur: float = 0.35
    samples_for_a_plane: int = 12
    # Up to this many inputs, subset levels are left out if the other searches explain all failed draws. Empirical.
    most_inputs_without_levels: int = 30
    # From this many separate regions on, a normal law for each costs too much. Empirical.
    many_modes: int = 6
    # A discrete value gets draws of its own if it holds less than this share of the widened law. Empirical.
    rare_value_share: float = 0.02
    draws_for_a_rare_value: int = 12
    # Up to this many combinations of discrete values, trying all takes no more calls than a surrogate. Empirical.
    most_combinations: int = 1024


SETTINGS = AutoSettings()
