"""The study kinds of rail localisation."""
