import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from numpy.testing import assert_allclose
from ruamel.yaml import YAML
from scipy import stats

import reliab
from reliab.report import Plot

STUDY = """\
reliab: 1
inputs:
  least: 30 m/s
  wind: {dist: gumbel, fit: {file: wind.csv, column: wind}}
  strength: {dist: normal, mean: 60 m/s, std: 5 m/s, truncate: [least, null]}
  a: {dist: uniform, low: 0, high: 1}
  b: {dist: uniform, low: 0, high: 1}
correlation: [[wind, strength, 0.2]]
copulas: [{family: clayton, theta: 2, inputs: [a, b]}]
analyses:
  storm: {kind: limit_state, g: strength - wind}
  gust: {kind: limit_state, g: 50 - wind, method: {name: form, starts: 1}}
"""


@pytest.fixture
def write(cli):
    winds = stats.gumbel_r(72, 10.8).ppf((np.arange(300) + 0.5) / 300)
    Path("wind.csv").write_text("day;wind (km/h)\n" + "".join(f"1;{x:.2f}\n" for x in winds).replace(".", ","))
    return lambda text: Path("study.yaml").write_text(text) and "study.yaml"


def test_a_fitted_law_from_file_to_plots(write, cli):
    study = reliab.run(write(STUDY))
    assert_allclose(study.analyses["gust"].probability.value, stats.gumbel_r(20, 3).sf(50), rtol=0.05)
    assert "wind.csv" in json.dumps(study.to_dict()["provenance"])
    plots = [block for block in study._section("storm") if isinstance(block, Plot)]
    assert [plot.title.split()[0] for plot in plots] == ["Where", "Importance", "Convergence", "Fit"]
    assert all(plot.figure().axes[0].has_data() for plot in plots)
    jsonschema.validate(YAML(typ="safe").load(STUDY), json.loads(cli("schema").stdout))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.2]]", "-0.99]]", r':8:\d+: correlation.0.2: the laws of "wind" and "strength" cannot'),
        ("[least, null]", "[3 kg, null]", r":5:\d+: inputs.strength.truncate.0: expected a speed"),
        ("theta: 2", "theta: 0", r":9:\d+: copulas.0.theta"),
        ("starts: 1", "samples: 1", r':12:\d+: .*"form" has no option "samples"'),
        ("name: form, starts: 1", "name: subset, samples: 15", r":12:\d+: .*at least 100"),
        ("column: wind", "column: gust", 'no column "gust"'),
        ("gumbel, fit", "gumbel, mean: 3, fit", 'Remove "mean"'),
        ("std: 5", "std: -5", "inputs.strength.std"),
    ],
)
def test_each_fault_is_reported_once_in_its_place(write, old, new, message):
    with pytest.raises(reliab.InputError, match=message) as caught:
        reliab.run(write(STUDY.replace(old, new)))
    assert len(caught.value.problems) == 1
