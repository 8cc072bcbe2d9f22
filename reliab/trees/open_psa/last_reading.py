"""Keeps the last reading of Open-PSA files for as long as they stay the same: several analyses often name them."""

import hashlib
from pathlib import Path
from typing import Any

from reliab.files import read_bytes
from reliab.trees.open_psa.model import OpenPsaModel
from reliab.trees.open_psa.reading import read_part_of_model

_last_reading: dict[Any, OpenPsaModel] = {}


def read_files(paths: list[Path], mission_time_h: float | None, elsewhere: frozenset[str]) -> OpenPsaModel:
    key = (tuple((path, path.resolve()) for path in paths), mission_time_h, elsewhere)
    model = _last_reading.get(key)
    if model is None or not all(
        path.is_file() and hashlib.sha256(read_bytes(path)).hexdigest() == digest
        for path, digest in model.files.items()
    ):
        model = read_part_of_model(paths, mission_time_h, elsewhere)
        _last_reading.clear()
        _last_reading[key] = model
    return model
