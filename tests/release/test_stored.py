"""What a release stored opens whole in every later one. Never change the files under stored/; add a folder."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import reliab
import surrogates
from reliab import workers
from reliab.evidence.exports import FILE_NAMES

STORED = Path(__file__).with_name("stored")


@pytest.fixture(params=sorted(folder.name for folder in STORED.iterdir() if folder.is_dir()))
def stored(request, tmp_path):
    return Path(shutil.copytree(STORED / request.param, tmp_path / "stored"))


def assert_closed_forms(study):
    found = study.analyses
    assert_allclose(
        [found["drop"].rate.value, found["brake"].unavailability.value, found["cut_out"].probability_mean.value],
        [2 * ndtr(-4) * 0.01, 1e-4 / 0.1001, 2e-6 * (8760 / 2 + 8)],
        rtol=1e-6,
    )
    assert [target.verdict for target in study.targets.values()] == ["met", "not_met", "met"]
    assert (found["drop"].trust, study.chain("drop")) == ("approximate", ["overload", "drop"])


def test_the_study_runs(stored):
    assert_closed_forms(reliab.run(stored / "study.yaml"))


def test_the_result_loads_and_exports(stored):
    assert_closed_forms(reliab.load(stored / "run"))
    for form in FILE_NAMES:
        assert "drop" in reliab.export(stored / "run", form)


def test_the_run_agrees_with_a_fresh_one(stored):
    assert not {"input_changed", "result_edited"} & {finding.code for finding in reliab.verify(stored / "run").findings}
    reliab.save(reliab.run(stored / "study.yaml"), stored / "again")
    changes = reliab.diff(stored / "run", stored / "again")
    assert (changes.inputs, changes.verdicts) == ((), ())


@pytest.mark.parametrize("method", ["kriging", "response_surface", "svm"])
def test_the_surrogates_predict(stored, method):
    surrogate = surrogates.load_surrogate(stored / f"{method}.json")
    assert (surrogate.predict({"x": [0.0, 1.0, 2.0]}).g > 0).tolist() == [True, True, False]  # g = 1.5 - x


def test_the_cache_is_listed_and_replayed(stored, cli, monkeypatch):
    x, y, g = np.array(list(csv.reader(cli("cache", stored / "cache", "--csv").stdout.splitlines()))[1:], float).T
    assert len(g) == 8
    assert_allclose(g, 1.5 - x - 2 * y, rtol=1e-15)
    monkeypatch.chdir(stored)
    monkeypatch.setenv("CALLS_ARE_FORBIDDEN", "1")
    with workers.using(cache="cache"):
        assert reliab.simulator(python="model.py:margin").evaluate({"x": x, "y": y}, 8).tolist() == g.tolist()
