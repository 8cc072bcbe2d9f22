"""How much each basic event matters."""

import math

import numpy as np

from reliab.quantities.arrays import Floats
from reliab.trees.events import Enabler
from reliab.trees.mission import Mission

Measures = dict[str, dict[str, float | None]]

_MOST_WORK = 3e8
_VALUES_AT_ONCE = 2**22


def _ratio(above: float, below: float) -> float | None:
    return above / below if below else math.inf if above else None


def of_probability(mission: Mission, unions: Floats | None) -> Measures:
    """At the mission's end. `unions` holds the probability that some cut set with the event holds."""
    failed, working = mission.states(np.array([mission.time_h]), {})[:2]
    found = mission.lower.evaluate(failed, working)
    top, slopes, p = float(found.probability[0]), found.slopes[:, 0], failed[:, 0]
    forced = np.array([top - p * slopes, top + working[:, 0] * slopes])
    # Where these differences have lost digits, as for an event in every cut set, force the event and evaluate anew.
    doubtful = np.argwhere(forced < 1e-5 * top)
    width = max(1, _VALUES_AT_ONCE // max(1, len(p)))
    for start in range(0, len(doubtful), width):
        states, variables = doubtful[start : start + width].T
        ones, zeros = (np.repeat(column, len(states), axis=1) for column in (failed, working))
        ones[variables, np.arange(len(states))], zeros[variables, np.arange(len(states))] = states, 1 - states
        forced[states, variables] = mission.lower.probability(ones, zeros)
    measures: Measures = {}
    columns = (p.tolist(), slopes.tolist(), *forced.tolist())
    for i, (own, slope, without, with_it) in enumerate(zip(*columns, strict=True)):
        measures[mission.structure.names[i]] = {
            "probability": own,
            "birnbaum": slope + 0.0,
            "criticality": own * slope / top + 0.0 if top else None,
            "diagnostic": own * with_it / top if top else None,
            "raw": with_it / top if top else None,
            "rrw": _ratio(top, without) if top else None,
            "fussell_vesely": float(unions[i]) / top if top and unions is not None else None,
        }
    return measures


def of_rate(mission: Mission, rate: float) -> Measures:
    """For a top without a probability: the same ratios on the mean rate, where the work allows."""
    structure = mission.structure
    measures: Measures = {name: {"criticality": None, "raw": None, "rrw": None} for name in structure.names}
    if rate and len(measures) * (mission.work + 50_000) <= _MOST_WORK:
        for i, name in enumerate(structure.names):
            without = float(mission.measures({i: 0.0})[2, 1])
            measures[name] |= {"criticality": 1 - without / rate, "rrw": _ratio(rate, without)}
            if i in structure.timed or isinstance(structure.events[i], Enabler):
                measures[name]["raw"] = float(mission.measures({i: 1.0})[2, 1]) / rate
    return measures
