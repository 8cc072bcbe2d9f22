"""The Open-PSA Model Exchange Format, read and written."""

from reliab.trees.open_psa.model import OpenPsaModel
from reliab.trees.open_psa.reading import read_open_psa
from reliab.trees.open_psa.writing import to_open_psa

__all__ = ["OpenPsaModel", "read_open_psa", "to_open_psa"]
