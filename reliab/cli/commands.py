"""The commands."""

import json
from pathlib import Path
from typing import Any

import click

from reliab.cli import evidence
from reliab.cli.cache import cache
from reliab.cli.exits import TARGET_MISSED, Commands, say
from reliab.cli.options import allow_code_option, json_option, root_option, workers_option
from reliab.cli.tree import tree
from reliab.errors import ReliabError

_study_argument = click.argument("study", type=click.Path(path_type=Path))


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="reliab")
def main() -> None:
    """Reliability and risk assessment, from physics to verdict.

    Exit status: 0 done and every target met; 1 a target not met or undecided; 2 bad input; 3 could not finish.
    """


for command in (tree, cache, evidence.export, evidence.verify, evidence.diff, evidence.validate):
    main.add_command(command)


def _constants(ctx: click.Context, parameter: click.Parameter, settings: tuple[str, ...]) -> dict[str, str]:
    constants = {}
    for setting in settings:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or name in constants:
            raise click.BadParameter(f'got {setting!r}. Set each constant once, as in "speed=14 m/s".')
        constants[name] = value
    return constants


@main.command()
@_study_argument
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Folder [default: results/<study name>].")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON; write files only with --out.")
@click.option("--seed", type=click.IntRange(min=0), help="Replace the study's seed.")
@click.option("--set", "constants", multiple=True, metavar="NAME=VALUE", callback=_constants, help="Change a constant.")
@click.option("--variant", metavar="NAME", help="Run only this variant, as the study.")
@click.option("--no-report", is_flag=True, help="Write no report.html. That is faster.")
@allow_code_option
@root_option
@workers_option
@click.option("--scheduler", metavar="ADDRESS", help="Run calls on a Dask cluster, as in tcp://HOST:8786.")
@click.option(
    "--cache",
    "cache_folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep and replay a simulator's calls here.",
)
def run(
    study: Path,
    out: Path | None,
    as_json: bool,
    no_report: bool,
    workers: int | None,
    scheduler: str | None,
    cache_folder: Path | None,
    root: Path | None,
    **options: Any,
) -> None:
    """Run a study; write result.json and report.html."""
    from reliab.cli.terminal import print_summary
    from reliab.cli.waiting import prints_to_standard_error, progress_bar
    from reliab.evidence.run_folder import result_json, save
    from reliab.files.access import confined
    from reliab.files.atomic import check_writable
    from reliab.study import run as run_study

    if workers and scheduler:
        raise click.UsageError("Give --workers or --scheduler, not both.")
    if out is None and not as_json:
        out = Path("results", study.stem)
    if out is not None:
        check_writable(out)
    try:
        with confined(root), prints_to_standard_error(), progress_bar() as listener:
            result = run_study(study, workers=workers or scheduler, cache=cache_folder, progress=listener, **options)
    except KeyboardInterrupt:
        kept = f"Finished calls are kept in {cache_folder}: run the same command again to resume."
        raise KeyboardInterrupt(kept if cache_folder else "To make a run resume, give it --cache DIR.") from None
    try:
        if out is not None:
            save(result, out, report=not no_report)
    except ReliabError:
        if not as_json:  # the figures of a long run are not lost with its files
            print_summary(result, None)
        raise
    if as_json:
        click.echo(result_json(result), nl=False)
    else:
        print_summary(result, out and out / ("result.json" if no_report else "report.html"))
    if result.verdict not in (None, "met"):
        raise click.exceptions.Exit(TARGET_MISSED)


@main.command()
@_study_argument
@allow_code_option
@root_option
@json_option
def check(study: Path, allow_code: bool, root: Path | None, as_json: bool) -> None:
    """List every input error of a study, without running it."""
    from reliab.files.access import confined
    from reliab.quantities.result import to_plain
    from reliab.study.document import load
    from reliab.study.plan import make_plan
    from reliab.workers import using

    with confined(root), using():
        plan = make_plan(load(study), allow_code=allow_code)
    warnings = [
        *plan.warnings,
        *(warning for analysis in plan.model.analyses.values() for warning in analysis.warnings),
    ]
    if as_json:
        click.echo(json.dumps({"reliab": 1, "warnings": to_plain(warnings)}, indent=2))
        return
    for warning in warnings:
        say(f"{study}: warning: {warning.message}", err=True)
    variants = f" Variants: {len(plan.variants)}." * bool(plan.variants)
    click.echo(f"No errors. Analyses: {len(plan.kinds)}. Targets: {len(plan.model.requirements)}.{variants}")


@main.command()
@click.argument("study", default="study.yaml", type=click.Path(dir_okay=False, path_type=Path))
def new(study: Path) -> None:
    """Write a small study to start from, and the schema that lets an editor check it."""
    from reliab.study.examples import write_new_study

    path = write_new_study(study)
    say(f"Wrote {path}. Run it with: reliab run {path}")


@main.command()
@click.argument("name", required=False)
def examples(name: str | None) -> None:
    """List the shipped studies, or copy one to the current folder."""
    from reliab.study.document import load
    from reliab.study.examples import copy_study, shipped_studies

    if name is not None:
        path = copy_study(name, Path())
        click.echo(f"Wrote {path}. Run it with: reliab run {path}")
        return
    studies = shipped_studies()
    for shipped, path in studies.items():
        click.echo(f"{shipped:{max(map(len, studies))}}  {load(path).data['title']}")


@main.command()
@click.option("--result", "of_result", is_flag=True, help="That of result.json instead.")
def schema(of_result: bool) -> None:
    """Print the JSON Schema of study files, for editors."""
    from reliab.evidence.stored import result_schema
    from reliab.study.json_schema import study_schema

    click.echo(json.dumps(result_schema() if of_result else study_schema(), indent=2))
