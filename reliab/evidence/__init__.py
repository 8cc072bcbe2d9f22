"""What a run leaves for its readers: its folder, report and exports, and the means to check them."""

from reliab.evidence.differences import diff
from reliab.evidence.exports import export
from reliab.evidence.run_folder import save
from reliab.evidence.stored import load
from reliab.evidence.validation import validate
from reliab.evidence.verification import verify

__all__ = ["diff", "export", "load", "save", "validate", "verify"]
