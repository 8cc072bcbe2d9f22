"""Turns every way in which a command can end into its exit status. A crash never looks like a verdict."""

import json
import os
import sys
import traceback
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import click

from reliab.errors import InputError, Problem, ReliabError

TARGET_MISSED, BAD_INPUT, COULD_NOT_FINISH = 1, 2, 3


def say(text: str, *, err: bool = False) -> None:
    from reliab.quantities.wording import printable

    click.echo(printable(text), err=err)


def _print_as_json(kind: str, message: str, problems: Iterable[Problem] = ()) -> None:
    listed = [{key: getattr(p, key) for key in ("file", "line", "column", "path", "message")} for p in problems]
    click.echo(
        json.dumps(
            {"reliab": 1, "error": {"type": kind, "message": message, "problems": listed}}, indent=2, default=str
        )
    )


def _discard_output() -> None:
    """Python changes the exit status if it cannot flush its streams at the end."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        as_json = "--json" in ctx.args
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        problems: Iterable[Problem] = ()
        try:
            return super().invoke(ctx)
        except click.exceptions.Exit:
            raise
        except click.ClickException as error:
            if as_json:
                with suppress(OSError):
                    _print_as_json("input", error.format_message())
            raise
        except InputError as error:
            kind, message, problems = "input", str(error), error.problems
        except ReliabError as error:
            kind, message = "analysis", str(error)
        except KeyboardInterrupt as interrupt:
            kind, message = "interrupted", f"Interrupted. {interrupt}".strip()
        except BrokenPipeError:  # the reader of our output has gone, as with `| head`
            _discard_output()
            ctx.exit(COULD_NOT_FINISH)
        except BaseException:
            kind, message = "crash", f"{traceback.format_exc()}The program failed, so there is no verdict."
        try:
            say(message, err=True)
            if as_json:
                _print_as_json(kind, message, problems)
            sys.stdout.flush()
        except (OSError, KeyboardInterrupt):  # a full disk, or a second Ctrl-C, would otherwise give status 1
            _discard_output()
        ctx.exit(BAD_INPUT if kind == "input" else COULD_NOT_FINISH)
