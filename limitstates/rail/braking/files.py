"""Reads gradients from tables and TTOBench files, and trains from tables and RailJSON."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from limitstates.rail.braking.gradients import STEEPEST, Gradients
from limitstates.rail.braking.train import Train
from reliab import InputError
from reliab.extend import DataTable, Floats, Numbers, Problem, decode_prose, quoted, read_bytes, read_table, reading

_TTOBENCH_UNITS = {"m": 1.0, "km": 1000.0, "permil": 1e-3, "percent": 1e-2}


def is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json" or read_bytes(path)[:100].lstrip(b"\xef\xbb\xbf \t\r\n")[:1] == b"{"


@contextmanager
def _json(path: Path, expected: str) -> Iterator[Any]:
    """The document. Any fault in its form becomes an error that names the file."""
    with reading(path):
        try:
            yield json.loads(decode_prose(read_bytes(path), str(path)))
        except json.JSONDecodeError as error:
            raise InputError(Problem(f"is not JSON: {error.msg}.", (), str(path), error.lineno, error.colno)) from None
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"has no {quoted(error.args[0])}. Expected {expected}.") from None
        except (AttributeError, IndexError, OverflowError, RecursionError, TypeError, ValueError):
            raise InputError(f"has another form than {expected}.") from None


def read_gradients(path: str | os.PathLike[str]) -> Gradients:
    """Read the gradients of a line.

    Parameters
    ----------
    path : path
        A track file of TTOBench, or a table with the columns ``position`` and ``slope`` (or ``gradient``). The heading
        gives the unit, as in ``slope (‰)``. Without one, positions are in metres and slopes in ‰.

    Returns
    -------
    Gradients
    """
    if not is_json(path := Path(path)):
        return gradients_of(read_table(path, expect=["position"]))
    with _json(path, 'a track of TTOBench, with "gradients"') as track:
        units, rows = track["gradients"]["units"], np.array(track["gradients"]["values"], dtype=float)
        positions, slopes = rows.T
        stops = track.get("stops")
        end = math.inf if stops is None else float(max(stops["values"])) * _si_per(stops["unit"], "m", "km")
        positions = positions * _si_per(units["position"], "m", "km")
        return Gradients(positions, slopes * _si_per(units["slope"], "permil", "percent"), end_m=end)


def _si_per(unit: str, *known: str) -> float:
    if unit not in known:
        raise InputError(f"has the unit {quoted(unit)}. Expected {' or '.join(known)}.")
    return _TTOBENCH_UNITS[unit]


def gradients_of(table: DataTable) -> Gradients:
    column = "gradient" if table.has("gradient") and not table.has("slope") else "slope"
    positions, per_mille = table.read(Numbers("position", "m"), Numbers(column, "‰"))
    if (steep := np.flatnonzero(np.abs(per_mille) > 1000 * STEEPEST)).size:
        message = f"{per_mille[steep[0]]:g} ‰ is steeper than any railway. Check the unit."
        raise table.error(message, row=int(steep[0]), column=column)
    if not table.unit(column) and 0 < np.abs(per_mille).max() <= STEEPEST and "‰" not in table.first_cell(column):
        raise table.error(f'these slopes may be in ‰ or in m/m. Put the unit in the heading, as in "{column} (‰)".')
    _check_rising(table, "position", positions)
    return Gradients(positions, per_mille / 1000)


def _check_rising(table: DataTable, column: str, values: Floats) -> None:
    if (wrong := np.flatnonzero(np.diff(values) <= 0)).size:
        raise table.error(f"the {column} must rise from row to row.", row=int(wrong[0]) + 1, column=column)


def read_train(path: str | os.PathLike[str]) -> Train:
    """Read the brakes of a train.

    Parameters
    ----------
    path : path
        Rolling stock in RailJSON with ``etcs_brake_params``, or a table with the columns ``speed``, ``deceleration``,
        ``kdry`` and ``kwet``. The heading of the speed gives its unit, as in ``speed (km/h)``. A table holds no length
        and no times, so these keep their defaults.

    Returns
    -------
    Train
    """
    if not is_json(path := Path(path)):
        return train_of(read_table(path, expect=["speed", "deceleration"]))
    with _json(path, 'rolling stock in RailJSON, with "etcs_brake_params"') as stock:
        if (brakes := stock["etcs_brake_params"]) is None:
            raise KeyError("etcs_brake_params")
        return Train(
            length_m=stock["length"],
            deceleration_m_s2=_railjson_curve(brakes, "gamma_emergency"),
            kdry=_railjson_curve(brakes, "k_dry"),
            kwet=_railjson_curve(brakes, "k_wet"),
            traction_cut_off_s=brakes["t_traction_cut_off"],
            brake_build_up_s=brakes["t_be"],
        )


def _railjson_curve(brakes: Any, name: str) -> list[tuple[float, float]]:
    boundaries, values = brakes[name]["boundaries"], brakes[name]["values"]
    if len(values) != len(boundaries) + 1:
        raise InputError(f"{quoted(name)} has {len(boundaries)} boundaries, so it needs {len(boundaries) + 1} values.")
    return list(zip([0.0, *boundaries], values, strict=True))


def train_of(table: DataTable) -> Train:
    columns = (Numbers("speed", "m/s", bare=False), Numbers("deceleration", "m/s^2"), Numbers("kdry"), Numbers("kwet"))
    speeds, *values = table.read(*columns)
    _check_rising(table, "speed", speeds)
    deceleration, kdry, kwet = (list(zip(speeds.tolist(), column.tolist(), strict=True)) for column in values)
    with reading(table.path):
        return Train(deceleration_m_s2=deceleration, kdry=kdry, kwet=kwet)
