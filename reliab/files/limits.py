"""Sizes past which input is refused quickly. ``RELIAB_MAX_<NAME>`` in the environment raises one."""

import os

from reliab.errors import InputError

# name: (default, what it counts)
LIMITS = {
    "chain_states": (1_200_000, "states"),
    "chain_transitions": (40_000_000, "transitions between its states"),
    "decompressed_bytes": (2**30, "bytes after decompression"),
    "fault_modes": (100_000, "combinations of faults for ARAIM to monitor"),
    "file_bytes": (2**31, "bytes in a file"),
    "formula_nodes": (20_000, "terms in a formula"),
    "gnss_draws": (10**8, "simulated windows"),
    "gnss_geometries": (10**10, "geometries in an availability map"),
    "gnss_sites": (10**6, "sites in an availability map"),
    "kriging_runs": (5000, "runs in a kriging surrogate"),
    "model_bytes": (2**27, "bytes in an Open-PSA file"),
    "model_elements": (3_000_000, "elements in a tree model, with its includes, votes and groups expanded"),
    "nesting": (100, "levels of nesting"),
    "rail_epochs": (5_000_000, "simulated epochs"),
    "rail_nodes": (200_000, "quadrature nodes for this correlation time and period"),
    "rail_run_work": (20_000_000, "quadrature nodes times fixes in the time to alert"),
    "rail_window": (200, "fixes in the time to alert of a sampled path"),
    "run_events": (2_000_000, "events in one simulated run"),
    "study_bytes": (2**25, "bytes in a study file"),
    "study_values": (2_000_000, "values in a study, with its aliases expanded"),
    "text_lines": (20_000_000, "lines in a GNSS file"),
}


def _variable(name: str) -> str:
    return f"RELIAB_MAX_{name.upper()}"


def limit(name: str) -> int:
    written = os.environ.get(_variable(name))
    try:
        return LIMITS[name][0] if written is None else int(float(written))
    except (ValueError, OverflowError):
        raise InputError(f'{_variable(name)} is "{written}". Set it to a whole number.') from None


def check_limit(name: str, count: float) -> None:
    if count > limit(name):
        raise InputError(
            f"more than {limit(name):,} {LIMITS[name][1]}. To allow more, set the environment variable "
            f"{_variable(name)}."
        )
