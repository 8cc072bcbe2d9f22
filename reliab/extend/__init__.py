"""What a plug-in needs besides the other public modules.

Each name is loaded when it is first used. Only `kernel`, `kernel_with` and `in_threads` load numba, so import them in a
module that only a run imports.

Array types
    `Floats`, `Ints` and `Flags` are NumPy arrays of floats, integers and booleans.
Results
    `Basis` is the type of what a probability is per, such as "demand" or "hour". `SIL_LIMITS` gives the upper limits
    of SIL 1 to 4, by the name of the measure.
Margins
    `GivenMargin` is the type of all that `as_margin` takes: a formula, a sympy expression, a function or a model.
Colours
    `INK`, `BLUE`, `RED` and `GREY` are the colours of the report's plots.
Size limits
    `DECOMPRESSED_BYTES` is the `SizeLimit` of anything that is unpacked.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reliab.compiled import in_threads, kernel, kernel_with
    from reliab.errors import Problem, Problems, quoted, suggest, under
    from reliab.extend.laws import check_kind
    from reliab.files.atomic import write_file
    from reliab.files.encodings import find_encoding
    from reliab.files.limits import DECOMPRESSED_BYTES, SizeLimit
    from reliab.files.tables import Column, DataTable, Numbers, Times, Truths, read_table
    from reliab.files.text import decode, decode_prose, read_bytes, read_text, reading
    from reliab.keys.table import TableKeys
    from reliab.margins.given import GivenMargin, as_margin
    from reliab.progress import advance
    from reliab.quantities.arrays import Flags, Floats, Ints
    from reliab.quantities.counting import binomial_estimate, poisson_rate
    from reliab.quantities.estimates import Basis
    from reliab.quantities.result import to_plain
    from reliab.quantities.sil_bands import SIL_LIMITS
    from reliab.quantities.wording import number_text
    from reliab.report.style import BLUE, GREY, INK, RED
    from reliab.risk.limit_state import LimitStateAnalysis
    from reliab.solvers.approximation.design_point import DesignPointSearch, NoDesignPoint, search_design_point
    from reliab.solvers.approximation.form import approximation_notices
    from reliab.solvers.approximation.sorm import curvatures, second_order
    from reliab.solvers.auto.search import ScaledSigmaSample, sample_scaled_sigma
    from reliab.solvers.auto.wide_search import WideSearch
    from reliab.solvers.checks.batches import check_batches
    from reliab.solvers.options import Within
    from reliab.solvers.sampling.gaussian_fit import fit_gaussian
    from reliab.solvers.sampling.meta_importance import MetaImportanceSampler
    from reliab.solvers.sampling.mixture import Gaussian, Mixture, effective_count
    from reliab.solvers.sampling.monte_carlo import count_failures
    from reliab.solvers.sampling.sampler import ImportanceSampler, budget_notices
    from reliab.solvers.sampling.weights import WeightedSample, WeightLimits
    from reliab.solvers.solution import Checkpoint, Failures
    from reliab.study.kinds.limit_state.keys import LimitStateKeys
    from reliab.workers import spread, worker_count

# The module that defines each name.
_HOMES = {
    "compiled": ("in_threads", "kernel", "kernel_with"),
    "errors": ("Problem", "Problems", "quoted", "suggest", "under"),
    "extend.laws": ("check_kind",),
    "files.atomic": ("write_file",),
    "files.encodings": ("find_encoding",),
    "files.limits": ("DECOMPRESSED_BYTES", "SizeLimit"),
    "files.tables": ("Column", "DataTable", "Numbers", "Times", "Truths", "read_table"),
    "files.text": ("decode", "decode_prose", "read_bytes", "read_text", "reading"),
    "keys.table": ("TableKeys",),
    "margins.given": ("GivenMargin", "as_margin"),
    "progress": ("advance",),
    "quantities.arrays": ("Flags", "Floats", "Ints"),
    "quantities.counting": ("binomial_estimate", "poisson_rate"),
    "quantities.estimates": ("Basis",),
    "quantities.result": ("to_plain",),
    "quantities.sil_bands": ("SIL_LIMITS",),
    "quantities.wording": ("number_text",),
    "report.style": ("BLUE", "GREY", "INK", "RED"),
    "risk.limit_state": ("LimitStateAnalysis",),
    "solvers.approximation.design_point": ("DesignPointSearch", "NoDesignPoint", "search_design_point"),
    "solvers.approximation.form": ("approximation_notices",),
    "solvers.approximation.sorm": ("curvatures", "second_order"),
    "solvers.auto.search": ("ScaledSigmaSample", "sample_scaled_sigma"),
    "solvers.auto.wide_search": ("WideSearch",),
    "solvers.checks.batches": ("check_batches",),
    "solvers.options": ("Within",),
    "solvers.sampling.gaussian_fit": ("fit_gaussian",),
    "solvers.sampling.meta_importance": ("MetaImportanceSampler",),
    "solvers.sampling.mixture": ("Gaussian", "Mixture", "effective_count"),
    "solvers.sampling.monte_carlo": ("count_failures",),
    "solvers.sampling.sampler": ("ImportanceSampler", "budget_notices"),
    "solvers.sampling.weights": ("WeightLimits", "WeightedSample"),
    "solvers.solution": ("Checkpoint", "Failures"),
    "study.kinds.limit_state.keys": ("LimitStateKeys",),
    "workers": ("spread", "worker_count"),
}

__all__ = [
    "BLUE",
    "DECOMPRESSED_BYTES",
    "GREY",
    "INK",
    "RED",
    "SIL_LIMITS",
    "Basis",
    "Checkpoint",
    "Column",
    "DataTable",
    "DesignPointSearch",
    "Failures",
    "Flags",
    "Floats",
    "Gaussian",
    "GivenMargin",
    "ImportanceSampler",
    "Ints",
    "LimitStateAnalysis",
    "LimitStateKeys",
    "MetaImportanceSampler",
    "Mixture",
    "NoDesignPoint",
    "Numbers",
    "Problem",
    "Problems",
    "ScaledSigmaSample",
    "SizeLimit",
    "TableKeys",
    "Times",
    "Truths",
    "WeightLimits",
    "WeightedSample",
    "WideSearch",
    "Within",
    "advance",
    "approximation_notices",
    "as_margin",
    "binomial_estimate",
    "budget_notices",
    "check_batches",
    "check_kind",
    "count_failures",
    "curvatures",
    "decode",
    "decode_prose",
    "effective_count",
    "find_encoding",
    "fit_gaussian",
    "in_threads",
    "kernel",
    "kernel_with",
    "number_text",
    "poisson_rate",
    "quoted",
    "read_bytes",
    "read_table",
    "read_text",
    "reading",
    "sample_scaled_sigma",
    "search_design_point",
    "second_order",
    "spread",
    "suggest",
    "to_plain",
    "under",
    "worker_count",
    "write_file",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"reliab.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
