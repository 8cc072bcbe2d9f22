"""The kinds ``markov``, ``statechart`` and ``observed_rate``."""

from reliab.study.kinds.markov.keys import MarkovKind, ObservedRateKind, StatechartKind

__all__ = ["MarkovKind", "ObservedRateKind", "StatechartKind"]
