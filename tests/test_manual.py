"""The manual's examples run as they stand."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import reliab
from docs import key_pages
from reliab import plugins
from reliab.keys.descriptions import descriptions
from tests.release import surface

ROOT = Path(__file__).parents[1]
PLUG_IN = ROOT / "docs/how-to/plug-ins.md"
PAGES = sorted({ROOT / "README.md", *ROOT.glob("docs/*/*.md")} - {PLUG_IN})


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def studies(page):
    return [text for text in blocks(page, "yaml") if text.startswith("reliab:")]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") or studies(page)], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)
    for text in studies(page):
        Path("s.yaml").write_text(text, encoding="utf-8")
        assert "unreliable" not in [result.trust for result in reliab.run("s.yaml").analyses.values()]


def test_the_figures_of_the_tutorial(tmp_path):
    (path := tmp_path / "hook.yaml").write_text(studies(ROOT / "docs/start/tutorial.md")[-1])
    yearly, monthly = (reliab.run(path, constants={"barrier_test": t}).targets["THR-1"] for t in ("1 year", "1 month"))
    assert (yearly.verdict, monthly.verdict) == ("not_met", "met")
    assert_allclose([yearly.value, monthly.value], [3e-7, 3e-8], rtol=0.15)


def test_the_plug_in_works_by_entry_points_alone(tmp_path):
    (tmp_path / "rope.py").write_text(blocks(PLUG_IN, "python")[0])
    (tmp_path / "s.yaml").write_text(studies(PLUG_IN)[0])
    groups = tomllib.loads(blocks(PLUG_IN, "toml")[0])["project"]["entry-points"]
    (installed := tmp_path / "reliab_rope-1.dist-info").mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: reliab-rope\nVersion: 1\n")
    (installed / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n{name} = {target}\n" for group, entries in groups.items() for name, target in entries.items()
        )
    )
    command = [sys.executable, "-m", "reliab", "run", "s.yaml", "--out", "run"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}, check=True)
    assert_allclose(json.loads((tmp_path / "run/result.json").read_text())["analyses"]["snap"]["beta"], 3, rtol=1e-9)
    assert "Life left" in (tmp_path / "run/report.html").read_text(encoding="utf-8")


def test_every_size_limit_is_listed():
    listed = dict(
        re.findall(
            r"`RELIAB_MAX_(\w+)` \| ([\d,]+)", (ROOT / "docs/reference/size-limits.md").read_text(encoding="utf-8")
        )
    )
    assert listed == {limit.name.upper(): f"{limit.default:,}" for limit in surface.size_limits()}


def test_every_kind_has_a_guide():
    assert not [kind for kind in plugins.names("kind") if f"`{kind}`" not in key_pages.studies_page()]


def test_the_pages_of_keys_are_fresh():
    written = {page.name: page.read_text(encoding="utf-8") for page in key_pages.FOLDER.glob("*.md")}
    assert written == dict(key_pages.pages()), "Run make reference."


def test_the_scripts_of_the_manual_pass_mypy_strict(tmp_path):
    api = pytest.importorskip("mypy.api")
    for name in ("tutorial", "scripts"):
        [page] = ROOT.glob(f"docs/**/{name}.md")
        (tmp_path / f"{name}.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    options = ["--strict", "--follow-imports=silent", "--config-file=", f"--cache-dir={ROOT / '.mypy_cache/scripts'}"]
    output, errors, status = api.run([*options, *map(str, tmp_path.glob("*.py"))])
    assert status == 0, output + errors


def test_every_study_key_has_a_meaning():
    groups = [group for keys in key_pages.owners().values() for group in (keys, *dict(key_pages.nested(keys)).values())]
    assert not [(g.__name__, key) for g in groups for key in key_pages.fields(g) if key not in descriptions(g)]
