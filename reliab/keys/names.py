"""What the names and paths in a study's values refer to."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reliab.errors import InputError, Problem, quoted, suggest
from reliab.files.access import check_inside, from_origin
from reliab.quantities.units import Dimension, Quantity, parse_quantity, parse_unit

# Stands for a fault that follows from one already reported; the user never sees it.
FOLLOW_ON = "depends on something that has an error of its own"


@dataclass(frozen=True)
class Declared:
    """An input as other values see it: a constant, or a random input with the unit in which it was given."""

    unit: str
    constant: Quantity | None = None

    @property
    def dimension(self) -> Dimension:
        return parse_unit(self.unit)[1]


@dataclass
class Names:
    """The inputs and the folder of a study. An input that has an error of its own is declared as None.

    `inputs` is None for a call from Python, where names are bound only when the analysis runs.
    """

    inputs: dict[str, Declared | None] | None = None
    folder: Path = Path()
    files: dict[str, Path] = field(default_factory=dict)
    copies: dict[str, Path] | None = None
    used: set[str] = field(default_factory=set)
    # The law of each constant that is uncertain. Such a constant holds its mean.
    uncertain: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.folder = from_origin(self.folder)

    @contextmanager
    def noting(self, into: set[str]) -> Iterator[None]:
        """Add the names that the block looks up to `into`."""
        before, self.used = self.used, into
        try:
            yield
        finally:
            self.used = before | into

    def is_name(self, written: object) -> bool:
        return isinstance(written, str) and (written.isidentifier() or written in (self.inputs or ()))

    def look_up(self, name: str) -> Declared:
        if self.inputs is None or name not in self.inputs:
            raise InputError(f"no input is called {quoted(name)}. {suggest(name, self.inputs or ())}")
        self.used.add(name)
        if (declared := self.inputs[name]) is None:
            raise InputError(Problem(FOLLOW_ON))
        return declared

    def constant(self, written: object) -> Quantity:
        """The quantity that is written, or that the named constant holds."""
        if not self.is_name(written):
            return parse_quantity(written)
        if (constant := self.look_up(str(written)).constant) is None:
            raise InputError(f"{quoted(written)} is a random input. Write a quantity, or the name of a constant.")
        return constant

    def file(self, written: str | Path) -> Path:
        """An existing input file. It is noted in `files`, so that the result holds its hash."""
        path = (self.copies or {}).get(Path(written).as_posix()) or self.folder / written
        try:
            if not path.is_file():  # the study may have been written on Windows
                path = self.folder / str(written).replace("\\", "/")
            check_inside(path)
            if not path.is_file():
                raise InputError(f"found no file {quoted(str(written))} at {path}. Paths are relative to the study.")
        except OSError as error:
            raise InputError(f"cannot open {quoted(str(written))}: {error.strerror}.") from None
        self.files[Path(written).as_posix()] = path
        return path
