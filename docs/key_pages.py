"""Writes the reference of all study keys from their schemas. ``make reference`` runs it, and a test keeps it fresh."""

import inspect
import math
import re
import types
from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Union, get_args, get_origin

from reliab import plugins
from reliab.keys import Keys, Measure
from reliab.keys.descriptions import descriptions
from reliab.keys.fields import AsNumber
from reliab.study.law_keys import FitKeys
from reliab.study.logic.event_table import EventTableKeys
from reliab.study.logic.logic_keys import CommonCauseKeys, EventKeys, GateKeys
from reliab.study.plan import StudyKeys
from reliab.study.project.target_table import TargetTableKeys
from reliab.study.target_keys import TargetKeys

DOCS = Path(__file__).parent
FOLDER = DOCS / "reference/keys"
NOTE = "<!-- Made from the code by make reference. Change the docstrings, and not this page. -->"
# The top of a study reads these groups itself, so its fields do not name them.
TOP_GROUPS = {
    "targets.NAME": TargetKeys,
    "events.NAME": EventKeys,
    "gates.NAME": GateKeys,
    "common_causes.NAME": CommonCauseKeys,
    "event_table": EventTableKeys,
    "target_table": TargetTableKeys,
    "inputs.NAME.fit": FitKeys,
}
PLAIN = {bool: "true or false", int: "a whole number", float: "a number", str: "text", Path: "a file"}
BOUNDS = {"least": "from", "above": "above", "most": "up to", "below": "below"}


def owners():
    """The class of each page, by the page's name."""
    found = {"study": StudyKeys}
    found |= {name: plugins.load("kind", name) for name in plugins.names("kind")}
    return found | {f"model.{name}": plugins.load("model", name) for name in plugins.names("model")}


def fields(keys):
    return {f.alias or name: f for name, f in keys.model_fields.items() if name != "kind"}


def groups_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, Keys):
        yield annotation
    for part in get_args(annotation):
        yield from groups_in(part)


def nested(keys, path="", seen=None):
    """Each group of keys under this one, once, with the path at which it first stands."""
    seen = {keys} if seen is None else seen
    inner = [(key, group) for key, field in fields(keys).items() for group in groups_in(field.annotation)]
    for key, group in TOP_GROUPS.items() if keys is StudyKeys else inner:
        if group not in seen:
            seen.add(group)
            yield path + key, group
            yield from nested(group, f"{path}{key}.", seen)


def measure_in(annotation, marks=()):
    for mark in (*marks, *get_args(annotation)[1:] * (get_origin(annotation) is Annotated)):
        if isinstance(mark, Measure | AsNumber):
            return mark if isinstance(mark, Measure) else mark.measure
    return None


def takes(annotation, marks=()):
    """What a key takes, in words."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if measure := measure_in(annotation, marks):
        noun = measure.dimension.noun if measure.unit else "a number"
        ends = {word: getattr(measure, name) for name, word in BOUNDS.items()}
        ends = [f"{word} {n:g} {measure.unit if n else ''}".strip() for word, n in ends.items() if math.isfinite(n)]
        return " ".join([noun, *ends]) + ", or a random input" * measure.random
    if origin is Annotated:
        return takes(parts[0])
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in parts)
    if origin in (Union, types.UnionType):
        return "; or ".join(dict.fromkeys(filter(None, (takes(part) for part in parts if part is not type(None)))))
    if origin in (list, tuple, dict):
        return "a mapping" if origin is dict else "a list"
    return "a group of keys" if any(groups_in(annotation)) else PLAIN.get(annotation, "")


def default(field):
    if field.is_required():
        return "required"
    value, parts = field.default, (field.annotation, *get_args(field.annotation))
    if isinstance(value, bool) or (isinstance(value, str) and value):
        return f"`{str(value).lower() if isinstance(value, bool) else value}`"
    if not isinstance(value, int | float) or not math.isfinite(value):
        return ""
    measure = next(filter(None, (measure_in(part, field.metadata) for part in parts)), None)
    return f"{value:.10g} {measure.unit if measure and value else ''}".strip()


def table(keys, links):
    yield "| Key | Meaning | Takes | Default |\n|---|---|---|---|"
    meanings = descriptions(keys)
    for key, field in fields(keys).items():
        inner = next((links[group] for group in groups_in(field.annotation) if group in links), None)
        cells = [f"[`{key}`]({inner})" if inner else f"`{key}`", meanings.get(key, "")]
        cells += [takes(field.annotation, field.metadata), default(field)]
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def purpose(keys):
    """The class' own docstring, up to its first section."""
    text = re.split(r"\n\n\w[\w ]*\n-{3,}", inspect.cleandoc(keys.__doc__ or ""))[0]
    return [text.replace("``", "`"), ""] if text else []


def guide(name):
    """The how-to page that names this kind or model most often."""
    pattern = rf"`{re.escape(name)}`|(?:kind|model): {re.escape(name)}\b(?!\.)"
    texts = {page: page.read_text(encoding="utf-8") for page in sorted(DOCS.glob("how-to/*.md"))}
    listed = re.search(rf"^\| \[.*?\]\(\.\./(.*?)\).*`{re.escape(name)}`", studies_page(), re.MULTILINE)
    page = DOCS / listed[1] if listed else max(texts, key=lambda page: len(re.findall(pattern, texts[page])))
    title = page.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
    return f"[{title}](../../{page.relative_to(DOCS).as_posix()})"


def studies_page():
    return (DOCS / "reference/studies.md").read_text(encoding="utf-8")


def pages():
    """The text of each page by its file's name. A group that several pages use stands on the first of them."""
    links, homes = {}, {}
    for name, keys in owners().items():
        homes[name] = [(path, group) for path, group in nested(keys) if group not in links]
        anchors = Counter()
        for path, group in homes[name]:
            anchor = re.sub(r"[^\w-]", "", path.lower())
            links[group] = f"{name}.md#{anchor}{f'-{anchors[anchor]}' if anchors[anchor] else ''}"
            anchors[anchor] += 1
    for name, keys in owners().items():
        plain = name.removeprefix("model.")
        if keys is StudyKeys:
            lines = ["# The top of a study", "", NOTE, "", "[Study files](../studies.md) explains the format.", ""]
        else:
            use = f"Write `kind: {name}`." if plain == name else f"Write `model: {plain}`, and these keys under `with`."
            title = f"# `{name}`" if plain == name else f"# The model `{plain}`"
            lines = [title, "", NOTE, "", *purpose(keys), f"{use} For examples and results, see {guide(plain)}.", ""]
        lines += table(keys, links)
        for path, group in homes[name]:
            lines += ["", f"## `{path}`", "", *purpose(group), *table(group, links)]
        yield f"{name}.md", "\n".join(lines) + "\n"


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for stale in FOLDER.glob("*.md"):
        stale.unlink()
    for file, text in pages():
        (FOLDER / file).write_text(text, encoding="utf-8")
