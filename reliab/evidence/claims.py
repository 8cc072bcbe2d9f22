"""A study's targets as claims: what every export is made from."""

import hashlib
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from reliab.evidence.pages import anchor
from reliab.quantities.wording import printable
from reliab.report.rows import VERDICT_WORDS, limit_text, target_row
from reliab.safety import Judgement, Verdict
from reliab.study import StudyResult


@dataclass(frozen=True)
class Claim:
    """`key` is the target's name in letters, digits and underscores, for formats that allow nothing else."""

    name: str
    key: str
    link: str
    judgement: Judgement
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def is_met(self) -> bool:
        return self.judgement.verdict == Verdict.MET

    @property
    def statement(self) -> str:
        """It leads with the verdict, since some tools show nothing else."""
        verdict = VERDICT_WORDS[self.judgement.verdict]
        return printable(f"{verdict.capitalize() if self.is_met else verdict.upper()}: {limit_text(self.judgement)}")

    @property
    def finding(self) -> str:
        row = target_row(self.judgement)
        found = ", ".join(
            filter(None, (row.value + (f" ({row.interval})" if row.interval else ""), self.judgement.trust, row.band))
        )
        return printable(f"Found {found}. {self.judgement.reason or ''}".strip())


def claims(study: StudyResult) -> list[Claim]:
    plain = {name: _plain(name) for name in study.targets}
    uses = Counter(key.upper() for key in plain.values())
    found = []
    for name, judgement in study.targets.items():
        # A suffix from the name itself keeps identifiers apart whatever the order of the targets.
        is_enough = uses[plain[name].upper()] == 1 and re.fullmatch(r"[\w. -]{1,60}", name, re.ASCII)
        suffix = "" if is_enough else "_" + hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:8]
        chain = [(link, study.analyses[link]) for link in study.chain(judgement.of)]
        assumptions = [*filter(None, [judgement.note]), *(f"{n}: {text}" for n, r in chain for text in r.assumptions)]
        warnings = [f"{link}: {warning.message}" for link, result in chain for warning in result.warnings]
        found.append(
            Claim(
                printable(name),
                plain[name] + suffix,
                f"report.html#target-{anchor(name)}",
                judgement,
                tuple(map(printable, assumptions)),
                tuple(map(printable, warnings)),
            )
        )
    return found


def _plain(name: str) -> str:
    ascii_only = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", ascii_only).strip("_")[:60] or "target"
