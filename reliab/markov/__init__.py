"""Markov chains and statecharts: availability, exact and simulated."""

from reliab.markov.chain import Chain
from reliab.markov.counts import ObservedRate, observed_rate
from reliab.markov.measures import analyse
from reliab.markov.result import AvailabilityResult
from reliab.markov.simulation import simulate
from reliab.markov.statechart import Statechart

__all__ = ["AvailabilityResult", "Chain", "ObservedRate", "Statechart", "analyse", "observed_rate", "simulate"]
