"""Sizes past which input is refused quickly."""

import os
from dataclasses import dataclass

from reliab.errors import InputError


@dataclass(frozen=True)
class SizeLimit:
    """A size past which input is refused, unless the user raises the limit.

    Parameters
    ----------
    name : str
        The user sets the limit with the environment variable ``RELIAB_MAX_<NAME>``.
    default : int
        The largest size that is allowed without that variable.
    counts : str
        What is counted, in the plural, for the message.

    Examples
    --------
    >>> strands = SizeLimit("rope_strands", 1000, "strands in a rope")
    >>> strands.check(36)
    """

    name: str
    default: int
    counts: str

    @property
    def variable(self) -> str:
        return f"RELIAB_MAX_{self.name.upper()}"

    @property
    def value(self) -> int:
        """The limit that holds now."""
        written = os.environ.get(self.variable)
        try:
            return self.default if written is None else int(float(written))
        except (ValueError, OverflowError):
            raise InputError(f'{self.variable} is "{written}". Set it to a whole number.') from None

    def check(self, count: float) -> None:
        """Raise an `InputError` if `count` is above the limit."""
        if count > self.value:
            raise InputError(
                f"more than {self.value:,} {self.counts}. To allow more, set the environment variable {self.variable}."
            )


CHAIN_STATES = SizeLimit("chain_states", 1_200_000, "states")
CHAIN_TRANSITIONS = SizeLimit("chain_transitions", 40_000_000, "transitions between its states")
DECOMPRESSED_BYTES = SizeLimit("decompressed_bytes", 2**30, "bytes after decompression")
FILE_BYTES = SizeLimit("file_bytes", 2**31, "bytes in a file")
FORMULA_NODES = SizeLimit("formula_nodes", 20_000, "terms in a formula")
INCLUDE_DEPTH = SizeLimit("include_depth", 16, "levels of study files that include each other")
INCLUDED_FILES = SizeLimit("included_files", 1000, "included files in a study")
INSTANTS = SizeLimit("instants", 1_000_000, "instants in a limit state in time")
MODEL_BYTES = SizeLimit("model_bytes", 2**27, "bytes in an Open-PSA file")
DYNAMIC_TREE_BYTES = SizeLimit("dynamic_tree_bytes", 2**25, "bytes in a Galileo or Storm file")
MODEL_ELEMENTS = SizeLimit(
    "model_elements", 3_000_000, "elements in a tree model, with its includes, votes and groups expanded"
)
NESTING = SizeLimit("nesting", 100, "levels of nesting")
RUN_EVENTS = SizeLimit("run_events", 2_000_000, "events in one simulated run")
STUDY_BYTES = SizeLimit("study_bytes", 2**25, "bytes in a study, with the files that it includes")
STUDY_VALUES = SizeLimit("study_values", 2_000_000, "values in a study, with its aliases expanded")
