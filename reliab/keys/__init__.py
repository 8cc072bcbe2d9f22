"""What kinds and models declare their study keys with."""

from reliab.keys.fields import Chance, Hours, InputFile, Measure, PerHour, Variable
from reliab.keys.schema import Keys

__all__ = ["Chance", "Hours", "InputFile", "Keys", "Measure", "PerHour", "Variable"]
