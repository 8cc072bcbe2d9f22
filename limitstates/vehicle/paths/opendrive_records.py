"""The records of an ASAM OpenDRIVE file: its roads, their cubics, and the curvature of their reference lines."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import Polynomial

from reliab import InputError
from reliab.extend import Floats, Problem, decode_prose, find_encoding, quoted, read_bytes, suggest

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_SHAPES = ("line", "arc", "spiral", "paramPoly3", "poly3")
_ARC_LENGTH_POINTS = 2001
# No length, coefficient or coordinate on Earth is larger.
_LARGEST = 1e9


@dataclass(frozen=True)
class Cubics:
    """a + b x + c x² + d x³ in the distance x from the start of each record."""

    starts: Floats
    coefficients: Floats

    def at(self, station: Floats) -> Floats:
        """The value, its first derivative and its second, as three rows. All are 0 before the first record."""
        if not len(self.starts):
            return np.zeros((3, len(station)))
        record = np.searchsorted(self.starts, station + 1e-9, side="right") - 1
        x, (a, b, c, d) = station - self.starts[record], self.coefficients[record].T
        return (record >= 0) * np.array([a + x * (b + x * (c + x * d)), b + x * (2 * c + 3 * x * d), 2 * c + 6 * x * d])


class OpenDriveFile:
    """Reads numbers from the elements, and gives errors that name the file and the line."""

    def __init__(self, path: Path) -> None:
        from lxml import etree

        self.path = path
        parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
        try:
            self.root = etree.fromstring(_xml_text(path).encode(), parser)
        except etree.XMLSyntaxError as error:
            raise InputError(Problem(f"is not XML: {error.msg}.", file=str(path), line=error.lineno)) from None
        if self.root.find("{*}road") is None:
            raise self.error("holds no <road>, so it is not an OpenDRIVE file.", self.root)

    def error(self, message: str, element: Element) -> InputError:
        return InputError(Problem(message, file=str(self.path), line=element.sourceline))  # type: ignore[arg-type]

    def road(self, wanted: str | None) -> Element:
        """By its id, or else by its name. A file with one road needs neither."""
        roads = children(self.root, "road")
        found = [road for road in roads if wanted in (None, road.get("id"))]
        found = found or [road for road in roads if road.get("name") == wanted]
        if len(found) == 1:
            return found[0]
        ids = [road.get("id", "") for road in found or roads]
        if wanted is None:
            raise InputError(f'the file has {len(roads)} roads. Add the key "road". {suggest("", ids)}')
        fault = f"{len(found)} roads" if found else "no road"
        raise InputError(f"the file has {fault} called {quoted(wanted)}. {suggest('', ids)}", "road")

    def number(self, element: Element, name: str) -> float:
        with suppress(ValueError):
            if abs(value := float(element.get(name, ""))) < _LARGEST:
                return value
        raise self.error(f"expected a number for {name}, got {quoted(element.get(name))}.", element)

    def starts(self, records: Sequence[Element], name: str = "s") -> Floats:
        starts = np.array([self.number(record, name) for record in records])
        if len(backwards := np.flatnonzero(np.diff(starts) < 0)):
            raise self.error(f"{name} is less than in the record before. Sort the records.", records[backwards[0] + 1])
        return starts

    def cubics(self, records: Sequence[Element], start: str = "s", origin: float = 0.0) -> Cubics:
        coefficients = [[self.number(record, name) for name in "abcd"] for record in records]
        return Cubics(origin + self.starts(records, start), np.array(coefficients))

    def curvature(self, geometry: Element, along: Floats) -> Floats:
        """At these distances from the start of one record of the plan view."""
        length = self.number(geometry, "length")
        for name in _SHAPES:
            for shape in children(geometry, name):
                if name == "line":
                    return np.zeros_like(along)
                if name == "arc":
                    return np.full_like(along, self.number(shape, "curvature"))
                if name == "spiral":
                    return np.interp(along, [0, length], [self.number(shape, end) for end in ("curvStart", "curvEnd")])
                return self._curvature_of_cubic(shape, length, along, is_parametric=name == "paramPoly3")
        raise self.error(f"this geometry has none of the shapes {', '.join(_SHAPES)}.", geometry)

    def first_heading(self, geometry: Element) -> float:
        """A cubic may leave its start at an angle to the stated heading."""
        heading = self.number(geometry, "hdg")
        for shape in children(geometry, "paramPoly3"):
            heading += math.atan2(self.number(shape, "bV"), self.number(shape, "bU"))
        return heading + sum(math.atan(self.number(shape, "b")) for shape in children(geometry, "poly3"))

    def _curvature_of_cubic(self, shape: Element, length: float, along: Floats, *, is_parametric: bool) -> Floats:
        if is_parametric:
            u, v = (Polynomial([self.number(shape, f"{name}{axis}") for name in "abcd"]).deriv() for axis in "UV")
            if (span := shape.get("pRange", "normalized")) not in ("normalized", "arcLength"):
                raise self.error(f'expected "normalized" or "arcLength" for pRange, got {quoted(span)}.', shape)
        else:
            u, v, span = Polynomial([1.0]), Polynomial([self.number(shape, name) for name in "abcd"]).deriv(), ""
        # The parameter does not grow evenly along the curve.
        p, step = np.linspace(0, 1 if span == "normalized" else length, _ARC_LENGTH_POINTS, retstep=True)
        arc = np.append(0.0, np.cumsum(step * np.hypot(u(p[1:] - step / 2), v(p[1:] - step / 2))))
        if is_parametric and abs(arc[-1] - length) > 0.1 * length + 0.01:
            raise self.error(f"this curve is {arc[-1]:.6g} m long, not {length:.6g} m. Check its pRange.", shape)
        scale = arc[-1] / length if is_parametric else 1.0
        p = np.interp(along * scale, arc, p)
        return scale * (u(p) * v.deriv()(p) - v(p) * u.deriv()(p)) / np.maximum(np.hypot(u(p), v(p)), 1e-12) ** 3


def children(element: Element, *tags: str) -> list[Element]:
    """The elements at this path below it, in any namespace."""
    return element.findall("/".join(f"{{*}}{tag}" for tag in tags))


def has_values(records: Iterable[Element]) -> bool:
    """Whether any of these cubics differs from 0."""
    return any(re.search(r"^[^eE]*[1-9]", record.get(name, "")) for record in records for name in "abcd")


def _xml_text(path: Path) -> str:
    """The declared encoding is dropped, since an editor that saves the file as Unicode leaves it as it was."""
    data = read_bytes(path)
    if find_encoding([data]) == "cp1252":
        data = data.decode("latin-1").encode()
    return re.sub(r"<\?xml [^>\n]*\?>", "", decode_prose(data, str(path)), count=1)
