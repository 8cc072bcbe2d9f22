"""Turns every way in which a command can end into its exit status. A crash never looks like a verdict."""

import sys
import traceback
from typing import Any

import click

from reliab.errors import InputError, ReliabError

TARGET_MISSED, BAD_INPUT, COULD_NOT_FINISH = 1, 2, 3


def complain(text: str) -> None:
    from reliab.quantities.wording import printable

    click.echo(printable(text), err=True)


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except InputError as error:
            complain(str(error))
            ctx.exit(BAD_INPUT)
        except ReliabError as error:
            complain(str(error))
        except KeyboardInterrupt:
            complain("Interrupted.")
        except (Exception, SystemExit):
            complain(f"{traceback.format_exc()}reliab itself failed, so there is no verdict. Please report this.")
        ctx.exit(COULD_NOT_FINISH)
