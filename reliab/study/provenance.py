"""What a result was made from."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version
from typing import Any

from reliab.files import sha256
from reliab.study.plan import Plan

_PACKAGES = ("reliab", "numpy", "scipy", "numba", "scikit-learn", "openturns")


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {package: version(package) for package in _PACKAGES}


def software() -> dict[str, Any]:
    return {
        "versions": dict(_versions()),
        "platform": f"{platform.system()} {platform.machine()}",
    }


def provenance(plan: Plan, seed: int) -> dict[str, Any]:
    study, content = plan.document.as_file()
    files = {study: hashlib.sha256(content).hexdigest()}
    for name, path in plan.scope.names.files.items():
        files[name] = sha256(path)
    return {
        **software(),
        "seed": seed,
        "constants": dict(plan.constants),
        **({"variant": plan.variant.name} if plan.variant else {}),
        "sha256": files,
    }
