"""The command ``reliab cache``."""

import csv
import io
from pathlib import Path

import click

from reliab.cli.exits import say


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--csv", "as_csv", is_flag=True, help="Print the calls of one model: its inputs in SI units, and g.")
@click.option("--model", "number", type=int, help="Which model, by its number in the list, if there are several.")
def cache(folder: Path, as_csv: bool, number: int | None) -> None:
    """List the models in a cache, or print the calls of one."""
    from reliab import workers
    from reliab.errors import InputError, Problem
    from reliab.quantities.wording import spreadsheet_text
    from reliab.workers.cache import FILE_NAME, CallCache

    if not (folder / FILE_NAME).is_file():
        raise InputError(Problem(f"is not a cache: it has no {FILE_NAME}.", file=str(folder)))
    with workers.using(), CallCache(folder) as stored:
        models = stored.models()
        listing = "\n".join(f"{m.number}: {m.label} over {', '.join(m.inputs)}; {n:,} calls" for m, n in models.items())
        if not as_csv:
            say(listing)
            return
        if len(chosen := [model for model in models if number in (None, model.number)]) != 1:
            raise InputError(f"Choose one of these with --model:\n{listing}")
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerow(map(spreadsheet_text, [*chosen[0].inputs, "g"]))
        writer.writerows(stored.calls(chosen[0]))
    click.echo(text.getvalue().encode(), nl=False)
