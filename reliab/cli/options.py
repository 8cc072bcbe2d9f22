"""Flags that several commands have."""

from pathlib import Path

import click

allow_code_option = click.option("--allow-code", is_flag=True, help="Let the study run the code that it names.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the outcome, or the error, as JSON.")
workers_option = click.option("--workers", type=click.IntRange(min=1), help="Run calls in this many processes.")
root_option = click.option(
    "--root",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Refuse to read any file outside this folder.",
)
