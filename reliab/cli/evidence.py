"""The commands that work on finished runs, and on the installation."""

import json
from pathlib import Path
from typing import Any

import click

from reliab.cli.exits import TARGET_MISSED, say
from reliab.cli.options import allow_code_option, json_option, root_option, workers_option

_RUN = click.Path(path_type=Path)


def _finish(result: Any, lines: list[str], *, as_json: bool, is_good: bool) -> None:
    if as_json:
        click.echo(json.dumps(result.to_dict(), indent=2))
    else:
        say("\n".join(lines))
    if not is_good:
        raise click.exceptions.Exit(TARGET_MISSED)


@click.command()
@click.argument("run", metavar="DIR", type=_RUN)
@click.option(
    "--format", "form", required=True, type=click.Choice(["junit", "csv", "needs", "reqif", "gsn", "open-psa"])
)
@click.option(
    "--out", type=click.Path(path_type=Path), help="A file, or an existing folder [default: standard output]."
)
def export(run: Path, form: str, out: Path | None) -> None:
    """Write a finished run in the form that another tool reads."""
    from reliab import evidence

    text = evidence.export(run, form, out=out)
    if out is None:
        click.echo(text.encode(), nl=False)


@click.command()
@click.argument("run", metavar="DIR", type=_RUN)
@allow_code_option
@root_option
@workers_option
@json_option
def verify(run: Path, allow_code: bool, root: Path | None, workers: int | None, as_json: bool) -> None:
    """Check a run's files, run its study again, and compare. Exits 1 if they disagree."""
    from reliab import evidence
    from reliab.cli.waiting import progress_bar

    with progress_bar() as listener:
        result = evidence.verify(run, allow_code=allow_code, root=root, workers=workers, progress=listener)
    headline = (
        "Verified: the files are unchanged, and a fresh run gives the same result."
        if result.verified
        else "NOT verified."
    )
    _finish(
        result, [headline, *(finding.message for finding in result.findings)], as_json=as_json, is_good=result.verified
    )


@click.command()
@click.argument("first", metavar="A", type=_RUN)
@click.argument("second", metavar="B", type=_RUN)
@click.argument("more", metavar="[C]...", nargs=-1, type=_RUN)
@json_option
def diff(first: Path, second: Path, more: tuple[Path, ...], as_json: bool) -> None:
    """Compare two or more runs. Exits 1 if a verdict flipped, or a result moved by more than its intervals."""
    from reliab import evidence
    from reliab.cli.terminal import comparison_lines

    result = evidence.diff(first, second, *more)
    lines = comparison_lines([str(run) for run in (first, second, *more)], result.targets)
    for heading, changes in (
        ("Verdicts that flipped", result.verdicts),
        ("Results that moved by more than their intervals", result.results),
        ("Inputs that changed", result.inputs),
        ("Versions that changed", result.versions),
    ):
        lines += [f"{heading}:{'' if changes else ' none'}", *(f"  {change}" for change in changes)]
    _finish(result, lines, as_json=as_json, is_good=not (result.verdicts or result.results))


@click.command()
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), help="Folder [default: results/validation].")
@json_option
def validate(out: Path | None, as_json: bool) -> None:
    """Run the reference cases on this installation, and write a validation report. Exits 1 if one fails."""
    from reliab import evidence
    from reliab.cli.waiting import progress_bar

    out = out or (None if as_json else Path("results", "validation"))
    with progress_bar() as listener:
        result = evidence.validate(out=out, progress=listener)
    failed = [check for check in result.checks if not check.passed]
    lines = [f"{'Passed' if result.passed else 'FAILED'}: {len(failed)} of {len(result.checks)} checks disagree."]
    lines += [f"  {c.case}, {c.field}: expected {c.expected}, obtained {c.obtained}. {c.error or ''}" for c in failed]
    _finish(result, [*lines, f"Report: {Path(out or '', 'validation.html')}"], as_json=as_json, is_good=result.passed)
