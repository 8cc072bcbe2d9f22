import pytest

import reliab


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("lambda_du", "dangerous undetected"),
        ("lambda_DD", "dangerous detected"),
        ("mttf", "time to failure"),
        ("lamda_d", 'Did you mean "lambda_d"'),
    ],
)
def test_only_a_misspelling_is_offered_a_new_name(key, advice):
    part = {"architecture": "1oo1", key: "34 FIT", "proof_test_interval": "1 year", "mttr": "8 h"}
    with pytest.raises(reliab.InputError, match=advice) as refusal:
        reliab.run({"reliab": 1, "analyses": {"f": {"kind": "safety_function", "subsystems": {"part": part}}}})
    assert ("Did you mean" in str(refusal.value)) == (key == "lamda_d")
