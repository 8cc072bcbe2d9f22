"""Sensors on a straight track, their fusion, and what makes it fail (Legrand 2016, section 2.4)."""
