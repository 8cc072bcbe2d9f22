"""`reliab.Study`, with a short form for each kind of analysis that the engine brings."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from reliab.errors import InputError, require_type, under
from reliab.markov import Chain, Statechart
from reliab.study.handles import Combination, Failure, Handle
from reliab.study.script.builder import StudyBuilder
from reliab.study.script.object_keys import chain_keys, chart_keys, tree_keys
from reliab.trees import FaultTree
from reliab.trees.logic import free_name

if TYPE_CHECKING:
    from reliab.margins.given import GivenMargin
    from reliab.markov import ObservedRate
    from reliab.risk import ApportionmentResult, DesignResult, SensitivityResult, SweepResult
    from reliab.safety import HardwareMetricsResult, RiskMatrixResult, SafetyFunctionResult, TwoChannelResult
    from reliab.study.script.typed_results import (
        AvailabilityResult,
        EventTreeResult,
        FaultTreeResult,
        LimitStateResult,
        UncertaintyResult,
    )


class Study(StudyBuilder):
    """A study that a script builds. It obeys the same rules as a study file, and gives the same numbers.

    The keywords of each method are the keys of the file. Where a file takes text, a script may also pass the object:
    a law, a fit, a function, an array, a DataFrame, a tree or a chain. Each analysis returns a handle. The handle
    stands wherever a file would name that analysis, and ``result[handle]`` is its result.

    Parameters
    ----------
    title : str, optional
    seed : int, optional
        The same seed gives the same numbers.
    **keys
        Further keys of the top of a study file.

    Examples
    --------
    >>> import reliab
    >>> study = reliab.Study(title="A crane hook", seed=1)
    >>> study.inputs(strength=reliab.Normal(mean=300, std=30), load=reliab.Normal(mean=100, std=20))
    >>> overload = study.limit_state("overload", lambda strength, load: strength - load, demands="25 /h")
    >>> barrier = study.event("barrier_failed", rate="1e-5 /h", test_interval="1 year")
    >>> hazard = study.fault_tree("load_on_person", overload & barrier)
    >>> target = study.target("THR-1", hazard, thr="1e-7 /h")
    >>> print(study.run()[target].verdict)
    met
    """

    def limit_state(self, name: str, g: GivenMargin | None = None, **keys: Any) -> Handle[LimitStateResult]:
        """The probability that a margin is 0 or less. `g` is a formula, a sympy expression, a function or a model."""
        return self.add(name, "limit_state", **(keys if g is None else {"g": g, **keys}))

    def fault_tree(
        self, name: str, top: Failure | FaultTree | str | None = None, **keys: Any
    ) -> Handle[FaultTreeResult]:
        """The probability and the rate of a top event. `top` is an event, a combination of events, or a whole tree."""
        if isinstance(top, FaultTree):
            return self._add_object(name, "fault_tree", top, FaultTree, tree_keys, keys)
        if isinstance(top, Combination):
            gates = keys.pop("gates", {})
            require_type(gates, dict, "gates", "Give each gate by its name.")
            gate = free_name(
                f"{name}_top", gates, keys.get("events", {}), self._section("gates"), self._section("events")
            )
            return self.add(name, "fault_tree", top=gate, gates={gate: top, **gates}, **keys)
        return self.add(name, "fault_tree", **(keys if top is None else {"top": top, **keys}))

    def event_tree(self, name: str, **keys: Any) -> Handle[EventTreeResult]:
        """The sequences that can follow an `initiating_event`, when each of some `functions` works or fails."""
        return self.add(name, "event_tree", **keys)

    def markov(self, name: str, chain: Chain | None = None, **keys: Any) -> Handle[AvailabilityResult]:
        """The availability and the failure rate of a Markov chain. Pass a `chain`, or `transitions` and `down`."""
        return self._add_object(name, "markov", chain, Chain, chain_keys, keys)

    def statechart(self, name: str, chart: Statechart | None = None, **keys: Any) -> Handle[AvailabilityResult]:
        """A statechart, solved exactly or with `runs` simulated. Pass a `chart`, or its keys."""
        return self._add_object(name, "statechart", chart, Statechart, chart_keys, keys)

    def observed_rate(self, name: str, **keys: Any) -> Handle[ObservedRate]:
        """A rate from a count of `events` in an `exposure`."""
        return self.add(name, "observed_rate", **keys)

    def safety_function(self, name: str, **keys: Any) -> Handle[SafetyFunctionResult]:
        """PFDavg and PFH of `subsystems` in series, by IEC 61508."""
        return self.add(name, "safety_function", **keys)

    def two_channel(self, name: str, **keys: Any) -> Handle[TwoChannelResult]:
        """The hazard rate of two independent `channels`, by EN 50129."""
        return self.add(name, "two_channel", **keys)

    def hardware_metrics(self, name: str, **keys: Any) -> Handle[HardwareMetricsResult]:
        """SPFM, LFM and PMHF of `failure_modes` over a `lifetime`, by ISO 26262."""
        return self.add(name, "hardware_metrics", **keys)

    def risk_matrix(self, name: str, **keys: Any) -> Handle[RiskMatrixResult]:
        """A calibrated risk matrix, with the `hazards` that are placed on it."""
        return self.add(name, "risk_matrix", **keys)

    def design(self, name: str, **keys: Any) -> Handle[DesignResult]:
        """The value of the constant `vary`, in the range `between`, at which a `target` is just met."""
        return self.add(name, "design", **keys)

    def sweep(self, name: str, of: Handle[Any] | str, **keys: Any) -> Handle[SweepResult]:
        """The result of another analysis over a grid of the one or two constants in `vary`."""
        return self.add(name, "sweep", of=of, **keys)

    def uncertainty(self, name: str, of: Handle[Any] | str, **keys: Any) -> Handle[UncertaintyResult]:
        """The law of another analysis' result under its uncertain parameters."""
        return self.add(name, "uncertainty", of=of, **keys)

    def sensitivity(self, name: str, of: Handle[Any] | str, **keys: Any) -> Handle[SensitivityResult]:
        """The elasticity of another analysis' result to every number that it rests on."""
        return self.add(name, "sensitivity", of=of, **keys)

    def apportionment(self, name: str, of: Handle[Any] | str, **keys: Any) -> Handle[ApportionmentResult]:
        """A tolerable hazard rate `thr`, shared among the branches of a fault tree by their `weights`."""
        return self.add(name, "apportionment", of=of, **keys)

    def _add_object(
        self, name: str, kind: str, given: Any, expected: type, keys_of: Callable[[Any], dict[str, Any]], keys: Any
    ) -> Handle[Any]:
        if given is None:
            return self.add(name, kind, **keys)
        with under("analyses", name):
            require_type(given, expected, expected.__name__.lower(), "Pass one, or write its keys by their names.")
            held = keys_of(given)
            for key in (key for key in keys if key in held):
                raise InputError(f"the {expected.__name__} gives this key already. Remove it.", key)
        return self.add(name, kind, **held, **keys)
