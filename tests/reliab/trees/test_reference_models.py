"""Published models, against values from truth tables, SCRAM and independent BDD codes."""

import json

import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.trees import quantify, quantify_sequences, read_open_psa

SCRAM_NAMES = {"MIF": "birnbaum", "CIF": "criticality", "DIF": "diagnostic", "RAW": "raw", "RRW": "rrw"}
# These take seconds each; benchmarks/fault_trees.py checks them.
LARGE = ("das9701", "nus9601", "edf9203", "edfpa14b")


@pytest.fixture
def models(shared, reference):
    def each(group):
        for name, entry in reference("fault-trees")[group].items():
            if name not in LARGE:
                yield name, entry, read_open_psa(*(shared(f"data/open-psa/{file}") for file in entry["files"]))

    return each


def test_small_models(models):
    for name, entry, model in models("small"):
        assert set(model.tops) == {top["top_gate"] for top in entry.get("tops", ())}, name
        for top in entry.get("tops", ()):
            tree = model.fault_tree(top["top_gate"], phase=top.get("phase"))
            result = quantify(tree, cut_sets=100, prime_implicants="count", importance=True)
            if "probability" in top:
                tolerance = 1e-10 if top["digits"] == 12 else 1e-5
                assert_allclose(result.probability.value, top["probability"], rtol=tolerance, err_msg=name)
            else:
                assert result.probability is None
                with pytest.raises(reliab.InputError, match=top["cut_sets"][0][0]):
                    quantify(tree)
            assert top.get("minimal_cut_sets", result.cut_set_count) == result.cut_set_count, name
            assert top.get("prime_implicants", result.prime_implicant_count) == result.prime_implicant_count, name
            if "cut_sets" in top:
                assert sorted(list(own.events) for own in result.cut_sets) == sorted(top["cut_sets"]), name
            for event, measures in top.get("importance", {}).items():
                found = [result.importance[event][SCRAM_NAMES[key]] for key in measures]
                assert_allclose(found, [float(value) for value in measures.values()], rtol=1e-5, err_msg=name)
        for start, expected in entry.get("sequences", {}).items():
            found = quantify_sequences(model.event_tree(start)).sequences
            assert set(found) == set(expected), name
            assert_allclose([found[s].probability.value for s in expected], list(expected.values()), rtol=1e-5)


def test_aralia(models):
    for name, entry, model in models("aralia"):
        result = quantify(model.fault_tree(), cut_sets="count")
        assert_allclose(result.probability.value, entry["probability"], rtol=1e-9, err_msg=name)
        assert (result.trust, result.cut_set_count) == ("exact", entry["minimal_cut_sets"]), name


@pytest.mark.parametrize("name", ["baobab1", "das9601", "edfpa15p"])
def test_a_tiny_budget_brackets_the_known_value(name, shared, reference):
    result = quantify(read_open_psa(shared(f"data/open-psa/aralia/{name}.xml")).fault_tree(), max_nodes=200, cut_sets=5)
    assert result.probability.low < reference("fault-trees")["aralia"][name]["probability"] < result.probability.high
    assert (result.trust, result.cut_set_count) == ("bounded", None)


def test_the_command_gives_every_top_sequence_and_phase(cli, shared, tmp_path):
    folder = shared("data/open-psa/models")
    files = (folder / "ThreeMotor/three_motor.xml", folder / "ThreeMotor/event_tree.xml")
    found = json.loads(cli("tree", *files, "--json", "--cut-sets", "count", "--out", "run").stdout)["analyses"]
    assert (found["E1"]["cut_set_count"], found["E1"]["importance"]) == (12, None)
    assert_allclose(found["ExternalEvent"]["sequences"]["S3"]["probability"]["value"], 0.00308863, rtol=1e-5)
    assert (tmp_path / "run/report.html").exists()
    text = cli("tree", folder / "TwoTrain/two_train_alignment.xml", "--importance", "--cut-sets", "2").stdout
    assert all(value in text for value in ("0.0622587", "0.0333694", "0.0621004"))
    included = json.loads(cli("tree", folder / "TransTest/trans_one.xml", "--json").stdout)
    assert len(included["provenance"]["sha256"]) == 4  # the study that the flags stand for, and three files
