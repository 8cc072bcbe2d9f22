"""Text in which {{name}} stands for an input's value."""

import codecs
import re
from collections.abc import Mapping

from reliab.errors import InputError
from reliab.files.encodings import NOT_TEXT, marked_encoding

PLACEHOLDER = re.compile(r"\{\{\s*([^{}\n]+?)\s*\}\}")


def fill(text: str, values: Mapping[str, float]) -> str:
    return PLACEHOLDER.sub(lambda match: repr(values[match[1]]), text)


class Template:
    """A file in any encoding. Every byte outside the placeholders reaches the program unchanged."""

    def __init__(self, content: bytes) -> None:
        encoding = (marked_encoding(content) or "utf-8").removesuffix("-sig")
        if encoding in ("utf-16", "utf-32"):  # with the byte order named, the mark stays part of the text
            encoding += "-le" if content.startswith(codecs.BOM_UTF16_LE) else "-be"
        self._codec = encoding, "surrogateescape" if encoding == "utf-8" else "surrogatepass"
        try:
            self._text = content.decode(*self._codec)
        except UnicodeError:
            raise InputError(f"a template {NOT_TEXT}", "templates") from None
        self.names: list[str] = PLACEHOLDER.findall(self._text)

    def filled(self, values: Mapping[str, float]) -> bytes:
        return fill(self._text, values).encode(*self._codec)
