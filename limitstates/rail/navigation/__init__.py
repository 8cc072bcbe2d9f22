"""Tightly coupled GNSS/INS and its monitors (Legrand 2016, sections 3.5, 3.6 and 4.3)."""
