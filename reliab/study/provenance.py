"""What a result was made from."""

import hashlib
from typing import Any

from reliab.files import sha256
from reliab.software import software
from reliab.study.plan import Plan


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
