"""Reads a dynamic fault tree from a Galileo file or from Storm's JSON."""

import hashlib
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from reliab.errors import InputError, Problem, Problems, quoted, suggest
from reliab.files.limits import DYNAMIC_TREE_BYTES, MODEL_ELEMENTS
from reliab.files.text import decode_prose, read_bytes
from reliab.quantities import Notice
from reliab.quantities.ranges import require
from reliab.trees.dynamic import galileo, storm_json
from reliab.trees.dynamic.events import Erlang, LognormalLife, Standby
from reliab.trees.dynamic.galileo import Statement
from reliab.trees.dynamic.network import Network, names_text
from reliab.trees.events import Enabler, Event
from reliab.trees.laws import Ageing
from reliab.trees.logic import RULES, FaultTree, Gate, check_names, free_name
from reliab.trees.open_psa import OpenPsaModel

_ATTRIBUTES = {
    "lambda": {"phases", "interval", "repair", "res"},
    "prob": set(),
    "shape": {"rate"},
    "mean": {"stddev"},
}
_NEUTRAL = {"cov": 1, "repl": 1, "res": 0, "repair": 0, "phases": 1}


def read_dynamic_tree(
    path: str | os.PathLike[str], *, time_unit_h: float, default_dormancy: float | None = None
) -> OpenPsaModel:
    """Read a dynamic fault tree in the Galileo format [1]_, or in the JSON format of Storm.

    Parameters
    ----------
    path : str or path
    time_unit_h : float
        The files have no units. This is the length of their unit of time, in hours.
    default_dormancy : float, optional
        The dormancy of the spares that state none. Without it, such a spare is refused.

    Returns
    -------
    OpenPsaModel
        Its method `fault_tree` gives the tree, and its `warnings` tell how doubtful words were read.

    References
    ----------
    .. [1] Sullivan, Dugan and Coppit (1999), The Galileo fault tree analysis tool, 29th International Symposium on
       Fault-Tolerant Computing.

    Examples
    --------
    >>> import pathlib
    >>> from reliab.trees import quantify
    >>> _ = pathlib.Path("pair.dft").write_text("toplevel T; T csp A B; A lambda=1e-3; B lambda=1e-3 dorm=0;")
    >>> tree = read_dynamic_tree("pair.dft", time_unit_h=1).fault_tree()
    >>> round(quantify(tree, mission_time_h=100).mttf_h, 6)
    2000.0
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, got {quoted(path)}.", "path", code="wrong_type")
    require("time_unit", time_unit_h, above_zero=True)
    require("default_dormancy", default_dormancy or 0, most=1)
    file = Path(path)
    data = read_bytes(file, size_limit=DYNAMIC_TREE_BYTES)
    text = decode_prose(data, str(file))
    top, statements = (storm_json if text.lstrip().startswith("{") else galileo).parse(text, str(file))
    MODEL_ELEMENTS.check(sum(1 + len(statement.children) for statement in statements))
    model = _Builder(statements, time_unit_h, default_dormancy).model(top)
    return replace(
        model, files={file: hashlib.sha256(data).hexdigest()}, file_of=_Home(file.resolve(), set(model.events))
    )


class _Home:
    def __init__(self, file: Path, events: set[str]) -> None:
        self.file, self.events = file, events

    def __call__(self, name: str) -> Path | None:
        return self.file if name in self.events else None


class _Builder:
    def __init__(self, statements: list[Statement], unit_h: float, default_dormancy: float | None) -> None:
        self.unit_h, self.default_dormancy, self.problems = unit_h, default_dormancy, Problems()
        self.statements: dict[str, Statement] = {}
        for statement in statements:
            if self.statements.setdefault(statement.name, statement) is not statement:
                self.problems.append(statement.problem("is defined twice. Rename one.", "duplicate_name"))
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, Event] = {}
        self.warnings: list[Notice] = []
        # The fixed interval at which an event is inspected.
        self.intervals_h: dict[str, float] = {}

    def model(self, top: Statement) -> OpenPsaModel:
        statements = self.statements
        for statement in (top, *statements.values()):
            for child in (child for child in statement.children if child not in statements):
                advice = suggest(child, statements) if len(self.problems) < 20 else ""
                message = f"names {quoted(child)}, which nothing defines. {advice}"
                self.problems.append(statement.problem(message, "unknown_name"))
        self.problems.raise_any()
        for statement in sorted(statements.values(), key=lambda statement: not statement.connective):
            try:
                (self._add_gate if statement.connective else self._add_event)(statement)
            except InputError as error:
                self.problems += [statement.problem(f"is refused: {p.message}", p.code) for p in error.problems]
        self.problems.raise_any()
        try:
            check_names(self.gates, self.events)
            network = Network(FaultTree(self.gates, self.events, top.children[0]))
        except InputError as error:
            raise InputError(self._located(error, top)) from None
        self._check_dormancies(network)
        self.problems.raise_any()
        self._warn_of_conventions()
        return OpenPsaModel(self.gates, self.events, tops=[top.children[0]], warnings=self.warnings)

    def _located(self, error: InputError, top: Statement) -> Iterator[Problem]:
        for problem in error.problems:
            place = self.statements.get(str(problem.path[1]), top) if len(problem.path) > 1 else top
            yield replace(place.problem("", problem.code), message=problem.message)

    def _add_gate(self, statement: Statement) -> None:
        name, connective, numbers = statement.name, statement.connective, statement.numbers
        # A rule among the children of a gate is no input.
        children: list[str | Gate] = [c for c in statement.children if self.statements[c].connective not in RULES]
        if connective == "dependency" and statement.children and children[:1] != [statement.children[0]]:
            raise InputError(f"its trigger {quoted(statement.children[0])} is a rule, which never fails. Name another.")
        if numbers.get("of", len(children)) not in (len(children), len(statement.children)):
            raise InputError(f"it says that it has {numbers['of']:g} children, and lists {len(children)}.")
        if connective == "inspection":
            self._add_inspection(statement)
        elif connective == "dependency" and children and (chance := numbers.get("probability", 1)) != 1:
            self.events[draw := free_name(f"{name} takes effect", self.statements)] = Enabler(chance)
            self.gates[name] = Gate("dependency", (Gate("and", (children[0], draw)), *children[1:]))
        else:
            minimum, strict = int(numbers.get("minimum", 0)), bool(numbers.get("strict"))
            self.gates[name] = Gate(connective, tuple(children), minimum, strict=strict)  # type: ignore[arg-type]

    def _add_inspection(self, statement: Statement) -> None:
        numbers, members = statement.numbers, [c for c in statement.children if not self.statements[c].connective]
        for member in members:
            if not {"lambda", "interval"} <= (attributes := self.statements[member].numbers).keys():
                raise InputError(f"{quoted(member)} needs lambda and interval, which tell what an inspection does.")
            if attributes.get("repair"):
                raise InputError(f"{quoted(member)} has a repair rate too, and no rule says how the two combine.")
            if "interval" in numbers and member in self.intervals_h:
                raise InputError(f"{quoted(member)} has two inspections at fixed intervals. Keep one.")
        if gates := [c for c in statement.children if self.statements[c].connective not in ("", *RULES)]:
            message = (
                f"{quoted(statement.name)} lists the gates {names_text(gates)}. An inspection renews only the events "
                "that it lists, and not those under a gate."
            )
            self._warn("gate_not_inspected", message)
        if "interval" in numbers:
            require("interval", numbers["interval"], above_zero=True)
            self.intervals_h |= dict.fromkeys(members, numbers["interval"] * self.unit_h)
        elif members:
            clock = free_name(f"{statement.name} is due", self.statements)
            self.events[clock] = Erlang(numbers["rate"] / self.unit_h, _whole(numbers, "phases"))
            self.gates[statement.name] = Gate("inspection", (clock, *members))

    def _add_event(self, statement: Statement) -> None:
        numbers = {key: value for key, value in statement.numbers.items() if _NEUTRAL.get(key) != value}
        if len(laws := [key for key in _ATTRIBUTES if key in numbers]) != 1:
            found = f"has {' with '.join(laws)}" if laws else "has no law"
            raise InputError(f"it {found}. Give one of lambda, prob, shape with rate, and mean with stddev.")
        for key in sorted(numbers.keys() - _ATTRIBUTES[laws[0]] - {laws[0], "dorm"}):
            raise InputError(f"reliab cannot honour the attribute {quoted(key)} beside {laws[0]}. Remove it.")
        require("dorm", numbers.get("dorm", 0))
        if laws[0] == "prob":
            self.events[statement.name] = Enabler(numbers["prob"])
            return
        event, dormancy = self._course(statement.name, laws[0], numbers), numbers.get("dorm", self.default_dormancy)
        self.events[statement.name] = event if dormancy is None else Standby(event, min(dormancy, 1))

    def _course(self, name: str, law: str, numbers: Mapping[str, float]) -> Event:
        if law == "lambda":
            require("lambda", numbers["lambda"])
            require("res", restored := numbers.get("res", 0), most=1)
            require("repair", repair := numbers.get("repair", 0))
            rate_per_h, interval_h = numbers["lambda"] * (1 - restored) / self.unit_h, self.intervals_h.get(name)
            phases, renewed_from = _whole(numbers, "phases"), _whole(numbers, "interval")
            return Erlang(rate_per_h, phases, self.unit_h / repair if repair else None, interval_h, None, renewed_from)
        [other] = _ATTRIBUTES[law]
        if other not in numbers:
            raise InputError(f"it has {law} without {other}. Add {other}.")
        if law == "shape":
            return Ageing(numbers["rate"] * self.unit_h, numbers["shape"])
        if abs(numbers["mean"]) > 600:
            raise InputError("mean is that of the logarithm of the time, so it cannot be this large.")
        return LognormalLife(self.unit_h * math.exp(numbers["mean"]), numbers["stddev"])

    def _check_dormancies(self, network: Network) -> None:
        high = [s for s in self.statements.values() if not s.connective and s.numbers.get("dorm", 0) > 1]
        for statement in (s for s in high if s.name in network.events and s.name not in network.awake):
            self.problems.append(statement.problem("waits as a spare, and has a dorm above 1. Write 0 to 1."))
        if high:
            names = names_text(statement.name for statement in high)
            self._warn("dormancy_not_used", f"The dorm of {names} is above 1. They never stand by, so it is not used.")
        for word, usual in (("csp", 0), ("hsp", 1)):
            gates = [s.name for s in self.statements.values() if s.word == word and s.name in network.gates]
            spares = network.under(child for name in gates for child in self.gates[name].names()[1:])
            if odd := [n for n in spares if n not in network.awake and network.dormancies.get(n, usual) != usual]:
                message = (
                    f"The dorm of {names_text(odd)} is not {usual}, although they are spares of a {word} gate. "
                    "The dorm decides, and the name of the gate does not."
                )
                self._warn("spare_name_differs", message)

    def _warn_of_conventions(self) -> None:
        conventions = {
            "shape": ("weibull_convention", "As in Storm, rate is read as the scale of the Weibull law of {}."),
            "mean": ("lognormal_convention", "As in Storm, mean and stddev of {} are those of the logarithm."),
        }
        for key, (code, message) in conventions.items():
            if names := [s.name for s in self.statements.values() if not s.connective and key in s.numbers]:
                self._warn(code, message.format(names_text(names)))

    def _warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, message))


def _whole(numbers: Mapping[str, float], key: str) -> int:
    if (value := numbers.get(key, 1)) != int(value) or value < 1:
        raise InputError(f"its {key} is {value:g}. Write a whole number from 1 up.")
    return int(value)
