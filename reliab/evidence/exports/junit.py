"""JUnit XML: one test case per target."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from reliab.evidence.claims import about, claims, notes_on_data
from reliab.quantities.wording import printable
from reliab.study import StudyResult


def write(study: StudyResult) -> str:
    study_claims, title = claims(study), printable(study.title)
    counts = {
        "tests": str(len(study_claims)),
        "failures": str(sum(not c.is_met for c in study_claims)),
        "errors": "0",
        "time": "0",
    }
    root = Element("testsuites", counts)
    suite = SubElement(root, "testsuite", counts, name=title, skipped="0")
    if notes := about(study) | notes_on_data(study):
        properties = SubElement(suite, "properties")
        for name, text in notes.items():
            SubElement(properties, "property", name=name, value=text)
    for claim in study_claims:
        case = SubElement(suite, "testcase", classname=title, name=claim.name, time="0")
        if not claim.is_met:
            # Undecided too: a skipped case would pass a gate, and an error stops some readers.
            message = f"{claim.statement}. {claim.finding}"
            failure = SubElement(case, "failure", type=claim.judgement.verdict.value, message=message)
            failure.text = "\n".join([message, *claim.warnings, *claim.notes])
        SubElement(case, "system-out").text = "\n".join(
            [claim.statement, claim.finding, *claim.warnings, *claim.notes, claim.link]
        )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
