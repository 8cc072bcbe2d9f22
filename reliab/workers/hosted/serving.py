"""The loop of a model's process: it reads a request, calls the model, and writes the reply."""

import mmap
import os
import pickle
import struct
from pathlib import Path
from typing import Any

from reliab.errors import ReliabError

# What Python prints while it starts stands before this line.
GREETING = b"reliab is listening\n"
# The serial number of the call under way, and its place in the request.
POSITION = struct.Struct("<qq")
POSITION_FILE = "position"


class Workplace:
    """A temporary folder for the model, and a shared file that tells which call is under way if the process dies."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._calls = folder, 0
        with open(folder / POSITION_FILE, "r+b") as stream:
            self._position = mmap.mmap(stream.fileno(), POSITION.size)

    def begin_call(self, place: int) -> None:
        self._calls += 1
        POSITION.pack_into(self._position, 0, self._calls, place)


def serve(folder: str) -> None:
    """The first request makes the model, and each later one calls a method of it."""
    requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115
    # From here on the model reads nothing, and all that it prints goes to the log, from compiled code too.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    replies.write(GREETING)
    subject: Any = Workplace(Path(folder))
    own_process = os.getpid()
    while True:
        try:
            function, arguments = pickle.load(requests)
        except EOFError:
            return
        try:
            reply = function(subject, *arguments)
            if isinstance(subject, Workplace):
                subject, reply = reply, None
        except ReliabError as error:
            reply = error
        if os.getpid() != own_process:  # the model forked, and its copy came back here
            os._exit(0)
        pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
