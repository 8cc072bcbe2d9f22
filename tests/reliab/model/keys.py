"""Short forms of the study keys that many tests here use."""

NORMAL = {"dist": "normal", "mean": 0, "std": 1}
# One channel of type B with a safe failure fraction of 70 %: IEC 61508-2, table 3, allows SIL 1.
WEAK_CHANNEL = {
    "architecture": "1oo1",
    "lambda_d": "1e-9 /h",
    "proof_test_interval": "1 year",
    "mttr": "8 h",
    "element_type": "B",
    "sff": 0.7,
}


def tree(connective, events, **keys):
    return {"kind": "fault_tree", "gates": {"top": {connective: list(events)}}, "events": events, **keys}


def links(*names):
    return {name: {"from": name} for name in names}


def margin(g, **keys):
    return {"kind": "limit_state", "g": g, **keys}


def unit(rate, repair_rate="0.1 /h", **keys):
    transitions = [["up", "down", rate], ["down", "up", repair_rate]]
    return {"kind": "markov", "transitions": transitions, "down": ["down"], **keys}


def function(channel, **keys):
    return {"kind": "safety_function", "subsystems": {"channel": channel}, **keys}


def holds(estimate, truth, slack=0.0):
    """The interval holds the truth. With `slack` it is wider by that share, since 1 in 20 misses by chance."""
    assert estimate.low * (1 - slack) <= truth <= estimate.high * (1 + slack), (estimate, truth)
