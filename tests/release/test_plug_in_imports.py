"""The packages that ship with the engine import only what a stranger's plug-in may."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

from docs import public_api

ROOT = Path(__file__).parents[2]
PLUG_INS = ["limitstates", "surrogates"]


def _is_public(module, name):
    if name is None or f"{module}.{name}" in public_api.MODULES:
        return False  # a module's attributes could not be checked
    return module in public_api.MODULES and name in importlib.import_module(module).__all__


def private_imports(source, package):
    imported = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imported += [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            imported += [(node.module, alias.name) for alias in node.names]
    others = {"reliab", "limitstates", "surrogates"} - {package}
    return [
        (module, name) for module, name in imported if module.split(".")[0] in others and not _is_public(module, name)
    ]


@pytest.mark.parametrize("package", PLUG_INS)
def test_a_plug_in_imports_public_names_only(package):
    sources = {file: file.read_text(encoding="utf-8") for file in (ROOT / package).rglob("*.py")}
    assert sources
    assert not {file: names for file, source in sources.items() if (names := private_imports(source, package))}


@pytest.mark.parametrize(
    "line",
    [
        "from reliab.errors import InputError",
        "from reliab import progress",
        "from reliab.study import plan",
        "import reliab",
        "def f():\n    from reliab.extend import _HOMES",
    ],
)
def test_a_private_import_is_seen(line):
    assert private_imports(line, "limitstates")


def test_only_the_compiling_tools_load_a_heavy_package():
    code = (
        "import sys, reliab.extend as extend\n"
        "assert 'numpy' not in sys.modules\n"
        "[getattr(extend, name) for name in set(extend.__all__) - {'kernel', 'kernel_with', 'in_threads'}]\n"
        "print(*{'numba', 'sklearn', 'openturns', 'matplotlib', 'sympy'} & set(sys.modules))"
    )
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip()
