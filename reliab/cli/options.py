"""Flags that several commands have."""

import click

allow_code_option = click.option("--allow-code", is_flag=True, help="Let the study run the code that it names.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the outcome, or the error, as JSON.")
workers_option = click.option("--workers", type=click.IntRange(min=1), help="Run calls in this many processes.")
