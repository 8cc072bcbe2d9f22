"""What a run leaves for its readers."""

from reliab.evidence.saving import save

__all__ = ["save"]
