"""The one time stamp of a run."""

import os
from datetime import UTC, datetime

from reliab.errors import InputError, quoted


def time_stamp() -> str:
    """Now, or SOURCE_DATE_EPOCH if that is set."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        moment = datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError(f"SOURCE_DATE_EPOCH is {quoted(epoch)}. Set it to whole seconds since 1970.") from None
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")
