"""The format of result.json: its schema, and reading it back into typed objects."""

import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from reliab.errors import InputError, Problem
from reliab.files import read_text
from reliab.quantities import Estimate, HardwareLimits, Notice, Probability, Rate, Reservation, Result, Trust
from reliab.quantities.estimates import Basis
from reliab.quantities.result import to_plain
from reliab.quantities.units import RATE, is_unit, parse_unit
from reliab.safety import Judgement, Verdict
from reliab.safety.function import FIRST_CYCLE, ON_DETECTION
from reliab.study.project.notes import notes_from_plain
from reliab.study.results import RESULT_VERSION, StudyResult

RESULT_FILE = "result.json"
_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)] | Literal["inf", "-inf"]


class Open(BaseModel):
    """Readers ignore the fields that they do not know."""

    model_config = ConfigDict(extra="allow", defer_build=True)


class Interval(Open):
    """A value with its two-sided 95 % interval; the bounds are null if none is known."""

    value: _Number
    low: _Number | None
    high: _Number | None


class Chance(Interval):
    """A probability, with what it is per and its condition."""

    basis: Basis = "demand"
    given: str | None = None


class Caution(Open):
    """A warning."""

    code: str
    message: str


class Limits(Open):
    """The highest SIL that the architecture allows, and the SPFM and LFM. Null means not known."""

    sil_cap: int | None = None
    spfm: float | None = None
    lfm: float | None = None


class Answer(Open):
    """A result with the other answer to an open question."""

    trust: Trust
    hardware_limits: Limits | None = None


class Question(Open):
    """An open question that could change a verdict. `worse` is null if its other answer cannot be computed."""

    code: str
    advice: str
    worse: Answer | None


class Analysis(Open):
    """One analysis. Each kind adds fields of its own. A rate is per hour."""

    kind: str
    rests_on: list[str]
    trust: Trust
    warnings: list[Caution]
    assumptions: list[str]
    reservations: list[Question] = Field(default_factory=list)
    hardware_limits: Limits | None = None
    probability: Chance | None = None
    probability_mean: Chance | None = None
    availability: Chance | None = None
    unavailability: Chance | None = None
    rate: Interval | None = None
    continuity: Interval | None = None


def _unit_of_rates(unit: str) -> str:
    if not is_unit(unit) or parse_unit(unit)[1] != RATE:
        raise ValueError("this is no unit of a rate")
    return unit


class Target(Interval):
    """A verdict. `sil` is the band of the pessimistic bound."""

    of: str
    measure: str
    limit: _Number
    trust: Trust
    verdict: Verdict
    reason: str | None
    sil: int | None
    note: str | None = None
    rate_unit: Annotated[str, AfterValidator(_unit_of_rates)] = "/h"
    met_at_limit: bool = True
    is_safety_function: bool = False
    description: str | None = None
    source: str | None = None


class Provenance(Open):
    """What the result was made from."""

    versions: dict[str, str]
    platform: str
    seed: Annotated[int, Field(ge=0)]
    constants: dict[str, Any]
    variant: str | None = None
    sha256: dict[str, str]


class Outcome(Open):
    """The results and verdicts of a study as it is written, or of one variant."""

    verdict: Verdict | None
    warnings: list[Caution]
    analyses: dict[str, Analysis]
    targets: dict[str, Target]
    inputs: dict[str, Any]


class ResultFile(Outcome):
    """The result of a reliab study. `notes` holds each description and source, nested as in the study."""

    reliab: Literal[1]
    title: str
    description: str = ""
    author: str = ""
    revision: str = ""
    notes: dict[str, dict[str, Any]] = Field(default_factory=dict)
    variants: dict[str, Outcome] = Field(default_factory=dict)
    provenance: Provenance


def result_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **ResultFile.model_json_schema()}


@dataclass(frozen=True, kw_only=True)
class StoredResult(Result):
    """An analysis read back from a file. Its kind's fields are attributes; nested ones are dicts and lists."""

    own: Mapping[str, Any] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("own", ()):
            raise AttributeError(f"this result has no field {name!r}")
        return self.own[name]

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in super()._fields().items() if name != "own"} | dict(self.own)

    def at_confidence(self, level: float, allows: Callable[[HardwareLimits | None], bool]) -> Result:
        raise InputError("a stored result no longer holds its draws. Run the study again.", "confidence")

    def to_dict(self) -> dict[str, Any]:
        return to_plain(self._fields())


M = TypeVar("M", bound=BaseModel)


def read_versioned(path: Path, schema: type[M], version: int) -> tuple[M, dict[str, Any]]:
    """A JSON file that reliab wrote: checked, and as it stands."""

    def refusal(message: str, line: int | None = None) -> InputError:
        return InputError(Problem(message, file=str(path), line=line))

    try:
        data = json.loads(read_text(path), parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise refusal(f"is not JSON: {getattr(error, 'msg', error)}.", getattr(error, "lineno", None)) from None
    if not isinstance(data, dict) or type(data.get("reliab")) is not int:
        raise refusal("was not written by reliab: it has no format version.")
    if data["reliab"] > version:
        raise refusal(f"has format version {data['reliab']}, and this reliab reads up to {version}. Upgrade reliab.")
    try:
        return schema.model_validate(data), data
    except ValidationError as error:
        first = error.errors()[0]
        raise refusal(f"is damaged at {'.'.join(map(str, first['loc']))}: {first['msg']}.") from None


def require_path(run: object) -> None:
    if not isinstance(run, str | os.PathLike):
        message = (
            f"expected the folder of a run, got an object of the type {type(run).__name__}. Save the result first."
        )
        raise InputError(message, "run", code="wrong_type")


def result_path(run: str | os.PathLike[str]) -> Path:
    require_path(run)
    path = Path(run)
    if path.is_dir() and not (path / RESULT_FILE).is_file():
        raise InputError(
            Problem(f"is not a run: it has no {RESULT_FILE}. Give the folder that reliab run wrote.", file=str(path))
        )
    return path / RESULT_FILE if path.is_dir() else path


def load(run: str | os.PathLike[str]) -> StudyResult:
    """Read a run that was saved earlier.

    Parameters
    ----------
    run : path
        The folder of the run, or its ``result.json``.

    Returns
    -------
    StudyResult
        It has typed estimates, trust, verdicts, notes and variants. It has no tables and no figures, because the
        file does not hold the models.

    Raises
    ------
    InputError
        If the file is damaged, or if a later format wrote it.

    Examples
    --------
    >>> import tempfile, reliab
    >>> study = {"reliab": 1, "analyses": {"leak": {"kind": "fault_tree", "events": {"seal": {"probability": 1e-3}}}}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     reliab.save(reliab.run(study), folder)
    ...     reliab.load(folder).analyses["leak"].probability.value
    0.001
    """
    path = result_path(run)
    checked, data = read_versioned(path, ResultFile, RESULT_VERSION)
    variants = {}
    for name, outcome in checked.variants.items():
        whole = {key: value for key, value in data.items() if key != "variants"} | data["variants"][name]
        variants[name] = _study(checked, outcome, whole | {"provenance": data["provenance"] | {"variant": name}}, path)
    return replace(_study(checked, checked, data, path), variants=variants)


def _study(whole: ResultFile, checked: Outcome, data: dict[str, Any], path: Path) -> StudyResult:
    links = [
        *(target.of for target in checked.targets.values()),
        *(n for a in checked.analyses.values() for n in a.rests_on),
    ]
    if missing := [name for name in links if name not in checked.analyses]:
        raise InputError(Problem(f'is damaged: the analysis "{missing[0]}" is missing.', file=str(path)))
    if checked.verdict != Verdict.worst(*(target.verdict for target in checked.targets.values())):
        raise InputError(Problem("was edited: its verdict is not the worst of its targets'.", file=str(path)))
    return StudyResult(
        title=whole.title,
        verdict=checked.verdict,
        warnings=_notices(checked.warnings),
        analyses={name: _analysis(analysis, data["analyses"][name]) for name, analysis in checked.analyses.items()},
        targets={name: _judgement(target) for name, target in checked.targets.items()},
        kinds={name: analysis.kind for name, analysis in checked.analyses.items()},
        rests_on={name: tuple(analysis.rests_on) for name, analysis in checked.analyses.items()},
        inputs=data["inputs"],
        provenance=data["provenance"],
        description=whole.description,
        author=whole.author,
        revision=whole.revision,
        notes=notes_from_plain(whole.notes),
        _stored=data,
    )


def _notices(warnings: list[Caution]) -> tuple[Notice, ...]:
    return tuple(Notice(warning.code, warning.message) for warning in warnings)


def _analysis(checked: Analysis, data: dict[str, Any]) -> StoredResult:
    result = replace(
        _result(checked, data), warnings=_notices(checked.warnings), assumptions=tuple(checked.assumptions)
    )
    if "reservations" not in data:
        return _with_reservations_from_views(result)
    reservations = (
        Reservation(one.code, one.advice, None if one.worse is None else _result(one.worse, written["worse"]))
        for one, written in zip(checked.reservations, data["reservations"], strict=True)
    )
    return replace(result, reservations=tuple(reservations))


def _result(checked: Analysis | Answer, data: dict[str, Any]) -> StoredResult:
    common = ("kind", "rests_on", "trust", "warnings", "assumptions", "reservations", "hardware_limits")
    limits = checked.hardware_limits
    return StoredResult(
        trust=checked.trust,
        hardware_limits=None if limits is None else HardwareLimits(limits.sil_cap, limits.spfm, limits.lfm),
        own={name: _typed(value, name) for name, value in data.items() if name not in common},
    )


def _with_reservations_from_views(result: StoredResult) -> StoredResult:
    """Release 0.1.0 stored its hardware limits, and its two open questions, in fields of their own."""
    limits = HardwareLimits(*(result.own.get(name) for name in ("architectural_sil", "spfm", "lfm")))
    result = replace(result, hardware_limits=None if limits == HardwareLimits() else limits)
    views = {ON_DETECTION: ("rate", "rate_if_continued"), FIRST_CYCLE: ("probability_mean", "probability_mean_later")}
    reservations = (
        Reservation(*question, replace(result, own={**result.own, measure: result.own[view]}))
        for question, (measure, view) in views.items()
        if isinstance(result.own.get(view), Estimate)
    )
    return replace(result, reservations=tuple(reservations))


def _judgement(target: Target) -> Judgement:
    known = {f.name for f in fields(Judgement)}
    numbers = ("value", "low", "high", "limit")
    return Judgement(
        **{name: _typed(value, name) if name in numbers else value for name, value in target if name in known}
    )


def _typed(value: Any, name: str) -> Any:
    if isinstance(value, list):
        return [_typed(item, name) for item in value]
    if not isinstance(value, dict):
        return float(value) if value in ("inf", "-inf") else value
    typed = {key: _typed(item, key) for key, item in value.items()}
    numbers = [typed.get(key, math.nan) for key in ("value", "low", "high")]
    if numbers[0] is None or not all(x is None or (isinstance(x, int | float) and x == x) for x in numbers):
        return typed
    if "basis" in typed:
        return Probability(numbers[0], numbers[1], numbers[2], typed["basis"], typed.get("given"))
    return (Rate if "rate" in name.split("_") else Estimate)(*numbers)
