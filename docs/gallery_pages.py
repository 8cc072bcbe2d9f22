"""Runs each shipped study, and writes its page of the gallery: its verdicts, its plots and its text."""

import re
import shutil
from pathlib import Path

import reliab

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "docs/gallery/studies"
MOST_PLOTS = 6


def lines_of(study):
    result = reliab.run(study, allow_code=True)
    yield f"# {result.title}\n\nCopy this study with `reliab examples {study.stem}`.\n"
    if result.targets:
        yield "| Target | Result | Limit | Verdict |\n|---|---|---|---|"
    for name, target in result.targets.items():
        unit = " /h" * (target.measure == "rate")
        yield f"| {name} | {target.value:.3g}{unit} | {target.limit:.3g}{unit} | {target.verdict.replace('_', ' ')} |"
    plots = [(name, *plot) for name in result.analyses for plot in list(result.figures(name).items())[:2]]
    for number, (name, title, figure) in enumerate(plots[:MOST_PLOTS]):
        figure.savefig(FOLDER / (image := f"{study.stem}-{number}.png"), dpi=110)
        caption = re.sub(r"([\\`*_\[\]<>$])", r"\\\1", title)
        yield f"\n**`{name}`: {caption}**\n\n![{caption}]({image})"
    yield f"\n## The study\n\n```yaml\n{study.read_text(encoding='utf-8')}```\n"


def write_pages():
    """A page is made again only if a study or the code is newer than it."""
    sources = [file for folder in ("reliab", "limitstates", "surrogates") for file in (ROOT / folder).rglob("*.py")]
    newest = max(file.stat().st_mtime for file in (*sources, *(ROOT / "studies").rglob("*"), Path(__file__)))
    if any(file.stat().st_mtime < newest for file in FOLDER.glob("*")):
        shutil.rmtree(FOLDER)
    FOLDER.mkdir(parents=True, exist_ok=True)
    for study in sorted((ROOT / "studies").glob("*.yaml")):
        if not (page := FOLDER / f"{study.stem}.md").exists():
            print(f"Running {study.name} for the gallery", flush=True)
            page.write_text("\n".join(lines_of(study)), encoding="utf-8")


if __name__ == "__main__":
    write_pages()
