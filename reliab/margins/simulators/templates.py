"""Text in which {{name}} or {{name:format}} stands for an input's value."""

import codecs
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from reliab.errors import InputError, quoted
from reliab.files.encodings import NOT_TEXT, marked_encoding

_PLACEHOLDER = re.compile(r"\{\{\s*([^{}\n]+?)\s*\}\}")
_FORMAT = re.compile(r"(?P<align>[<>]?)(?P<sign>\+?)(?P<width>\d{0,3})(?P<rest>d|(?:\.\d{1,2})?[eEfFgG]|)")
_FORMATS = "Write a width, such as 10, or a format, such as 5d, 12.5e or 10.3f."
_ALL_DIGITS = 17


@dataclass(frozen=True)
class Placeholder:
    """`format` is empty, a width, or one of Python's formats for numbers."""

    name: str
    format: str = ""

    @classmethod
    def of(cls, written: str, names: Collection[str]) -> "Placeholder":
        """The name of an input may hold a colon too."""
        name, colon, format = (part.strip() for part in written.rpartition(":"))
        if written in names or not colon:
            return cls(written)
        if not format or not _FORMAT.fullmatch(format):
            raise InputError(f"{{{{{written}}}}} has the unknown format {quoted(format)}. {_FORMATS}")
        return cls(name, format)

    def __str__(self) -> str:
        return "{{" + ":".join(filter(None, (self.name, self.format))) + "}}"

    def text(self, value: float) -> str:
        """A real number always has a point: without one, Fortran takes its last digits for the fraction."""
        if not self.format:
            return _with_point(repr(value))
        parts = _FORMAT.fullmatch(self.format)
        assert parts is not None
        layout, width = parts["align"] + parts["sign"], int(parts["width"] or 0) or math.inf
        if parts["rest"] == "d":
            if not (math.isfinite(value) and math.isclose(value, round(value), rel_tol=1e-14)):
                raise InputError(f"{self} needs a whole number, but {self.name} is {value!r}. Give it a discrete law.")
            text = format(round(value), self.format)
        elif parts["rest"]:
            text = format(value, f"{layout}#{parts['width']}{parts['rest']}")
        else:
            sign = parts["sign"] if math.copysign(1, value) > 0 else ""
            text = sign + _most_digits(value, width - len(sign))
            text = format(text, f"{parts['align'] or '>'}{int(parts['width'] or 1)}")
        if len(text) > width:  # it would push the next fields out of their columns
            raise InputError(f"{self.name} = {text} does not fit the {width} columns of {self}. Widen the field.")
        return text


def _with_point(text: str) -> str:
    return text if "." in text else text.replace("e", ".0e")


def _most_digits(value: float, width: float) -> str:
    """The text of at most this width that is nearest to the value; a wider one if none holds its first digit."""
    if len(exact := _with_point(repr(value))) <= width or not math.isfinite(value):
        return exact
    texts = [format(value, f"#.{digits}{form}") for digits in range(_ALL_DIGITS) for form in "fe"]
    texts = [re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text) for text in texts]
    fitting = [text for text in texts if len(text) <= width and abs(float(text) - value) <= abs(value) / 2]
    return min(fitting, key=lambda text: abs(float(text) - value), default=exact)


def placeholders(text: str, names: Collection[str]) -> list[Placeholder]:
    return [Placeholder.of(written, names) for written in _PLACEHOLDER.findall(text)]


def fill(text: str, values: Mapping[str, float]) -> str:
    def filled(match: re.Match[str]) -> str:
        placeholder = Placeholder.of(match[1], values)
        return placeholder.text(values[placeholder.name])

    return _PLACEHOLDER.sub(filled, text)


class Template:
    """A file in any encoding. Every byte outside the placeholders reaches the program unchanged."""

    def __init__(self, content: bytes) -> None:
        encoding = (marked_encoding(content) or "utf-8").removesuffix("-sig")
        if encoding in ("utf-16", "utf-32"):  # with the byte order named, the mark stays part of the text
            encoding += "-le" if content.startswith(codecs.BOM_UTF16_LE) else "-be"
        self._codec = encoding, "surrogateescape" if encoding == "utf-8" else "surrogatepass"
        try:
            self.text = content.decode(*self._codec)
        except UnicodeError:
            raise InputError(f"a template {NOT_TEXT}", "templates") from None

    def filled(self, values: Mapping[str, float]) -> bytes:
        return fill(self.text, values).encode(*self._codec)
