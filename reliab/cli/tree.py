"""The command ``reliab tree``: tree files without a study. It writes the study that its flags stand for."""

from __future__ import annotations

import gc
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from reliab.progress import Listener
    from reliab.quantities import Result

_MOST_LINES = 10


def _wish(ctx: click.Context, parameter: click.Parameter, written: str | None) -> str | int | None:
    if written is None or written == "count":
        return written
    if written == "false":
        return False
    if not (written.isascii() and written.isdigit()):
        raise click.BadParameter(f'got {written!r}. Write "count", or how many to list.')
    return int(written)


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--top", help="The top gate [default: every top gate, and every event tree].")
@click.option("--initiating-event", help="Only the event tree of this initiating event.")
@click.option("--mission-time", metavar="TIME", help='As in "1 year" [default: 8760 h].')
@click.option("--demands", metavar="RATE", help='Judge the top once per demand, as in "2 /year".')
@click.option("--cut-sets", metavar="count|N", callback=_wish, help="Count the minimal cut sets; list the N likeliest.")
@click.option("--prime-implicants", metavar="count|N", callback=_wish, help="The same for prime implicants.")
@click.option("--max-order", type=click.IntRange(min=0), help="Count and list only sets of up to this many events.")
@click.option("--importance", is_flag=True, default=None, help="Give the importance of each basic event.")
@click.option("--approximation", type=click.Choice(["rare_event", "mcub"]), help="Approximate from the cut sets.")
@click.option("--alignment", help="The alignment, if the model has several.")
@click.option("--phase", help="One phase [default: the mean over all].")
@click.option("--max-nodes", type=float, help="Size of a diagram past which bounds are given.")
@click.option("--max-time", metavar="TIME", help='CPU time past which bounds are given, as in "30 s".')
@click.option("--time-unit", metavar="TIME", help="The unit of time of a Galileo or Storm file [default: 1 h].")
@click.option("--default-dormancy", type=click.FloatRange(0, 1), help="For the spares of such a file that state none.")
@click.option("--order", type=click.Choice(["any", "listed"]), help="The order of elements that act at one instant.")
@click.option("--max-states", type=click.IntRange(min=1), help="Size of a Markov chain past which bounds are given.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Write result.json and report.html here.")
@click.option("--export", type=click.Choice(["dot", "open-psa"]), help="Print the tree in this form instead.")
def tree(files: tuple[Path, ...], as_json: bool, out: Path | None, export: str | None, **flags: Any) -> None:
    """Quantify Open-PSA files, or one Galileo or Storm file, without a study."""
    with _loading():
        from reliab.cli.plain_trees import plain_hours, plain_results, result_data
        from reliab.cli.waiting import progress_bar
        from reliab.errors import InputError
        from reliab.trees import read_dynamic_tree, to_dot, to_open_psa
        from reliab.trees.dynamic import DYNAMIC_TREE_SUFFIXES
        from reliab.trees.open_psa.last_reading import read_files

    keys = {key: value for key, value in flags.items() if value is not None}
    time_h = (plain_hours(keys["mission_time"]) or _hours(keys["mission_time"])) if "mission_time" in keys else None
    if is_dynamic := files[0].suffix.lower() in DYNAMIC_TREE_SUFFIXES:
        if "time_unit" not in keys:
            click.echo("The file has no units. Its times are taken as hours; --time-unit changes that.", err=True)
        unit_h = _hours(keys.setdefault("time_unit", "1 h"), "--time-unit")
        model = read_dynamic_tree(files[0], time_unit_h=unit_h, default_dormancy=keys.get("default_dormancy"))
    else:
        model = read_files(list(files), time_h, frozenset())
    if export is not None:
        chosen = model.fault_tree(keys.get("top"), alignment=keys.get("alignment"), phase=keys.get("phase"))
        time_h = time_h or model.mission_time_h
        click.echo(to_dot(chosen) if export == "dot" else to_open_psa(chosen, mission_time_h=time_h), nl=False)
        return
    analyses = _analyses(model, keys | {"files": [str(path) for path in files]})
    if not analyses:
        raise InputError(f"{files[0]}: the model has no gate and no initiating event. Add the file with its logic.")
    study = {"reliab": 1, "title": ", ".join(file.name for file in files), "analyses": analyses}
    with progress_bar() as listener:
        if out is None and not is_dynamic and (results := plain_results(model, analyses, time_h, listener)) is not None:
            data: Callable[[], dict[str, Any]] = partial(result_data, study, model, results)
        else:
            results, data = _as_a_study(study, out, listener)
    if as_json:
        click.echo(json.dumps(data(), indent=2, allow_nan=False))
    else:
        _print(results, out)


@contextmanager
def _loading() -> Iterator[None]:
    """Modules stay until the end. To search them for garbage would take a sixth of the time of a small tree."""
    if "numpy" in sys.modules:  # another program calls us
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _hours(written: str, flag: str = "--mission-time") -> float:
    from reliab.errors import InputError
    from reliab.keys import Measure
    from reliab.keys.names import Names

    try:
        return float(Measure("h", above=0).read(written, Names()))
    except InputError as error:
        raise click.BadParameter(str(error), param_hint=flag) from None


def _as_a_study(
    study: dict[str, Any], out: Path | None, listener: Listener | None
) -> tuple[dict[str, Result], Callable[[], dict[str, Any]]]:
    from reliab.study import run

    result = run(study, progress=listener)
    if out is not None:
        result.save(out)
    return result.analyses, result.to_dict


def _analyses(model: Any, keys: dict[str, Any]) -> dict[str, Any]:
    from reliab.trees.logic import free_name

    top, start = keys.pop("top", None), keys.pop("initiating_event", None)
    tops = [top] if top else [] if start else model.tops
    starts = [start] if start else [] if top else list(model.initiating_events)
    is_open = "alignment" not in keys and "phase" not in keys and len(model.alignments) > 1
    analyses: dict[str, Any] = {}
    for chosen in [{"alignment": name} for name in model.alignments] if is_open else [{}]:
        tree_keys = keys | chosen
        for name in tops:
            analyses[free_name(" ".join([name, *chosen.values()]), analyses)] = {
                "kind": "fault_tree",
                "top": name,
            } | tree_keys
        shared = {
            key: tree_keys[key]
            for key in ("files", "mission_time", "alignment", "max_nodes", "max_time")
            if key in tree_keys
        }
        phases = list(model.phases(tree_keys.get("alignment"), tree_keys.get("phase")))
        for name in starts:
            for phase in phases or [None]:
                title = " ".join([name, *chosen.values(), *[phase] * (len(phases) > 1)])
                analyses[free_name(title, analyses)] = {
                    "kind": "event_tree",
                    "initiating_event": name,
                    "phase": phase,
                } | shared
    return analyses


def _print(results: dict[str, Result], folder: Path | None) -> None:
    from reliab.quantities.wording import printable

    for name, result in results.items():
        lines = [f"{name}: {result.trust}", *_lines(result)]
        lines += [f"  warning: {warning.message}" for warning in result.warnings]
        click.echo("\n".join(map(printable, lines)))
    if folder is not None:
        click.echo(f"Report: {folder / 'report.html'}")


def _lines(result: Any) -> list[str]:
    from reliab.quantities.wording import interval_text, number_text
    from reliab.trees import FaultTreeResult

    def text(value: float | None) -> str:
        return "-" if value is None else number_text(value, digits=6)

    lines = []
    for measure, unit in (("probability", ""), ("probability_mean", ""), ("rate", " /h")):
        if (estimate := getattr(result, measure)) is not None:
            interval = interval_text(estimate.low, estimate.high)
            lines.append(f"{measure:17} {text(estimate.value)}{unit}" + (f" ({interval})" if interval else ""))
    if isinstance(result, FaultTreeResult):
        lines += [f"{'unreliability':17} {text(first.value)}" for first in filter(None, [result.unreliability])]
        lines += [f"{'mttf':17} {text(result.mttf_h)} h"] * (result.mttf_h is not None)
    for name, outcome in getattr(result, "sequences", {}).items():
        lines.append(f"{name:17} {text(outcome.probability.value)}")
    for name, phase in (getattr(result, "phases", None) or {}).items():
        lines += [f"phase {name}", *_lines(phase)]
    for kind in ("cut_set", "prime_implicant"):
        if (count := getattr(result, f"{kind}_count", None)) is not None:
            lines.append(f"{kind.replace('_', ' ') + 's':17} {count}")
            for entry in getattr(result, f"{kind}s") or ():
                events = ", ".join([*entry.events, *(f"not {name}" for name in entry.negated)]) or "(the empty set)"
                lines.append(f"  {text(entry.probability if entry.rate is None else entry.rate):15} {events}")
    if importance := getattr(result, "importance", None):
        ranked = sorted(
            importance.items(), key=lambda item: -abs(item[1].get("criticality") or item[1].get("elasticity") or 0)
        )
        measures = [measure for measure in ranked[0][1] if measure != "probability"]
        width = max(15, *(len(name) for name, _ in ranked[:_MOST_LINES]))
        lines.append(f"{'importance':{width + 2}} " + " ".join(f"{measure:14}" for measure in measures).rstrip())
        for name, entry in ranked[:_MOST_LINES]:
            lines.append(f"  {name:{width}} " + " ".join(f"{text(entry[measure]):14}" for measure in measures).rstrip())
        if len(ranked) > _MOST_LINES:
            lines.append(f"  and {len(ranked) - _MOST_LINES} more; --json gives all")
    return [f"  {line}" for line in lines]
