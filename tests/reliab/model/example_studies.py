"""A small study for each kind. The data files that they read are simulated, except those under shared/."""

import json
from pathlib import Path

import numpy as np
import yaml

from limitstates import vehicle

EXAMPLES = {
    f"{file.stem}: {name}": study
    for file in sorted(Path(__file__).with_name("examples").glob("*.yaml"))
    for name, study in yaml.safe_load(file.read_text(encoding="utf-8")).items()
}


def write_table(path, columns):
    np.savetxt(path, np.column_stack(list(columns.values())), delimiter=",", header=",".join(columns), comments="")


def write_data_files(folder):
    rng = np.random.default_rng(0)
    error = np.convolve(rng.normal(0, 1.5, 200), 0.5 ** np.arange(30))[:200]
    write_table(folder / "errors.csv", {"time": np.arange(200), "error": error, "protection_level": np.full(200, 2)})
    strength, load = rng.uniform(4, 16, 40), rng.uniform(-1, 11, 40)
    write_table(folder / "runs.csv", {"R": strength, "S": load, "g": strength - load})
    distance, height, _ = vehicle.simulate_profile("C", length_m=500, spacing_m=0.25, track_m=2, rng=1)
    write_table(folder / "profile.csv", {"distance": distance, "elevation": height})
    line = {"type": "LineString", "coordinates": [[4.0, 50.0], [4.01, 50.0]]}
    (folder / "track.geojson").write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": line}))
    fixes = {"latitude": 50 + rng.normal(0, 1e-5, 20), "longitude": np.linspace(4.001, 4.009, 20)}
    write_table(folder / "fixes.csv", fixes)
