from scipy.special import ndtr

import reliab

NORMAL = {"dist": "normal", "mean": 0, "std": 1}


def test_a_design_limit_far_below_the_top_of_a_range_from_zero():
    analyses = {
        "a": {"kind": "limit_state", "g": "5 - x", "demands": "n"},
        "d": {"kind": "design", "vary": "n", "between": ["0 /h", "1e6 /h"], "target": "T"},
    }
    study = {
        "inputs": {"x": NORMAL, "n": "1 /h"},
        "analyses": analyses,
        "targets": {"T": {"of": "a", "thr": "1e-6 /h"}},
    }
    assert 0.98 < 3600 * reliab.run({"reliab": 1, **study}).analyses["d"].value * ndtr(-5) / 1e-6 <= 1


def test_a_joint_probability_near_one_lies_in_its_interval():
    links = {name: {"from": name} for name in "ab"}
    analyses = {
        "a": {"kind": "limit_state", "g": "4 - x"},
        "b": {"kind": "limit_state", "g": "4 - y"},
        "t": {"kind": "fault_tree", "gates": {"top": {"nor": ["a", "b"]}}, "events": links},
    }
    study = {"reliab": 1, "inputs": {"x": NORMAL, "y": NORMAL}, "correlation": [["x", "y", 0.5]], "analyses": analyses}
    found = reliab.run(study, seed=38).analyses["t"].probability
    assert found.low <= min(found.value, 1 - 2 * ndtr(-4)) <= found.high <= 1
