"""The keys of an input that is a random process."""

from collections.abc import Mapping
from typing import Any

from reliab.errors import InputError, Problems, quoted, suggest
from reliab.inputs import GaussMarkovProcess, Process, PulseProcess, SquaredExponentialProcess
from reliab.inputs.law import Law
from reliab.keys import Measure
from reliab.keys.names import Names
from reliab.keys.unknown_keys import unknown_key_message
from reliab.study.law_keys import read_law

NORMAL_PROCESSES = {process.key: process for process in (GaussMarkovProcess, SquaredExponentialProcess)}
PROCESSES = (*NORMAL_PROCESSES, PulseProcess.key)
NORMAL_KEYS = ("process", "mean", "std", "correlation_time", "si")


def is_process(written: object) -> bool:
    return isinstance(written, dict) and "process" in written


def law_at_one_instant(written: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the law of a process."""
    if written["process"] == PulseProcess.key:
        return {key: value for key, value in written.items() if key not in ("process", "rate")}
    return {"dist": "normal", "mean": 0} | {key: written[key] for key in ("mean", "std", "si") if key in written}


def read_process(written: Mapping[str, Any], names: Names) -> tuple[Process, str]:
    """The process in SI units, and the unit in which it was given."""
    if not isinstance(kind := written["process"], str) or kind not in PROCESSES:
        raise InputError(f"unknown process {quoted(kind)}. {suggest(kind, PROCESSES)}", "process")
    is_pulse, problems = kind == PulseProcess.key, Problems()
    if written.get("uncertain"):
        problems.add("a process cannot be an uncertain parameter. Make its mean or its std one.", "uncertain")
    for key in (key for key in written if not is_pulse and key not in (*NORMAL_KEYS, "uncertain")):
        problems.add(unknown_key_message(key, NORMAL_KEYS), key, on_key=True, code="unknown_key")
    time_key, measure = ("rate", Measure("/h", above=0)) if is_pulse else ("correlation_time", Measure("s", above=0))
    if time_key not in written:
        problems.add(f'the key "{time_key}" is missing.', code="missing_key")
    else:
        with problems.under(time_key):
            time = measure.read(written[time_key], names)
    with problems.under():
        law, unit = read_law(law_at_one_instant(written), names)
    problems.raise_any()
    return (PulseProcess(law, rate_per_h=time) if is_pulse else _normal_process(kind, law, time)), unit


def _normal_process(kind: str, law: Law, correlation_time_s: float) -> Process:
    process = NORMAL_PROCESSES[kind](std=1, correlation_time_s=correlation_time_s)
    process.law = law
    return process
