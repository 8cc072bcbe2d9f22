"""What kinds and models declare their study keys with."""

from reliab.keys.fields import Chance, Hours, InputFile, Measure, PerHour, Variable
from reliab.keys.names import Declared, Names
from reliab.keys.schema import Keys, read_keys, salvage_keys

__all__ = [
    "Chance",
    "Declared",
    "Hours",
    "InputFile",
    "Keys",
    "Measure",
    "Names",
    "PerHour",
    "Variable",
    "read_keys",
    "salvage_keys",
]
