"""The shipped studies. A study's further files lie in a folder of its name beside it."""

import json
import os
from pathlib import Path

from reliab.errors import InputError, quoted, suggest
from reliab.files import write_files

_SCHEMA_FILE = "reliab.schema.json"
_PACKAGE = Path(__file__).parents[1]
# The wheel holds them inside the package, a checkout beside it.
STUDIES = _PACKAGE / "studies" if (_PACKAGE / "studies").is_dir() else _PACKAGE.parent / "studies"


def shipped_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(STUDIES.glob("*.yaml"))}


def copy_study(name: str, folder: Path) -> Path:
    """Copy a shipped study with its files. A file that differs is never overwritten."""
    name = name.removesuffix(".yaml")
    if name not in (studies := shipped_studies()):
        raise InputError(f"no shipped study is called {quoted(name)}. {suggest(name, studies)}")
    further = [path for path in (STUDIES / name).rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    contents = {folder / path.relative_to(STUDIES): path.read_bytes() for path in (studies[name], *further)}
    for path, content in contents.items():
        if path.is_file() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs from the shipped file. Move it away first.")
    write_files(contents)
    return folder / studies[name].name


def write_new_study(path: Path) -> Path:
    """Write a small commented study, and beside it the schema that its first line names. No study is overwritten."""
    from reliab.study.json_schema import study_schema

    path = path if path.suffix.lower() in (".yaml", ".yml") else path.with_name(f"{path.name}.yaml")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already. Give another name.")
    schema = json.dumps(study_schema(), indent=2) + "\n"
    write_files({path: Path(__file__).with_name("new_study.yaml").read_bytes(), path.with_name(_SCHEMA_FILE): schema})
    return path
