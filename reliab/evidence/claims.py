"""A study's targets as claims: what every export is made from."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from reliab.quantities.wording import printable
from reliab.report.anchors import anchor
from reliab.report.rows import VERDICT_WORDS, finding_text, limit_text, target_row
from reliab.safety import Judgement, Verdict
from reliab.study import StudyResult
from reliab.study.project.notes import Note


@dataclass(frozen=True)
class Claim:
    """`key` is the target's name in letters, digits and underscores, for formats that allow nothing else.

    `notes` holds the descriptions and sources of the target and of the analyses that it rests on, as sentences.
    """

    name: str
    key: str
    link: str
    judgement: Judgement
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def is_met(self) -> bool:
        return self.judgement.verdict == Verdict.MET

    @property
    def statement(self) -> str:
        """It leads with the verdict, since some tools show nothing else."""
        verdict = VERDICT_WORDS[self.judgement.verdict]
        return printable(f"{verdict.capitalize() if self.is_met else verdict.upper()}: {limit_text(self.judgement)}")

    @property
    def goal(self) -> str:
        description = self.judgement.description
        return printable(f"{self.name}. {self.statement}" + (f". {description}" if description else ""))

    @property
    def finding(self) -> str:
        trust = f"The result is {self.judgement.trust}."
        return printable(" ".join(filter(None, (finding_text(self.judgement), trust, self.judgement.reason))))

    @property
    def short_finding(self) -> str:
        return f"The result is {target_row(self.judgement).value}, and it is {self.judgement.trust}."


def claims(study: StudyResult, names: Iterable[str] | None = None) -> list[Claim]:
    """Of all targets, or of those that are named."""
    plain = {name: _plain(name) for name in study.targets}
    uses = Counter(key.upper() for key in plain.values())
    found = []
    for name in study.targets if names is None else names:
        judgement = study.targets[name]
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
                tuple(map(printable, _notes(study, name, [link for link, _ in chain]))),
            )
        )
    return found


def _notes(study: StudyResult, target: str, chain: list[str]) -> Iterator[str]:
    judgement = study.targets[target]
    yield from filter(None, [judgement.description, judgement.source and f"Source: {judgement.source}"])
    for name in chain:
        note = study.notes.get(("analyses", name), Note())
        yield from filter(None, [note.description and f"{name}: {note.description}"])
        yield from filter(None, [note.source and f"Source of {name}: {note.source}"])


def about(study: StudyResult) -> dict[str, str]:
    """The notes on the whole study that were given, and the variant that it stands for."""
    notes = {"description": study.description, "author": study.author, "revision": study.revision}
    return {
        key: printable(text) for key, text in (notes | {"variant": study.provenance.get("variant")}).items() if text
    }


def notes_on_data(study: StudyResult) -> dict[str, str]:
    """Those on inputs, events, gates and groups, each under a name such as "events.relay.source"."""
    return {
        printable(".".join(map(str, (*path, key)))): printable(text)
        for path, note in study.notes.items()
        if len(path) > 2 or path[0] not in ("analyses", "targets")
        for key, text in note.to_dict().items()
    }


def _plain(name: str) -> str:
    ascii_only = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", ascii_only).strip("_")[:60] or "target"
