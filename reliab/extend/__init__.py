"""What a plug-in needs besides the other public modules.

Each name is loaded when it is first used. Only `kernel`, `kernel_with` and `in_threads` load numba, so import them in a
module that only a run imports.

Array types
    `Floats`, `Ints` and `Flags` are NumPy arrays of floats, integers and booleans.
Results
    `Basis` is the type of what a probability is per, such as "demand" or "hour". `SIL_LIMITS` gives the upper limits
    of SIL 1 to 4, by the name of the measure.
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
    from reliab.files.encodings import find_encoding
    from reliab.files.limits import DECOMPRESSED_BYTES, SizeLimit
    from reliab.files.tables import Column, DataTable, Numbers, Times, Truths, read_table
    from reliab.files.text import decode, decode_prose, read_bytes, read_text, reading
    from reliab.keys.table import TableKeys
    from reliab.progress import advance
    from reliab.quantities.arrays import Flags, Floats, Ints
    from reliab.quantities.counting import binomial_estimate, poisson_rate
    from reliab.quantities.estimates import Basis
    from reliab.quantities.sil_bands import SIL_LIMITS
    from reliab.quantities.wording import number_text
    from reliab.report.style import BLUE, GREY, INK, RED
    from reliab.workers import spread, worker_count

# The module that defines each name.
_HOMES = {
    "compiled": ("in_threads", "kernel", "kernel_with"),
    "errors": ("Problem", "Problems", "quoted", "suggest", "under"),
    "files.encodings": ("find_encoding",),
    "files.limits": ("DECOMPRESSED_BYTES", "SizeLimit"),
    "files.tables": ("Column", "DataTable", "Numbers", "Times", "Truths", "read_table"),
    "files.text": ("decode", "decode_prose", "read_bytes", "read_text", "reading"),
    "keys.table": ("TableKeys",),
    "progress": ("advance",),
    "quantities.arrays": ("Flags", "Floats", "Ints"),
    "quantities.counting": ("binomial_estimate", "poisson_rate"),
    "quantities.estimates": ("Basis",),
    "quantities.sil_bands": ("SIL_LIMITS",),
    "quantities.wording": ("number_text",),
    "report.style": ("BLUE", "GREY", "INK", "RED"),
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
    "Column",
    "DataTable",
    "Flags",
    "Floats",
    "Ints",
    "Numbers",
    "Problem",
    "Problems",
    "SizeLimit",
    "TableKeys",
    "Times",
    "Truths",
    "advance",
    "binomial_estimate",
    "decode",
    "decode_prose",
    "find_encoding",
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
    "spread",
    "suggest",
    "under",
    "worker_count",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"reliab.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
