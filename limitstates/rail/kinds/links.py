"""The keys by which a kind takes an error series or an overbound from another analysis."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field

from limitstates.gnss.errors.series import ERROR_SERIES, Axis, ErrorSeries, SeriesResult
from limitstates.rail.hazard.error_model import GaussMarkov, bounding_process
from limitstates.rail.kinds.keys import Delay, Length
from limitstates.rail.overbounds.overbound import OVERBOUND, Overbound
from reliab import InputError
from reliab.extend import TableKeys, under
from reliab.keys import InputFile, Keys
from reliab.study import Link, Run

From = Annotated[str | None, Field(alias="from")]


def refuse_beside_link(keys: Keys, *names: str) -> None:
    for name in names:
        if name in keys.model_fields_set and dict(keys)[name] is not None:
            raise InputError('cannot stand beside "from", since the link supplies the error. Remove one of them.', name)


def require_without_link(keys: Keys, *names: str) -> None:
    for name in names:
        if dict(keys)[name] is None:
            raise InputError(
                f'the key "{name}" is missing. Add it, or link an analysis with "from".', code="missing_key"
            )


class OptionalTableKeys(Keys):
    """The keys of a table, where something else may take its place."""

    file: InputFile | None = None
    """A CSV or .xlsx file."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """Between the cells of a CSV file. It is needed only if the file is ambiguous."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. It is needed only if the file is ambiguous."""
    day_first: bool | None = None
    """Whether dates have the day before the month. It is needed only if they are ambiguous."""
    sheet: str | None = None
    """The sheet of a workbook that has several."""

    @property
    def table_keys(self) -> TableKeys:
        return TableKeys.model_construct(**{name: value for name, value in self if name in TableKeys.model_fields})


class SeriesKeys(OptionalTableKeys):
    """A log: a table, or one axis of a linked error series."""

    from_: From = None
    """An analysis that gives an error series, in place of `file`."""
    axis: Axis | None = None
    """The axis of that series."""

    def check_source(self, *, is_signed: bool) -> None:
        if self.from_ is None:
            require_without_link(self, "file")
            if self.axis is not None:
                raise InputError('belongs to "from". For a file, name the error under columns.', "axis")
            return
        refuse_beside_link(self, *TableKeys.model_fields, "columns")
        if self.axis is None:
            raise InputError('the key "axis" is missing. Write along, across, up, east or north.', code="missing_key")
        if is_signed and self.axis == "horizontal":
            raise InputError("is a distance, but this needs a signed error. Write along or across.", "axis")

    def series_links(self, *, covers_interval: bool = False) -> Iterator[Link]:
        if self.from_ is not None:
            yield Link(self.from_, ("from",), needs=ERROR_SERIES, covers_interval=covers_interval)

    def linked(self, run: Run) -> tuple[ErrorSeries, Axis]:
        assert self.from_ is not None
        assert self.axis is not None
        if not isinstance(source := run.results[self.from_], SeriesResult) or source.series is None:
            raise InputError("the linked result holds no error series.", "from")
        return source.series, self.axis


def overbound_link(name: str | None, *path: str) -> Iterator[Link]:
    """An overbound is a confidence limit already, so it has no interval to follow."""
    if name is not None:
        yield Link(name, (*path, "from"), needs=OVERBOUND, covers_interval=True)


def linked_overbound(run: Run, name: str) -> Overbound:
    if not isinstance(bound := run.results[name], Overbound):
        raise InputError("the linked result is no overbound.", "from")
    return bound


class RangedProcessKeys(Keys):
    """A Gauss-Markov process. Its correlation time may be a range: the shortest and the longest."""

    sigma: Length
    """The standard deviation."""
    correlation_time: Delay | Annotated[list[Delay], Field(min_length=2, max_length=2)]
    """0 is white noise. A list of two times covers every time between them."""

    @classmethod
    def processes(cls, listed: list[Self], period_s: float) -> list[GaussMarkov]:
        processes = []
        for index, keys in enumerate(listed):
            with under("processes", index):
                if isinstance(times := keys.correlation_time, list):
                    processes.append(bounding_process(keys.sigma, times[0], times[1], period_s=period_s))
                else:
                    processes.append(GaussMarkov(keys.sigma, times))
        return processes
