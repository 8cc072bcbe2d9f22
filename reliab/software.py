"""The versions and the platform that a result was made with."""

import platform
from functools import cache
from importlib.metadata import version
from typing import Any

_PACKAGES = ("reliab", "numpy", "scipy", "numba", "scikit-learn", "openturns")


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {package: version(package) for package in _PACKAGES}


def software() -> dict[str, Any]:
    return {"versions": dict(_versions()), "platform": f"{platform.system()} {platform.machine()}"}
