"""Answers ``reliab tree`` without loading all that a study needs, where the trees are plain ones.

The result is the very one that the study would give. Whatever is unusual or wrong is left to the study.
"""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from reliab.errors import InputError
from reliab.progress import Listener, listening
from reliab.quantities import Result
from reliab.quantities.units import TIME, parse_quantity
from reliab.trees import OpenPsaModel, quantify

_PLAIN_KEYS = ("cut_sets", "prime_implicants", "max_order", "importance", "approximation")


def plain_hours(written: str) -> float | None:
    """A time such as "1 year". It is None for all else, such as a formula or a mistake."""
    try:
        quantity = parse_quantity(written)
        return hours if quantity.dimension == TIME and 0 < (hours := quantity.to("h")) < math.inf else None
    except InputError:
        return None


def plain_results(
    model: OpenPsaModel, analyses: Mapping[str, Any], mission_time_h: float | None, listener: Listener | None
) -> dict[str, Result] | None:
    """It is None if these analyses need the study."""
    known = {"kind", "top", "files", "mission_time", *_PLAIN_KEYS}
    if model.alignments or not all(keys["kind"] == "fault_tree" and keys.keys() <= known for keys in analyses.values()):
        return None
    results: dict[str, Result] = {}
    for name, keys in analyses.items():
        options = {key: keys[key] for key in _PLAIN_KEYS if key in keys}
        try:
            with listening(listener, name):
                tree = model.fault_tree(keys["top"])
                result = quantify(tree, mission_time_h=mission_time_h or model.mission_time_h, **options)
        except InputError:
            return None
        results[name] = replace(result, warnings=(*model.warnings, *result.warnings))
    return results


def result_data(study: Mapping[str, Any], model: OpenPsaModel, results: Mapping[str, Result]) -> dict[str, Any]:
    """As result.json would hold it."""
    from reliab.software import software

    named = [Path(file) for file in next(iter(study["analyses"].values()))["files"]]
    files = {"study.json": hashlib.sha256(json.dumps(study, indent=1).encode()).hexdigest()}
    files |= {path.as_posix(): model.files[path] for path in named if path in model.files}
    files |= {Path(os.path.relpath(path)).as_posix(): x for path, x in model.files.items() if path not in named}
    return {
        "reliab": 1,
        "title": study["title"],
        "verdict": None,
        "warnings": [],
        "analyses": {name: {"kind": "fault_tree", "rests_on": [], **one.to_dict()} for name, one in results.items()},
        "targets": {},
        "inputs": {},
        "provenance": {**software(), "seed": 0, "constants": {}, "sha256": files},
    }
