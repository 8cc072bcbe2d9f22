"""What a result was made from."""

import hashlib
import platform
from importlib.metadata import version
from typing import Any

from reliab.study.plan import Plan

_PACKAGES = ("reliab", "numpy", "scipy", "numba", "scikit-learn", "openturns")


def provenance(plan: Plan, seed: int) -> dict[str, Any]:
    document = plan.document
    files = {document.path.name: document.sha256} if document.path else {}
    for name, path in plan.scope.names.files.items():
        with open(path, "rb") as stream:
            files[name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return {
        "versions": {"python": platform.python_version()} | {package: version(package) for package in _PACKAGES},
        "platform": f"{platform.system()} {platform.machine()}",
        "seed": seed,
        "constants": {name: str(value) for name, value in plan.constants.items()},
        "sha256": files,
    }
