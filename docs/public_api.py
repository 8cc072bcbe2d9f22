"""What is public. The Python reference shows just this, and tests/release pins it."""

import dataclasses
import inspect

# The names in `__all__` of these modules.
MODULES = (
    "reliab",
    "reliab.trees",
    "reliab.markov",
    "reliab.safety",
    "reliab.risk",
    "surrogates",
    "surrogates.designs",
    "limitstates.vehicle",
    "limitstates.gnss",
    "limitstates.gnss.budget",
    "limitstates.rail",
    "reliab.study",
    "reliab.keys",
    "reliab.margins",
    "reliab.solvers",
    "reliab.quantities",
    "reliab.extend",
)

# Of a class: its constructor, its stored fields, and these methods and properties, which its subclasses have too.
METHODS = {
    "BoundedHazard": "hours_to_show",
    "Chain": "from_transitions",
    "CompiledTree": "events probability birnbaum",
    "DataTable": "names has unit first_cell index read error",
    "ErrorModel": "dimension margin",
    "ErrorSeries": "period_s error_on log",
    "Estimate": "exact",
    "FaultTree": "sample",
    "Formula": "text to_sympy",
    "Failures": "of",
    "Gaussian": "round",
    "Glr": "scores threshold calibrate",
    "ImportanceSampler": "run solution",
    "InputError": "problems",
    "Inputs": "laws constants from_standard sample",
    "Keys": "check",
    "Kind": "links prepare",
    "Law": "mean std from_standard to_standard density pdf cdf sf ppf sample",
    "LawFit": "anderson_darling kolmogorov_smirnov aic p_value",
    "LimitState": "dimension calls max_calls",
    "LogIntegrity": "hours_to_show",
    "Margin": "input_names evaluate assumptions",
    "Mixture": "of sample log_weight",
    "Model": "column variables",
    "Monitoring": "alarm",
    "OpenPsaModel": "fault_tree event_tree",
    "Overbound": "hours_to_support",
    "PositionErrors": "time_s",
    "Predictor": "update risk",
    "Probability": "at",
    "Problems": "add under raise_any",
    "ReplayResult": "time_s",
    "Result": "to_dict",
    "ScaledSigmaSample": "lower_bound assumption",
    "SeriesResult": "error_m hpl_m vpl_m alarm",
    "SizeLimit": "value check",
    "Statechart": "chain",
    "StudyResult": "to_dict chain records tables figures",
    "Surrogate": "method box support_vectors predict save",
    "TableKeys": "table",
    "Target": "for_sil for_asil named for_risk",
    "TimeCourse": "unavailability frequency repair_frequency jumps",
    "UncertaintyResult": "quantile",
    "WeightedSample": "of extended value effective error estimate failed_check",
}

# These classes have further fields, which only the engine uses.
FIELDS = {
    "ErrorSeries": "time_s axes hpl_m vpl_m alarm",
    "EventTree": "gates events paths initiating_event",
    "FaultTree": "gates events top labels",
    "OpenPsaModel": "tops gates events labels warnings",
    "Run": "rng results",
    "Solution": "probability trust design_points betas warnings assumptions stopped_by method checks attachment",
    "Scope": "inputs allow_code",
    "Target": "measure limit accept_approximate confidence",
    "Task": "run gives feeds describe random_inputs warnings provides",
}

# Fields of results that are public although result.json does not hold them.
UNSTORED_FIELDS = ("attachment", "course", "series")

# Users are handed these, and build none.
HANDED = (
    "DataTable",
    "ErrorSeries",
    "Problems",
    "Judgement",
    "LimitState",
    "OpenPsaModel",
    "Result",
    "Run",
    "ScaledSigmaSample",
    "Scope",
    "StudyResult",
    "Surrogate",
)


def methods(cls):
    named = (name for base in cls.__mro__ for name in METHODS.get(base.__name__, "").split())
    return list(dict.fromkeys(named))


def _is_shown(field):
    return field.name in UNSTORED_FIELDS or (field.metadata.get("stored", True) and not field.name.startswith("_"))


def fields(cls):
    if cls.__name__ in FIELDS:
        return FIELDS[cls.__name__].split()
    found = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return [field.name for field in found if _is_shown(field)]


def _plain(parameter):
    has_address = " at 0x" in repr(parameter.default)
    return parameter.replace(annotation=parameter.empty, default=... if has_address else parameter.default)


def signature(thing):
    """Without annotations, and without the engine's own arguments. None for a class that users do not build."""
    is_class = inspect.isclass(thing)
    if is_class and any(base.__name__ in HANDED for base in thing.__mro__):
        return None
    has_constructor = is_class and thing.__init__ is not object.__init__
    parameters = inspect.signature(thing.__init__ if has_constructor else thing).parameters.values()
    shown = (
        _plain(parameter)
        for parameter in parameters
        if parameter.name != "self" and (thing.__name__ not in FIELDS or parameter.name in fields(thing))
    )
    return inspect.Signature(list(shown))
