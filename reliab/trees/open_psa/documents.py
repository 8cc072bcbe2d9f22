"""XML files as elements that know their place. Nothing is fetched, and nothing expands without a limit."""

import hashlib
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from reliab.errors import InputError, Problem, quoted, suggest
from reliab.files import decode_prose, read_bytes
from reliab.files.access import located
from reliab.files.limits import MODEL_BYTES, MODEL_ELEMENTS, NESTING

# An lxml element. lxml is imported only when a file is read.
Element = Any

_INCLUDE = "{http://www.w3.org/2001/XInclude}include"
_POINTER = re.compile(r"""xpointer\((/(?:/?[\w*-]+(?:\[(?:\d+|@name=(?:'[^']*'|"[^"]*"))\])?/?){1,8})\)""")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
# An include costs as much of the limit as this many elements, so that tiny files cannot multiply for long.
_INCLUDE_COST = 1000


class Documents:
    """`digests` holds the SHA-256 of every file that was read, includes too."""

    def __init__(self) -> None:
        self.digests: dict[Path, str] = {}
        self._origins: dict[Element, Path] = {}
        self._elements = self._bytes = 0

    def load(self, path: Path, including: tuple[Path, ...] = ()) -> Element:
        data = read_bytes(path, size_limit=MODEL_BYTES)
        self.digests[path] = hashlib.sha256(data).hexdigest()
        self._bytes += len(data)
        self._elements += data.count(b"<") - data.count(b"</") + _INCLUDE_COST
        try:
            MODEL_BYTES.check(self._bytes)
            MODEL_ELEMENTS.check(self._elements)
            NESTING.check(len(including))
        except InputError as error:
            raise InputError(Problem(str(error), file=str(path))) from None
        root = _parse(data, str(path))
        self._origins[root] = path
        if root.tag.startswith("{") and root.tag != _INCLUDE:
            namespace = root.tag[: root.tag.index("}") + 1]
            for element in root.iter(f"{namespace}*"):
                element.tag = element.tag.removeprefix(namespace)
        for include in list(root.iterdescendants(_INCLUDE)):
            for element in self._included(include, path, (*including, path.resolve())):
                include.addprevious(element)
            include.getparent().remove(include)
        return root

    def _included(self, include: Element, path: Path, including: tuple[Path, ...]) -> list[Element]:
        href = unquote(include.get("href", ""))
        if re.match(r"[A-Za-z][\w+.-]+:|[/\\]{2}", href.strip()):
            raise self.refusal(include, f"{quoted(href)} is an address, which is never loaded. Name a local file.")
        if include.get("parse", "xml") != "xml":
            raise self.refusal(include, "only XML can be included. Remove the attribute parse.")
        try:
            target = located(path.parent / href)
        except InputError as error:
            raise self.refusal(include, str(error)) from None
        try:
            is_file = target.is_file()
        except (OSError, ValueError):
            is_file = False
        if not is_file:
            raise self.refusal(include, f"found no file {quoted(href)}. Paths are relative to the including file.")
        if target.resolve() in including:
            raise self.refusal(include, f"the includes form a cycle through {quoted(href)}. Remove one.")
        root = self.load(target, including)
        if (pointer := include.get("xpointer")) is None:
            chosen = content(root) if root.tag == "opsa-mef" else [root]
        elif len(pointer) < 200 and pointer.count("//") < 2 and (match := _POINTER.fullmatch(pointer.strip())):
            chosen = root.xpath(match[1].rstrip("/")) if re.fullmatch(r"[^\d-].*", match[1].lstrip("/")) else []
            if not chosen:
                raise self.refusal(include, f"{quoted(pointer)} selects nothing in {quoted(href)}.")
        else:
            raise self.refusal(include, f'{quoted(pointer)} is not supported. Write "xpointer(/opsa-mef/*)".')
        self._origins.update({element: self.origin(element) for element in chosen})
        return chosen

    def origin(self, element: Element) -> Path:
        while element not in self._origins:
            element = element.getparent()
        return self._origins[element]

    def place(self, element: Element, message: str = "") -> Problem:
        tag = element.tag.rpartition("}")[2] if isinstance(element.tag, str) else "entity"
        return Problem(f"<{tag}>: {message}".rstrip(), file=str(self.origin(element)), line=element.sourceline)

    def refusal(self, element: Element, message: str) -> InputError:
        return InputError(self.place(element, message))

    def unsupported(self, element: Element, known: Collection[str]) -> InputError:
        if not isinstance(element.tag, str):
            return self.refusal(element.getparent(), "an entity cannot stand for elements. Write them out.")
        if "extern" in element.tag:
            return self.refusal(element, "native code is never loaded. Write the function as an expression.")
        return self.refusal(element, f"this construct is not supported here. {suggest(element.tag, known)}")

    def attribute(self, element: Element, key: str, choices: Collection[str] | None = None) -> str:
        if not (value := element.get(key, "").strip()):
            raise self.refusal(element, f"the attribute {key} is missing. Add it.")
        if choices is not None and value not in choices:
            raise self.refusal(element, f"got {key}={quoted(value)}. {suggest(value, choices)}")
        return value

    def only_attributes(self, element: Element, known: Collection[str]) -> None:
        for key in element.attrib:
            if key not in known and not key.startswith("{"):
                raise self.refusal(element, f"unknown attribute {quoted(key)}. {suggest(key, known)}")

    def number(self, element: Element, key: str, *, whole: bool = False) -> float:
        text = self.attribute(element, key)
        pattern = r"[-+]?\d{1,18}" if whole else r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
        if len(text) > 400 or not re.fullmatch(pattern, text, re.ASCII):
            expected = "a whole number" if whole else "a number with a decimal point, such as 1.5e-3"
            raise self.refusal(element, f"got {key}={quoted(text)}. Write {expected}.")
        if abs(value := float(text)) == float("inf") or (not value and text.lower().partition("e")[0].strip("+-.0")):
            raise self.refusal(element, f"{quoted(text)} is too large or too small for floating point.")
        return value

    def truth(self, element: Element) -> bool:
        return _TRUTHS[self.attribute(element, "value", _TRUTHS)]

    def constant(self, element: Element) -> bool:
        if element.tag != "constant":
            raise self.unsupported(element, ["constant"])
        return self.truth(element)

    def children(self, element: Element, counts: Sequence[int]) -> list[Element]:
        if len(found := content(element)) not in counts:
            expected = " or ".join(map(str, counts)) if len(counts) < 9 else f"{counts[0]} or more"
            raise self.refusal(element, f"got {len(found)} elements inside. Write {expected}.")
        return found

    def child(self, element: Element) -> Element:
        return self.children(element, (1,))[0]


def content(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in ("label", "attributes")]


def _parse(data: bytes, name: str) -> Element:
    from lxml import etree

    def parse(text: bytes) -> Element:
        parser = etree.XMLParser(
            resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
        )
        return etree.fromstring(text, parser)

    if b"<!ENTITY" in data or b"\0" in data[:4]:
        _check_entities(data.replace(b"\0", b""), name)
    try:
        return parse(data)
    except etree.XMLSyntaxError as error:
        problem = Problem(f"is not XML: {error.msg}.", file=name, line=error.lineno)
    try:  # an editor may have changed the encoding, or put blank lines first, without changing the declaration
        return parse(re.sub(r"<\?xml [^>\n]*\?>", "", decode_prose(data, name), count=1).encode())
    except etree.XMLSyntaxError:
        raise InputError(problem) from None


def _check_entities(data: bytes, name: str) -> None:
    """Only short entities of plain text may be declared."""
    for declared in re.finditer(rb"<!ENTITY", data):
        if not re.match(rb"""\s+[\w.-]+\s+("[^"&%<]*"|'[^'&%<]*')\s*>""", data[declared.end() : declared.end() + 300]):
            message = "<!ENTITY>: external, nested and long entities are never expanded. Write the text out."
            raise InputError(Problem(message, file=name, line=data.count(b"\n", 0, declared.start()) + 1))
