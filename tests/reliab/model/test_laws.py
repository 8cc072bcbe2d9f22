"""Each registered kind obeys the laws of `check_kind`. The data of the examples are simulated, but for shared/."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from limitstates import vehicle
from reliab import plugins
from reliab.extend import check_kind

EXAMPLES = {
    f"{file.stem}: {name}": study
    for file in sorted(Path(__file__).with_name("examples").glob("*.yaml"))
    for name, study in yaml.safe_load(file.read_text(encoding="utf-8")).items()
}


def write_table(path, columns):
    np.savetxt(path, np.column_stack(list(columns.values())), delimiter=",", header=",".join(columns), comments="")


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("examples"), np.random.default_rng(0)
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
    return folder


def test_each_kind_has_an_example():
    assert {study["analyses"]["it"]["kind"] for study in EXAMPLES.values()} == set(plugins.names("kind"))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_kind_obeys_the_laws(name, folder, shared, monkeypatch):
    monkeypatch.chdir(folder)
    text = re.sub(r'"shared/([^"]+)"', lambda found: json.dumps(str(shared(found[1]))), json.dumps(EXAMPLES[name]))
    study = {"reliab": 1, **json.loads(text)}
    check_kind(study, "it", draws=study.pop("draws", True))
