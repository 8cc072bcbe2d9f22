import reliab


def warnings_for(**law):
    analysis = {"kind": "limit_state", "g": "x + 1", "method": "form"}
    result = reliab.run({"reliab": 1, "inputs": {"x": {"dist": "normal", **law}}, "analyses": {"a": analysis}})
    return [warning.message for warning in result.warnings]


def test_a_bare_number_beside_a_scaled_unit():
    assert "30 under std is read in Pa, though its mean is in kPa" in warnings_for(mean="0.1 kPa", std=30)[0]
    assert "500 under truncate" in warnings_for(mean="0.1 kPa", std="0.03 kPa", truncate=[None, 500])[0]
    assert "10 % is the number 0.1, and no share of its mean" in warnings_for(mean=-0.9, std="10 %")[0]


def test_si_units_and_zeros_mix_freely():
    assert not warnings_for(mean="1 m", std=1)
    assert not warnings_for(mean=0, std="1 km", truncate=["-inf", "5 km"])
