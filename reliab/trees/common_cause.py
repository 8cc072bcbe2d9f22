"""Common-cause groups: each member becomes the OR of the events that fail it, alone or with others.

Mosleh, Rasmuson and Marshall (1998), NUREG/CR-5485, describes the beta, MGL and alpha models.
"""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from reliab.errors import InputError, quoted, require_type, suggest, under
from reliab.files.limits import MODEL_ELEMENTS
from reliab.quantities.ranges import require
from reliab.trees.dynamic.events import Erlang, Standby
from reliab.trees.events import Enabler, Event, Initiator, Repairable, Unrepaired
from reliab.trees.expressions import LAWS, Evaluator, Expression, number
from reliab.trees.laws import Share, TestedAndRepaired
from reliab.trees.logic import FaultTree, Gate

Model = Literal["beta", "mgl", "alpha", "alpha_staggered", "phi"]


@dataclass(frozen=True)
class CommonCause:
    """A group of like events that can fail together.

    Parameters
    ----------
    members : sequence of str
        The names of the events. Each has its total probability or rate, and all have the same.
    model : {"beta", "mgl", "alpha", "alpha_staggered", "phi"}
    factors : sequence of float
        For "beta", one number. For "mgl", ρ2 to ρn. For the others, one number for each size from 1 to n.

    References
    ----------
    .. [1] Mosleh, Rasmuson and Marshall (1998), Guidelines on modeling common-cause failures in probabilistic risk
       assessment, NUREG/CR-5485.
    """

    members: Sequence[str]
    model: Model
    factors: Sequence[float]

    def __post_init__(self) -> None:
        if self.model not in get_args(Model):
            raise InputError(
                f"no model is called {quoted(self.model)}. {suggest(self.model, get_args(Model))}", "model"
            )
        count = len(self.members)
        if count < 2 or len(set(self.members)) < count:
            raise InputError("a group needs two or more different members.", "members")
        with under("members"):
            MODEL_ELEMENTS.check(count if self.model == "beta" else count * 2.0 ** min(count, 99))
        needed = {"beta": 1, "mgl": count - 1}.get(self.model, count)
        if len(self.factors) != needed:
            message = f"got {len(self.factors)} factors. The {self.model} model of {count} members takes {needed}."
            raise InputError(message, "factors")
        for factor in self.factors:
            require("factors", factor, most=1)
        if self.model in ("phi", "alpha_staggered") and abs(sum(self.factors) - 1) > 1e-4:
            raise InputError(f"the factors add up to {sum(self.factors):g}. Make that 1.", "factors")
        if self.model == "alpha" and not any(self.factors):
            raise InputError("the factors are all 0. Give the share of each size.", "factors")

    def shares(self, factors: Sequence[Expression]) -> dict[int, Expression]:
        """For each size, the share of a member's total that one particular subset of that size takes."""
        n = len(self.members)

        def rest(factor: Expression) -> Expression:
            return Expression("sub", (number(1), factor))

        if self.model == "beta":
            return {1: rest(factors[0]), n: factors[0]}
        if self.model == "phi":
            return dict(enumerate(factors, 1))
        total = Expression("add", tuple(Expression("mul", (number(k), f)) for k, f in enumerate(factors, 1)))
        shares = {}
        for k in range(1, n + 1):
            if self.model == "mgl":
                share = Expression("mul", (*factors[: k - 1], *map(rest, factors[k - 1 : k])))
            elif self.model == "alpha":
                share = Expression("div", (Expression("mul", (number(k), factors[k - 1])), total))
            else:
                share = factors[k - 1]
            shares[k] = Expression("div", (share, number(math.comb(n - 1, k - 1))))
        return shares

    def subsets(self) -> tuple[dict[str, int], dict[str, Gate]]:
        """The size of each subset by its name, such as "[A B]"; and the gate that stands for each member."""
        n = len(self.members)
        sizes: dict[str, int] = {}
        causes: dict[str, list[str]] = {member: [] for member in self.members}
        for size in (1, n) if self.model == "beta" else range(1, n + 1):
            for subset in itertools.combinations(self.members, size):
                sizes[name := f"[{' '.join(subset)}]"] = size
                for member in subset:
                    causes[member].append(name)
        return sizes, {member: Gate("or", tuple(names)) for member, names in causes.items()}

    def expand(self, events: dict[str, Event], gates: dict[str, Gate], imported: dict[str, Expression]) -> None:
        """Replace the members among `events` by gates and subset events, which keep the members' deviates."""
        for index, member in enumerate(self.members):
            if member not in events:
                what = "a gate, or a member of another group" if member in gates else "no basic event"
                raise InputError(f"{quoted(member)} is {what}. {suggest(member, events)}", "members", index)
            if events[member] != events[self.members[0]]:
                message = f"{quoted(member)} differs from {quoted(self.members[0])}. Give all members the same data."
                raise InputError(message, "members", index)
        whole, point = events[self.members[0]], Evaluator(0.0)
        shares = self.shares([number(factor) for factor in self.factors])
        fractions = {size: float(point(share)) for size, share in shares.items()}
        parts = {size: _part(whole, fraction) for size, fraction in fractions.items()}
        sizes, member_gates = self.subsets()
        if taken := [name for name in sizes if name in events or name in gates]:
            raise InputError(f"the group needs the name {quoted(taken[0])}, which is taken. Rename that one.")
        # Like parts have one total, so one draw of it serves all members.
        if drawn := [
            imported[name] for name in sorted(self.members) if name in imported and imported[name].has_deviate
        ]:
            imported |= {name: _part_of_expression(drawn[0], whole, fractions[size]) for name, size in sizes.items()}
        for member in self.members:
            del events[member]
            imported.pop(member, None)
        events.update({name: parts[size] for name, size in sizes.items()})
        gates.update(member_gates)


def is_common_cause(name: str) -> bool:
    """Whether an event has the name of one that fails several members, such as "[A B]" or "tree/[A B]"."""
    return name.endswith("]") and re.fullmatch(r"(.*/)?\[.+ .+\]", name) is not None


def _part(whole: Event, share: float) -> Event:
    if isinstance(whole, Standby):
        return Standby(_part(whole.event, share), whole.dormancy)
    if isinstance(whole, Erlang) and whole.phases == 1:
        return replace(whole, rate_per_h=whole.rate_per_h * share)
    if isinstance(whole, Enabler) and whole.estimate is None:
        return Enabler(whole.value * share)
    if isinstance(whole, Initiator) and whole.estimate is None:
        return Initiator(whole.value * share)
    if isinstance(whole, TestedAndRepaired):
        if whole.rises_at_jumps:
            return Share(whole, share)
        return replace(whole, rate_per_h=whole.rate_per_h * share, rate_in_test_per_h=whole.rate_in_test_per_h * share)
    if isinstance(whole, Repairable):
        return Repairable(whole.rate_per_h * share, whole.repair_time_h, whole.initial_probability * share)
    if isinstance(whole, Unrepaired):
        return replace(whole, rate_per_h=whole.rate_per_h * share)
    raise InputError("the members must have a probability, a rate or a frequency of their own.", "members")


def _part_of_expression(expression: Expression, whole: Event, share: float) -> Expression:
    """The expression of `_part`."""
    law, factor = expression.bare, number(share)
    if not expression.has_time or law.operator not in LAWS or isinstance(_part(whole, share), Share):
        return Expression("mul", (factor, expression), place=expression.place)
    # A law's first arguments are its rates, or its initial probability and its rate.
    count = 2 if law.operator == "GLM" or len(law.arguments) == 11 else 1
    scaled = (Expression("mul", (factor, argument)) for argument in law.arguments[:count])
    return replace(law, arguments=(*scaled, *law.arguments[count:]))


def with_common_causes(tree: FaultTree, groups: Iterable[CommonCause]) -> FaultTree:
    """Expand common-cause groups in a fault tree.

    Each member becomes an OR of its own failure and of the common failures that include it. Its probability, rate or
    frequency is split among these by the shares of the model [1]_.

    Parameters
    ----------
    tree : FaultTree
    groups : sequence of CommonCause

    Returns
    -------
    FaultTree

    References
    ----------
    .. [1] Mosleh, Rasmuson and Marshall (1998), Guidelines on modeling common-cause failures in probabilistic risk
       assessment, NUREG/CR-5485.

    Examples
    --------
    >>> from reliab.trees import Enabler, FaultTree, Gate, quantify
    >>> pair = FaultTree({"top": Gate("and", ("a", "b"))}, dict.fromkeys("ab", Enabler(1e-3)))
    >>> pair = with_common_causes(pair, [CommonCause(["a", "b"], "beta", [0.1])])
    >>> print(f"{quantify(pair).probability:.3e}")
    1.008e-04
    """
    require_type(tree, FaultTree, "tree", "Build one with FaultTree(gates, events).")
    gates, events, imported = dict(tree.gates), dict(tree.events), dict(tree.imported)
    for group in groups:
        require_type(group, CommonCause, "groups", "Give a list of CommonCause objects.")
        group.expand(events, gates, imported)
    return FaultTree(gates, events, tree.top, tree.labels, imported)
