"""An event that fails more often or less often."""

from dataclasses import replace
from typing import Any

from reliab.trees.dynamic.events import Standby
from reliab.trees.events import Initiator
from reliab.trees.laws import Share


def scaled_event(event: Any, factor: float) -> Any:
    """The event, failing `factor` times as often."""
    if isinstance(event, Initiator):
        return Initiator(event.value * factor)
    if isinstance(event, Share):
        return Share(scaled_event(event.whole, factor), event.factor)
    if isinstance(event, Standby):
        return replace(event, event=scaled_event(event.event, factor))
    if "rate_per_h" in getattr(event, "__dataclass_fields__", ()):
        return replace(event, rate_per_h=event.rate_per_h * factor)
    return Share(event, factor)
