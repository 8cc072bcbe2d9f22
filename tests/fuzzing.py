"""Mutates valid input for each parser that we wrote. Any input must give a result or an InputError.

``python -m tests.fuzzing SECONDS`` runs on fresh seeds, and prints each crash with the seed that repeats it.
"""

import random
import re
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from itertools import count
from pathlib import Path

from reliab import InputError
from reliab.files.tables import Numbers, Times, read_table
from reliab.margins.formula import Formula
from reliab.quantities.units import parse_quantity
from reliab.study.document import load
from reliab.study.examples import shipped_studies
from reliab.study.plan import make_plan
from reliab.trees import read_dynamic_tree, read_open_psa
from tests.limitstates.gnss.test_files import SAMPLES

AWKWARD = [
    *["", "0", "-1", "1e999", "1e-999", "1e300", "9" * 400, "0.5", "99999999999", "nan", ".inf", "null", "true", "x"],
    *["[]", "{}", "[[]]", "{a: 1}", "[1, 2]", "'", '"', ",", ";", ":", "\n", "\t", " ", "\0", "é", "²", "٣", "\ufeff"],
    *["*a", "&a", "<", "</and>", "(", ")", "**", "/", "1 h", "1e300 h", "1e-300 /h", "0 s", "-1 m", "3 deg", "5 %"],
]
OPEN_PSA = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><atleast min="2"><basic-event name="a"/>
<event name="b"/><not><house-event name="h"/></not></atleast></define-gate><define-house-event name="h">
<constant value="true"/></define-house-event><define-CCF-group name="c" model="beta-factor"><members>
<basic-event name="a"/><basic-event name="b"/></members><distribution><exponential><parameter name="p"/>
<system-mission-time/></exponential></distribution><factor level="2"><float value="0.1"/></factor></define-CCF-group>
<define-parameter name="p"><lognormal-deviate><float value="1e-5"/><int value="3"/><float value="0.95"/>
</lognormal-deviate></define-parameter></define-fault-tree></opsa-mef>"""
GALILEO = """toplevel "T"; "T" 2of3 "P" "S" "W"; "P" pand< "A" "B"; "S" wsp "B" "C"; F pdep=0.5 A C; I 2insp0.5 B;
A lambda=1e-3 repair=0.1; B lambda=0.5 phases=2 interval=1; C lambda=1 dorm=0.5; W shape=2 rate=100; // made up"""
STORM = """{"toplevel": "0", "nodes": [{"data": {"id": "0", "type": "vot", "voting": 1, "children": ["1"]}},
{"data": {"id": "1", "name": "A", "type": "be", "distribution": "erlang", "rate": "0.5", "phases": 2, "dorm": "1"}}]}"""


def text_of(path):
    return path.read_text(encoding="utf-8", errors="replace")


PARSERS = {
    "units": (
        lambda path: parse_quantity(text_of(path)).si,
        ["1.5e-9 1/h", "1×10⁻⁹ per hour", "4 kN m s/rad", "2 kg m^2"],
    ),
    "formulas": (
        lambda path: Formula(text_of(path)),
        ["where(0 < x < 1 and not y > 2, min(x, 3)**2, -sqrt(2)/lambda)"],
    ),
    "studies": (lambda path: make_plan(load(path)), [text_of(path) for path in shipped_studies().values()]),
    "dynamic trees": (lambda path: read_dynamic_tree(path, time_unit_h=1), [GALILEO, STORM]),
    "tables": (
        lambda path: read_table(path, expect=["time"]).read(Times("time"), Numbers("v", "m/s", missing=True)),
        [
            'Log\ntime;v (km/h)\n13.04.2024 14:30;1,5\n13.04.2024 14:31;"2"\n',
            "time,v\n2024-04-13T14:30:00,1\n2024-04-13T14:31:00,2\n",
        ],
    ),
    "open-psa": (lambda path: read_open_psa(path).fault_tree(None), [OPEN_PSA]),
    **{f"gnss {i}": (read, [text]) for i, (read, text) in enumerate(SAMPLES)},
}


def mutated(text, rng):
    tokens = re.findall(r"[\w.+-]+|\s+|.", re.sub(r"(?m)^#.*\n", "", text))
    words = [i for i, token in enumerate(tokens) if token[0].isalnum()]
    for _ in range(rng.choice([1, 1, 2, 4])):
        i, way = rng.choice(words) if rng.random() < 0.8 else rng.randrange(len(tokens)), rng.random()
        if way < 0.6:
            tokens[i] = rng.choice(AWKWARD)
        elif way < 0.9:
            tokens[i] = tokens[rng.choice(words)]
        else:
            tokens[i : i + 9] = [""] * len(tokens[i : i + 9])
    return "".join(tokens)


def attempt(parser, seed, folder):
    read, samples = PARSERS[parser]
    rng = random.Random(seed)
    (path := folder / "input").write_text(mutated(rng.choice(samples), rng), encoding="utf-8")
    with suppress(InputError):
        read(path)


def main(seconds):
    end, seen = time.monotonic() + seconds, set()
    with tempfile.TemporaryDirectory() as folder:
        for seed in count(random.randrange(10**9)):
            for parser in PARSERS:
                try:
                    attempt(parser, seed, Path(folder))
                except Exception as error:
                    frame = [f for f in traceback.extract_tb(error.__traceback__) if "site-packages" not in f.filename][
                        -1
                    ]
                    if (place := f"{frame.filename}:{frame.lineno}") not in seen:
                        seen.add(place)
                        print(f"{parser}, seed {seed}: {place}: {error!r}"[:300], flush=True)
            if time.monotonic() > end:
                return bool(seen)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1])))
