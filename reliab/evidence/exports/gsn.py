"""A fragment in Goal Structuring Notation, as YAML for gsn2x. A target that is not met stays undeveloped."""

import io
import re
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from reliab.evidence.claims import about, claims
from reliab.quantities.wording import printable
from reliab.report.rows import VERDICT_WORDS
from reliab.safety import Verdict
from reliab.study import StudyResult


def top_claim(study: StudyResult) -> str:
    shown = "Shown" if study.verdict == Verdict.MET else f"NOT SHOWN ({VERDICT_WORDS[study.verdict]})"
    return printable(f"{shown}: every target of “{study.title}” holds")


def write(study: StudyResult) -> str:
    study_claims = claims(study)
    support = (
        {"supportedBy": [f"G_target_{claim.key}" for claim in study_claims]} if study_claims else {"undeveloped": True}
    )
    nodes: dict[str, dict[str, Any]] = {"G_study": {"text": _plain(top_claim(study)), **support}}
    if notes := about(study):
        nodes["C_about_the_study_"] = {
            "text": _plain("\n".join(f"{key.capitalize()}: {x}" for key, x in notes.items()))
        }
        nodes["G_study"]["inContextOf"] = ["C_about_the_study_"]
    for claim in study_claims:
        goal = nodes[f"G_target_{claim.key}"] = {"text": _plain(claim.goal)}
        finding = f"{'Sn' if claim.is_met else 'C'}_{claim.key}"
        nodes[finding] = {"text": _plain(" ".join([claim.finding, *claim.warnings, *claim.notes])), "url": claim.link}
        context = [] if claim.is_met else [finding]
        if claim.assumptions:
            nodes[f"A_{claim.key}"] = {"text": _plain(" ".join(claim.assumptions))}
            context.append(f"A_{claim.key}")
        goal |= {"supportedBy": [finding]} if claim.is_met else {"undeveloped": True}
        goal |= {"inContextOf": context} if context else {}
    writer, stream = YAML(), io.StringIO()
    writer.width = 10**6
    writer.dump(nodes, stream)
    return stream.getvalue()


def _plain(text: str) -> str:
    """gsn2x reads _ and * at the edge of a word as emphasis, and has no escape; their full-width forms stay text."""
    text = re.sub(r"(?<![^\W_])_|_(?![^\W_])", "＿", text).replace("*", "＊")
    return DoubleQuotedScalarString(text)
