"""An independent solution of a dynamic tree without repair: the whole chain, with no reduction, from the plain rules.

A tree is a dict of gates (connective, children, number), events (rate, dormancy, phases), dependencies (trigger,
dependent) and restrictions. The gates are listed children first, and act in that order.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import expm_multiply


def step(tree, state, event):
    """A state holds the order of failures, the child that each spare gate uses, all claims, and the phases."""
    order, using, claims, phases = state
    when, now = {name: i for i, names in enumerate(order) for name in names}, len(order)
    when[event], using, claims = now, dict(using), set(claims)
    for name, (connective, children, number) in tree["gates"].items():
        times = [when.get(child, np.inf) for child in children]
        if name in when:
            continue
        if connective == "spare" and using[name] in when:
            later = children[children.index(using[name]) + 1 :]
            using[name] = next((c for c in later if c not in when and c not in using.values()), None)
            claims.add((name, using[name]))
        has_failed = {
            "atleast": lambda t=times, k=number: sum(np.isfinite(t)) >= k,
            "pand": lambda t=times, gap=number: max(t) < np.inf and all(np.diff(t) >= gap),
            "por": lambda t=times, gap=number: t[0] < np.inf and t[0] + gap <= min(t[1:]),
            "spare": lambda gate=name: using[gate] is None,
        }[connective]()
        if has_failed:
            when[name] = now
    for connective, members in tree["restrictions"]:
        failed = [member in when for member in members]
        if sum(failed) > 1 if connective == "exclusive" else failed != sorted(failed, reverse=True):
            return None
    new = frozenset(name for name, time in when.items() if time == now)
    return (*order, new), tuple(using.items()), frozenset(claims), phases


def settled(tree, state):
    for trigger, dependent in tree["dependencies"] if state else ():
        failed = set().union(*state[0])
        if trigger in failed and dependent not in failed and (after := step(tree, state, dependent)):
            return settled(tree, after)
    return state


def active(tree, claims):
    children = {child for _, own, _ in tree["gates"].values() for child in own}
    found = ({*tree["gates"], *tree["events"]} - children) | {tree["top"]}
    for name, (connective, own, _) in reversed(tree["gates"].items()):
        if name in found:
            found |= {child for child in own if connective != "spare" or (name, child) in claims}
    return found


def probability_and_rate(tree, time):
    """That the top has failed at this time, and its frequency then."""
    using = tuple((name, own[0]) for name, (connective, own, _) in tree["gates"].items() if connective == "spare")
    states = [((), using, frozenset(using), (0,) * len(tree["events"]))]
    index, moves = {states[0]: 0}, []
    for state in states:
        failed, awake = set().union(*state[0]), active(tree, state[2])
        for k, (name, (rate, dormancy, phases)) in enumerate(tree["events"].items()):
            if name in failed or tree["top"] in failed or not (rate := rate * (1 if name in awake else dormancy)):
                continue
            worn = (*state[:3], (*state[3][:k], state[3][k] + 1, *state[3][k + 1 :]))
            if after := worn if state[3][k] + 1 < phases else settled(tree, step(tree, state, name)):
                if index.setdefault(after, len(states)) == len(states):
                    states.append(after)
                moves += [(index[after], index[state], rate), (index[state], index[state], -rate)]
    rows, columns, rates = np.array(moves or [(0, 0, 0)]).T
    flow = coo_array((rates, (rows.astype(int), columns.astype(int))), shape=(len(states),) * 2).tocsr()
    law = expm_multiply(flow * time, np.eye(1, len(states))[0])
    is_down = np.array([any(tree["top"] in names for names in state[0]) for state in states])
    return law[is_down].sum(), (flow @ law)[is_down].sum()
