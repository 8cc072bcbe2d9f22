"""ReqIF 1.2: one object per target. Numbers are strings, since a REAL attribute stops some readers."""

import hashlib
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reliab.evidence.claims import Claim, about, claims, notes_on_data
from reliab.quantities.wording import printable
from reliab.study import StudyResult

_FIELDS = ("verdict", "trust", "measure", "limit", "value", "low", "high", "sil", "description", "source")
_ATTRIBUTES = ("ReqIF.ForeignID", "ReqIF.Name", "ReqIF.Text", *_FIELDS, "evidence")


def _values(claim: Claim) -> list[object]:
    text = " ".join([f"{claim.statement}.", claim.finding, *claim.warnings, *claim.notes])
    return [f"EV-{claim.key}", claim.name, text, *(getattr(claim.judgement, name) for name in _FIELDS), claim.link]


def _identity(study: StudyResult) -> str:
    """Tells studies apart, and stays the same when one is revised. Only a title that the user gave can do both."""
    file, digest = next(iter(study.provenance["sha256"].items()), ("", ""))
    is_titled = study.title not in ("Study", Path(file).stem)
    parts = (study.title, file, study.provenance.get("variant") or "", "" if is_titled else digest)
    return hashlib.sha256("\0".join(parts).encode("utf-8", "replace")).hexdigest()[:12]


def write(study: StudyResult, created: str) -> str:
    def nested(parent: Element, *tags: str, text: str | None = None) -> Element:
        for tag in tags:
            parent = SubElement(parent, tag)
        parent.text = text
        return parent

    def item(parent: Element, tag: str, identifier: str, name: str, **more: str) -> Element:
        return SubElement(parent, tag, {"IDENTIFIER": identifier, "LAST-CHANGE": created, "LONG-NAME": name, **more})

    title, own = printable(study.title), _identity(study)
    root = Element("REQ-IF", xmlns="http://www.omg.org/spec/ReqIF/20110401/reqif.xsd")
    header = SubElement(nested(root, "THE-HEADER"), "REQ-IF-HEADER", IDENTIFIER=f"header-{own}")
    if notes := about(study) | notes_on_data(study):
        nested(header, "COMMENT", text="\n".join(f"{name}: {text}" for name, text in notes.items()))
    made = {"CREATION-TIME": created, "REQ-IF-TOOL-ID": "reliab", "REQ-IF-VERSION": "1.0", "SOURCE-TOOL-ID": "reliab"}
    for tag, text in (made | {"TITLE": title}).items():
        nested(header, tag, text=text)
    content = nested(root, "CORE-CONTENT", "REQ-IF-CONTENT")
    item(nested(content, "DATATYPES"), "DATATYPE-DEFINITION-STRING", f"text-{own}", "Text", **{"MAX-LENGTH": "1000000"})
    types = nested(content, "SPEC-TYPES")
    attributes = nested(item(types, "SPEC-OBJECT-TYPE", f"evidence-{own}", "Evidence"), "SPEC-ATTRIBUTES")
    for name in _ATTRIBUTES:
        definition = item(attributes, "ATTRIBUTE-DEFINITION-STRING", f"attribute-{name}-{own}", name)
        nested(definition, "TYPE", "DATATYPE-DEFINITION-STRING-REF", text=f"text-{own}")
    item(types, "SPECIFICATION-TYPE", f"study-type-{own}", "Study")
    objects = nested(content, "SPEC-OBJECTS")
    specification = item(nested(content, "SPECIFICATIONS"), "SPECIFICATION", f"study-{own}", title)
    nested(specification, "TYPE", "SPECIFICATION-TYPE-REF", text=f"study-type-{own}")
    children = nested(specification, "CHILDREN")
    for claim in claims(study):
        target = item(objects, "SPEC-OBJECT", f"EV-{claim.key}-{own}", claim.name)
        values = nested(target, "VALUES")
        for name, value in zip(_ATTRIBUTES, _values(claim), strict=True):
            if value is not None:
                written = SubElement(values, "ATTRIBUTE-VALUE-STRING", {"THE-VALUE": printable(str(value))})
                nested(written, "DEFINITION", "ATTRIBUTE-DEFINITION-STRING-REF", text=f"attribute-{name}-{own}")
        nested(target, "TYPE", "SPEC-OBJECT-TYPE-REF", text=f"evidence-{own}")
        nested(
            item(children, "SPEC-HIERARCHY", f"row-{claim.key}-{own}", claim.name),
            "OBJECT",
            "SPEC-OBJECT-REF",
            text=f"EV-{claim.key}-{own}",
        )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
