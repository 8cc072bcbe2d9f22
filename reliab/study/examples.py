"""The shipped studies. A study's further files lie in a folder of its name beside it."""

from pathlib import Path

from reliab.errors import InputError, quoted, suggest
from reliab.files import write_files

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
