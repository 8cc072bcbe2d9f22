import gzip
import resource
import subprocess
import sys

import pytest

from tests import fuzzing


@pytest.mark.parametrize("parser", fuzzing.PARSERS)
def test_mutated_input_gives_a_result_or_an_input_error(parser, tmp_path):
    for seed in range(60):
        fuzzing.attempt(parser, seed, tmp_path)


FORMULA = 'reliab: 1\ninputs: {x: {dist: normal, mean: 0, std: 1}}\nanalyses: {a: {kind: limit_state, g: "%s"}}'
ENTITIES = "".join(f'<!ENTITY a{i + 1} "{f"&a{i};" * 10}">' for i in range(12))
OVERSIZED = {
    "aliases": (
        "reliab: 1\na0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)),
        "aliases",
    ),
    "brackets": ("reliab: 1\ntitle: " + "[" * 50_000 + "]" * 50_000, "nesting"),
    "powers": (FORMULA % "9**9**9**9 - x", "no finite value"),
    "open": (FORMULA % "open(1) - x", "cannot call"),
    "entities": ("reliab: 1\nanalyses: {a: {kind: fault_tree, files: [e.xml]}}", "entities"),
    "gzip": ("reliab: 1\nanalyses: {a: {kind: gnss.replay, observations: o.gz, navigation: [o.gz]}}", "decompression"),
}


@pytest.mark.parametrize("case", OVERSIZED)
def test_oversized_input_is_refused_within_4_gb(case, tmp_path):
    (tmp_path / "s.yaml").write_text(OVERSIZED[case][0])
    (tmp_path / "e.xml").write_text(f'<!DOCTYPE m [<!ENTITY a0 "x">{ENTITIES}]><opsa-mef name="&a12;"/>')
    (tmp_path / "o.gz").write_bytes(gzip.compress(b" " * 2**20) * 6000)
    done = subprocess.run(
        [sys.executable, "-m", "reliab", "run" if case in ("entities", "gzip") else "check", "s.yaml"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert OVERSIZED[case][1] in done.stderr
