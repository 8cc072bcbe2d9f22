"""Event trees that switch their branches by probabilities of 0 and 1, as plant models do."""

import pytest
from numpy.testing import assert_allclose

from reliab import trees

# The certain bounds that the whole diagram gave, with every such probability as a variable.
BOUNDS = {
    "FRI-MCR": {"S1373": (0.19057345, 0.19057352), "S1371": (2.9829587834e-4, 2.9829587835e-4)},
    "SLOCA": {"S45": (4.9736419125e-3, 4.9736419126e-3), "S43": (1.4071046548e-7, 1.4071046549e-7)},
}


@pytest.mark.parametrize("name", BOUNDS)
def test_a_pressurised_water_reactor_is_exact(shared, name):
    result = trees.quantify_sequences(trees.read_open_psa(shared(f"data/open-psa/pwr/{name}.xml")).event_tree())
    assert result.trust == "exact"
    assert all(low <= result.sequences[s].probability.value <= high for s, (low, high) in BOUNDS[name].items())


def test_sure_events_act_as_switches():
    events = {"fire": trees.Initiator(2), "off": trees.Enabler(0), "on": trees.Enabler(1), "pump": trees.Enabler(0.1)}
    gates = {"cooling": trees.Gate("or", ("off", trees.Gate("and", ("on", "pump"))))}
    result = trees.quantify_sequences(trees.EventTree(gates, events, trees.paths_through(["cooling", "off"]), "fire"))
    assert_allclose([outcome.rate.value for outcome in result.sequences.values()], [1.8, 0, 0.2, 0], rtol=1e-12)
