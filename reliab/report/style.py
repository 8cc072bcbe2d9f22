"""The colours and the settings that all plots share."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INK, BLUE, RED, GREY = "#1c2430", "#1f5fa8", "#b3261e", "#6b7480"

_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "reliab",
    "text.parse_math": False,  # a "$" in a user's name stays text
}
_style_lock = threading.RLock()


@contextmanager
def plot_style() -> Iterator[None]:
    """matplotlib's settings are global, so one thread draws at a time."""
    import matplotlib.style

    with _style_lock, matplotlib.style.context(["default", _STYLE]):
        yield
