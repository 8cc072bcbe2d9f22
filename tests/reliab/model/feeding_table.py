"""Writes the manual's table of what may feed what, from what the example of each kind offers."""

import json
import re
import tempfile
from collections import defaultdict
from pathlib import Path

from reliab.study.document import Document
from reliab.study.plan import make_plan
from reliab.workers import using
from tests.reliab.model.example_studies import EXAMPLES, write_data_files

[PAGE] = Path(__file__).parents[3].glob("docs/**/linking.md")


def rows(folder):
    offers, measures = defaultdict(set), defaultdict(set)
    for example in EXAMPLES.values():
        if '"shared/' not in json.dumps(example):
            study = {"reliab": 1, **{key: value for key, value in example.items() if key != "draws"}}
            with using():
                analysis = make_plan(Document(study, folder=folder)).model.analyses["it"]
            kind = study["analyses"]["it"]["kind"]
            measures[kind] |= analysis.gives
            offers[kind] |= {analysis.offer.noun} if analysis.offer else set()
    yield "| Kind | Enters a fault tree or an event tree as | Gives to a value or a target |"
    yield "|---|---|---|"
    for kind in sorted(kind for kind in measures if measures[kind] or offers[kind]):
        gives = ", ".join(f"`{measure}`" for measure in sorted(measures[kind]))
        yield f"| `{kind}` | {' or '.join(sorted(offers[kind])) or 'It cannot'} | {gives} |"


def with_table(text, folder):
    table = "\n".join(rows(folder))
    return re.sub(
        r"(<!-- feeding table.*?-->\n).*?(<!-- end)", lambda m: f"{m[1]}\n{table}\n\n{m[2]}", text, flags=re.S
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_data_files(Path(scratch))
        PAGE.write_text(with_table(PAGE.read_text(encoding="utf-8"), Path(scratch)), encoding="utf-8")
