"""ReqIF 1.2: one object per target. Numbers are strings, since a REAL attribute stops some readers."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reliab.evidence.claims import Claim, claims
from reliab.quantities.wording import printable
from reliab.study import StudyResult

_FIELDS = ("verdict", "trust", "measure", "limit", "value", "low", "high", "sil")
_ATTRIBUTES = ("ReqIF.ForeignID", "ReqIF.Name", "ReqIF.Text", *_FIELDS, "evidence")


def _values(claim: Claim) -> list[object]:
    text = " ".join([f"{claim.statement}.", claim.finding, *claim.warnings])
    return [f"EV-{claim.key}", claim.name, text, *(getattr(claim.judgement, name) for name in _FIELDS), claim.link]


def write(study: StudyResult, created: str) -> str:
    def nested(parent: Element, *tags: str, text: str | None = None) -> Element:
        for tag in tags:
            parent = SubElement(parent, tag)
        parent.text = text
        return parent

    def item(parent: Element, tag: str, identifier: str, name: str, **more: str) -> Element:
        return SubElement(parent, tag, {"IDENTIFIER": identifier, "LAST-CHANGE": created, "LONG-NAME": name, **more})

    title = printable(study.title)
    root = Element("REQ-IF", xmlns="http://www.omg.org/spec/ReqIF/20110401/reqif.xsd")
    header = SubElement(nested(root, "THE-HEADER"), "REQ-IF-HEADER", IDENTIFIER="header")
    about = {"CREATION-TIME": created, "REQ-IF-TOOL-ID": "reliab", "REQ-IF-VERSION": "1.0", "SOURCE-TOOL-ID": "reliab"}
    for tag, text in (about | {"TITLE": title}).items():
        nested(header, tag, text=text)
    content = nested(root, "CORE-CONTENT", "REQ-IF-CONTENT")
    item(nested(content, "DATATYPES"), "DATATYPE-DEFINITION-STRING", "text", "Text", **{"MAX-LENGTH": "1000000"})
    types = nested(content, "SPEC-TYPES")
    attributes = nested(item(types, "SPEC-OBJECT-TYPE", "evidence", "Evidence"), "SPEC-ATTRIBUTES")
    for name in _ATTRIBUTES:
        definition = item(attributes, "ATTRIBUTE-DEFINITION-STRING", f"attribute-{name}", name)
        nested(definition, "TYPE", "DATATYPE-DEFINITION-STRING-REF", text="text")
    item(types, "SPECIFICATION-TYPE", "study-type", "Study")
    objects = nested(content, "SPEC-OBJECTS")
    specification = item(nested(content, "SPECIFICATIONS"), "SPECIFICATION", "study", title)
    nested(specification, "TYPE", "SPECIFICATION-TYPE-REF", text="study-type")
    children = nested(specification, "CHILDREN")
    for claim in claims(study):
        target = item(objects, "SPEC-OBJECT", f"EV-{claim.key}", claim.name)
        values = nested(target, "VALUES")
        for name, value in zip(_ATTRIBUTES, _values(claim), strict=True):
            if value is not None:
                written = SubElement(values, "ATTRIBUTE-VALUE-STRING", {"THE-VALUE": printable(str(value))})
                nested(written, "DEFINITION", "ATTRIBUTE-DEFINITION-STRING-REF", text=f"attribute-{name}")
        nested(target, "TYPE", "SPEC-OBJECT-TYPE-REF", text="evidence")
        nested(
            item(children, "SPEC-HIERARCHY", f"row-{claim.key}", claim.name),
            "OBJECT",
            "SPEC-OBJECT-REF",
            text=f"EV-{claim.key}",
        )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
