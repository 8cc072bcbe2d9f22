import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import reliab
from reliab import InputError
from surrogates import designs, fit_surrogate, load_surrogate

LAWS = {"R": reliab.Lognormal(log_mean=1.2, log_std=0.2), "S": reliab.Lognormal(log_mean=0.3, log_std=0.25)}
NORMALS = {"a": {"dist": "normal", "mean": 0, "std": 1}, "b": {"dist": "normal", "mean": 0, "std": 1}}
A, B = 5 * designs.sobol(128, 2).T
RUNS = {"a": A, "b": B, "g": 2.5 - (A + B) / np.sqrt(2) + 0.1 * (A - B) ** 2}
TRUTH = 4.20730551e-3  # by quadrature
METHODS = pytest.mark.parametrize("method", ["kriging", "svm", "response_surface"])


def write(path, columns):
    rows = [",".join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    path.write_text("\n".join([",".join(columns), *rows]))
    return path


def study(analysis, inputs=NORMALS):
    return reliab.run({"reliab": 1, "inputs": inputs, "analyses": {"it": analysis}}).analyses["it"]


@METHODS
def test_runs_in_a_file_give_a_surrogate_that_is_saved_and_serves_as_a_margin(method, tmp_path):
    fitted = fit_surrogate(write(tmp_path / "runs.csv", RUNS), inputs=["a", "b"], method=method)
    assert fitted.scores["left_out_accuracy"] > 0.9
    fitted.save(tmp_path / "saved.json")
    points = {"a": [0, 3, 6], "b": 2}
    before, after = fitted.predict(points), load_surrogate(tmp_path / "saved.json").predict(points)
    assert (before.g == after.g).all()
    assert ((after.g > 0).tolist()[:2], after.outside.tolist()) == ([True, False], [False, False, True])
    result = study({"kind": "limit_state", "model": "surrogate", "with": {"file": str(tmp_path / "saved.json")}})
    if method == "svm":  # signs place a boundary only to half the spacing of the runs
        assert abs(result.beta + ndtri(TRUTH)) < 10 / np.sqrt(128) / 2
    else:
        assert_allclose(result.probability.value, TRUTH, rtol=0.08)
    assert result.trust == "approximate"
    assert {warning.code for warning in result.warnings} == {"surrogate_margin", "outside_training_box"}


@METHODS
def test_a_methods_surrogate_keeps_its_laws_and_correlation(method, tmp_path):
    inputs = reliab.Inputs(LAWS, correlation=[["R", "S", 0.4, "normal"]])
    beta = 0.9 / np.sqrt(0.2**2 + 0.25**2 - 2 * 0.4 * 0.2 * 0.25)
    reliab.solve("R - S", inputs, method=method).attachment.save(tmp_path / "saved.json")
    again = reliab.solve(reliab.model("surrogate", file=tmp_path / "saved.json"), inputs)
    assert_allclose(again.beta, beta, rtol=0.02)


@METHODS
def test_a_surrogate_under_a_copula_predicts_its_own_runs(method):
    inputs = reliab.Inputs(LAWS, copulas=[{"family": "frank", "theta": 1, "inputs": ["R", "S"]}])
    options = {} if method == "response_surface" else {"correct": False}
    surrogate = reliab.solve("R - S", inputs, method=method, **options).attachment
    predicted = surrogate.predict(dict(zip(surrogate.names, surrogate.x.T, strict=True))).g
    assert ((predicted <= 0) == (surrogate.g <= 0)).mean() > 0.85


def test_outside_the_box_can_count_as_failure(tmp_path):
    narrow = {"a": np.linspace(-2, 3, 12), "g": 2.5 - np.linspace(-2, 3, 12)}
    fit_surrogate(narrow).save(tmp_path / "saved.json")
    keys = {"file": str(tmp_path / "saved.json"), "outside": "fail"}
    result = study({"kind": "limit_state", "model": "surrogate", "with": keys})
    assert_allclose(result.probability.value, ndtr(-2) + ndtr(-2.5), rtol=0.08)
    assert_allclose(result.outside_probability.value, ndtr(-2) + ndtr(-3), rtol=0.15)


def test_the_kind_fits_converts_units_and_leaves_its_surrogate_in_the_folder(cli, tmp_path):
    write(tmp_path / "runs.csv", {"a (cm)": 100 * A, "b": B, "k": np.full(128, 2), "g": RUNS["g"]})
    inputs = NORMALS | {"a": {"dist": "normal", "mean": "0 m", "std": "1 m"}, "k": 2}
    analyses = {"fitted": {"kind": "surrogate.fit", "file": "runs.csv"}}
    (tmp_path / "s.json").write_text(json.dumps({"reliab": 1, "inputs": inputs, "analyses": analyses}))
    assert cli("run", "s.json", "--out", "out").exit_code == 0
    result = json.loads((tmp_path / "out/result.json").read_text())["analyses"]["fitted"]
    assert_allclose(result["probability"]["value"], TRUTH, rtol=0.08)
    assert (result["trust"], result["calls"]) == ("approximate", 0)
    assert load_surrogate(tmp_path / "out/attachments/fitted-surrogate.json").constants == {"k": 2}
    assert "The learned boundary" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    refused = cli("run", "s.json", "--set", "k=3")
    assert refused.exit_code == 2
    assert "k fixed at 2" in refused.output


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"g": np.abs(RUNS["g"])}, "one class only: all 128 runs are safe"),
        ({"g": np.where(np.arange(128) == 4, np.nan, RUNS["g"])}, r"(:6:3|g\.4): g is NaN"),
        ({"a": np.where(np.arange(128) == 4, np.nan, A)}, r":6:1: .*expected a number|a\.4: is NaN"),
        ({"c": A}, 'column "c", which is neither'),
        ({"b": None, "bb": B}, 'no column "b"'),
    ],
)
@pytest.mark.parametrize("in_file", [True, False])
def test_bad_runs_are_refused(change, message, in_file, tmp_path):
    runs = {name: column for name, column in (RUNS | change).items() if column is not None}
    with pytest.raises(InputError, match=message):
        fit_surrogate(write(tmp_path / "runs.csv", runs) if in_file else runs, inputs=["a", "b"])


def test_a_surrogate_for_other_inputs_is_refused(tmp_path):
    fit_surrogate(RUNS, method="response_surface").save(tmp_path / "saved.json")
    analysis = {"kind": "limit_state", "model": "surrogate", "with": {"file": str(tmp_path / "saved.json")}}
    with pytest.raises(InputError, match='made for the inputs a, b, but no input is called "b"'):
        study(analysis, {"a": NORMALS["a"], "c": NORMALS["b"]})


@METHODS
def test_every_damage_to_a_saved_file_is_an_input_error(method, tmp_path):
    text = (Path(__file__).parents[1] / "release/stored/0.1.0" / f"{method}.json").read_text()
    stored = json.loads(text)
    damaged = [text[:-20], "[]", json.dumps(stored | {"reliab_surrogate": 2})]
    for junk in (None, "text", [[1, 2], [3]]):
        damaged += [json.dumps(stored | {key: junk}) for key in stored]
        damaged += [json.dumps(stored | {"fit": stored["fit"] | {key: junk}}) for key in stored["fit"]]
    for content in damaged:
        (tmp_path / "saved.json").write_text(content)
        with pytest.raises(InputError, match=r"saved\.json"):
            load_surrogate(tmp_path / "saved.json")
